//! SQL grows in step with the expression, and long chains are ordinary.

use relata::ErrorKind;
use relata::prelude::*;

use crate::support::{ALGEBRA, VARIABLES, answer, is_on_spark, suite_schema};

tables!(Bird, Session, Band, StepLength, Speed, Age);

fn repeated(times: i32, start: Expr, step: impl Fn(Expr, i32) -> Expr) -> Expr {
    (0..times).fold(start, step)
}

/// Checks that twice the steps take little more than twice the SQL, and gives the longer query.
#[track_caller]
fn linear(start: Expr, step: impl Fn(Expr, i32) -> Expr) -> Expr {
    let schema = suite_schema("algebra");
    let length = |expr: &Expr| expr.to_sql(&schema, Dialect::DuckDb).unwrap().len();
    let (half, whole) = (repeated(15, start.clone(), &step), repeated(30, start, &step));
    assert!(length(&whole) < 3 * length(&half), "{} then {}", length(&half), length(&whole));
    whole
}

/// Spark would write each use out.
fn is_past_a_limit(query: &Expr) {
    assert_eq!(query.fetch(&ALGEBRA.without_rewrites()).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn an_operand_used_twice_thirty_times_over_is_computed_once() {
    let heavy = Bird & "mass > 15";
    let expected = heavy.count(&*ALGEBRA).unwrap();
    let steps: [fn(Expr, i32) -> Expr; 5] = [
        |q, _| &q & &q,
        |q, _| &q & (&q & "bird > 0").proj(attrs![]),
        |q, _| &q * &q,
        |q, _| q.proj(attrs![]) + q.proj(attrs![]),
        |q, _| q.aggr(&q, attrs![]),
    ];
    for step in steps {
        let query = linear(heavy.clone(), step);
        if is_on_spark() {
            is_past_a_limit(&query);
            continue;
        }
        assert_eq!(query.count(&*ALGEBRA).unwrap(), expected);
        assert_eq!(query.count(&ALGEBRA.without_rewrites()).unwrap(), expected);
    }
}

#[test]
fn doubling_an_attribute_thirty_times_is_answered() {
    let start = Bird.proj(attrs![x = "bird + 0"]);
    let doubled = linear(start.clone(), |q, _| q.proj(attrs![x = "x + x"]));
    let regrouped = linear(start, |q, _| {
        U(["x"]) & q.proj(attrs![y = "x + x", old = "x"]).proj(attrs![x = "y"])
    });
    if is_on_spark() {
        return [doubled, regrouped].iter().for_each(is_past_a_limit);
    }
    assert_eq!((doubled & "x = 1073741824").column::<i32>(&*ALGEBRA, "bird").unwrap(), [1]);
    assert_eq!((regrouped & "x = 1073741824").count(&*ALGEBRA).unwrap(), 1);
}

#[test]
fn a_condition_used_twice_thirty_times_over_is_answered() {
    let cond =
        (0..30).fold(sql("mass > 15"), |c, n| (&c & sql(format!("bird > -{n}"))) | (&c & Band));
    if is_on_spark() {
        return is_past_a_limit(&(Bird & cond));
    }
    assert_eq!(
        (Bird & cond).count(&*ALGEBRA).unwrap(),
        (Bird & "mass > 15").count(&*ALGEBRA).unwrap()
    );
}

#[test]
fn ten_thousand_restrictions_in_a_loop_are_answered() {
    let chains = [
        repeated(10_000, Bird, |q, n| q & format!("bird <> {}", n + 3)),
        repeated(10_000, Bird, |q, n| q - key! {bird: n + 3}),
        repeated(10_000, Bird, |q, n| q - (Bird & key! {bird: n + 3}).proj(attrs![])),
        repeated(10_000, Bird, |q, n| q.where_(format!("bird != {}", n + 3))),
    ];
    for chain in chains {
        assert_eq!((chain & Top::all()).column::<i32>(&*ALGEBRA, "bird").unwrap(), [1, 2]);
    }
}

#[test]
fn long_loops_of_restrictions_by_other_tables_are_answered() {
    let without = repeated(10_000, Bird, |q, n| q - (Session & key! {session: n + 2}));
    assert_eq!(
        without.count(&*ALGEBRA).unwrap(),
        (Bird - (Session & "session >= 2")).count(&*ALGEBRA).unwrap()
    );
    let with = repeated(1_000, Session, |q, n| q & (Bird & format!("mass > {}", 15 - n)));
    assert_eq!(
        with.count(&*ALGEBRA).unwrap(),
        Session.where_("mass > 15").count(&*ALGEBRA).unwrap()
    );
    let filtered =
        repeated(40, StepLength, |q, n| q.where_(Speed.gt(1.2 - f64::from(n)) & Age.gt(-n)));
    assert_eq!(
        answer(&VARIABLES, &filtered.to_string()),
        answer(&VARIABLES, "StepLength.where(Speed > 1.2)")
    );
}

#[test]
fn a_plan_past_the_limits_is_refused() {
    let schema = suite_schema("algebra");
    let rebound = repeated(40, Bird & "mass > :m", |q, _| {
        (q.clone() & "bird > :n").bind("n", 1) & (q & "bird > :n").bind("n", 2)
    });
    let joined = repeated(3_000, Bird, |q, _| q * Band);
    for query in [rebound.bind("m", 1), joined] {
        assert_eq!(query.to_sql(&schema, Dialect::DuckDb).unwrap_err().kind(), ErrorKind::Limit);
    }
}
