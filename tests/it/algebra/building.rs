//! Expressions are values: building and compiling them needs no database and changes nothing.

use relata::prelude::*;

use crate::support::{ALGEBRA, VARIABLES, answer, answer_in_order, suite_schema};

tables!(Subject, Bird, Session, Trial, StepLength, Side, Speed);

#[test]
fn building_and_compiling_need_no_database_and_change_no_operand() {
    let schema = suite_schema("algebra");
    let heavy = Bird & "mass > 15";
    let look = |expr: &Expr| {
        (
            expr.to_string(),
            expr.heading(&schema).unwrap(),
            expr.to_sql(&schema, Dialect::DuckDb).unwrap(),
        )
    };
    let before = look(&heavy);

    let built = [
        &heavy & key! {sex: "M"},
        &heavy - Session,
        &heavy * Session,
        heavy.proj(attrs![grams = "mass"]),
        heavy.aggr(Trial, attrs![n = "count(*)"]),
        heavy.proj(attrs![]) + Bird.proj(attrs!["sex"]),
        &heavy & Top::new(2),
    ];
    for expr in &built {
        assert_ne!(look(expr).2, before.2, "{expr}");
    }
    assert_eq!(look(&heavy), before);
}

#[test]
fn the_rust_builders_ask_what_the_text_asks() {
    let left = StepLength & (Side & "value='L'");
    let brisk = StepLength.where_(Side.eq("L") & Speed.gt(1.2));
    let means = Subject.aggr(&left, attrs![mean = "avg(value)"]) & "mean > 0.6";
    for (built, text) in [
        (left, r#"StepLength.where(Side == "L")"#),
        (brisk, r#"StepLength & (Side & "value = 'L'") & (Speed & "value > 1.2")"#),
        (means, r#"Subject.aggr(StepLength.where(Side == "L"), mean="avg(value)") & "mean > 0.6""#),
    ] {
        let expected = answer(&VARIABLES, text);
        assert!(!expected.is_empty());
        assert_eq!(built.count(&*VARIABLES).unwrap(), expected.len() as u64);
        assert_eq!(answer(&VARIABLES, &built.to_string()), expected);
    }
}

#[test]
fn an_order_outlives_the_attribute_that_it_is_by() {
    let by_mass = answer_in_order(&ALGEBRA, "(Bird & Top(None, 'mass DESC')).proj('mass')");
    let birds: Vec<&str> = by_mass.iter().map(|row| row.split(' ').next().unwrap()).collect();
    assert_ne!(birds, answer(&ALGEBRA, "Bird.proj()"));
    assert_eq!(answer_in_order(&ALGEBRA, "(Bird & Top(None, 'mass DESC')).proj()"), birds);
    let later = "(Bird & Top(5, 'mass DESC')).proj() & Top(2, order_by=None, offset=1)";
    assert_eq!(answer_in_order(&ALGEBRA, later), birds[1..3]);
}

#[test]
fn an_aggregate_over_everything_is_one_row_whatever_is_read_of_it() {
    for query in ["U().aggr(Bird, n='count(*)')", "U().aggr(Release, n='count(*)').proj()"] {
        assert_eq!(Expr::parse(query).unwrap().count(&*ALGEBRA).unwrap(), 1, "{query}");
    }
    assert_eq!(Expr::parse("U() & Release").unwrap().count(&*ALGEBRA).unwrap(), 0);
}

#[test]
fn an_aggregate_may_read_the_attributes_of_its_groups() {
    assert_eq!(
        answer(&ALGEBRA, "Bird.aggr(Trial, n='count(mass + duration)') & 'n > 0'"),
        answer(&ALGEBRA, "U('bird').aggr(Bird * Trial, n='count(mass + duration)') & 'n > 0'"),
    );
}

#[test]
fn names_that_differ_only_in_case_stay_apart() {
    let query = "((Bird & {'bird': 1}).proj(x='bird + 1', X='bird + 2') & Top(1)) & 'X = x + 1'";
    assert_eq!(answer(&ALGEBRA, query), ["1 2 3"]);
}

#[test]
fn raw_sql_sees_its_operand_and_nothing_else() {
    assert_eq!(
        answer(&ALGEBRA, "(Bird & {'bird': 1}).proj(x=raw_sql(\"length('a\\nb')\")) & Top(1)"),
        ["1 3"]
    );
    assert_eq!(
        answer(&ALGEBRA, "Bird.aggr(Trial, n=raw_sql('max(trial)'))"),
        answer(&ALGEBRA, "Bird.aggr(Trial, n='max(trial)')"),
    );
    let captured = (Bird & (Session & raw_sql("mass > 15"))).fetch(&*ALGEBRA).unwrap_err();
    assert_eq!(captured.kind(), relata::ErrorKind::RawSql);
}
