//! Which computed and fixed attributes are the same attribute.

use relata::ErrorKind;
use relata::prelude::*;

use crate::support::{ANALYSIS, answer, refusal, suite_schema};

#[test]
fn a_computed_attribute_matches_itself_however_often_it_is_written() {
    for query in [
        "Speed.proj(cm='value * 100')",
        "Speed.proj(x='coalesce(value, :nan)').bind(nan=float('nan'))",
        "Subject.aggr(Speed, m='avg(value)')",
        "Speed.window(per=Subject, z='value - avg(value)', prev='lag(value)')",
        "Trial.gather(Speed, Age)",
        "Stance.pivot('side', l='L', r='R')",
        "Survey.unpivot('week', 'score', week0=0, week4=4)",
        "Signal.unnest('value', index='i')",
    ] {
        for twice in [
            format!("{query} * {query}"),
            format!("{query} & {query}"),
            format!("q = {query}; q * q"),
        ] {
            assert_eq!(answer(&ANALYSIS, &twice), answer(&ANALYSIS, query), "{twice}");
        }
    }
}

#[test]
fn a_formula_that_is_matched_with_its_twin_is_computed_once() {
    let schema = suite_schema("analysis");
    for query in [
        "Subject.aggr(Speed, n='count(*)', s='sum(value)') * U('s').aggr(Subject.aggr(Speed, s='sum(value)'), k='count(*)')",
        "Speed.window(rows=(None, 0), n='rank()', s='sum(value)') * Speed.window(rows=(None, 0), s='sum(value)')",
    ] {
        let expr = Expr::parse(query).unwrap();
        for dialect in [Dialect::DuckDb, Dialect::Postgres, Dialect::Spark] {
            let sql = expr.to_sql(&schema, dialect).unwrap();
            assert_eq!(sql.matches("sum(").count(), 1, "{sql}");
        }
        let left = Expr::parse(query.split(" * ").next().unwrap()).unwrap() & "s IS NOT NULL";
        assert_eq!(
            (expr & "s IS NOT NULL").count(&*ANALYSIS).unwrap(),
            left.count(&*ANALYSIS).unwrap()
        );
    }
}

#[test]
fn another_formula_or_another_operand_is_another_attribute() {
    for query in [
        "Speed.proj(x='value + 1') * Speed.proj(x='value + 2')",
        "Speed.proj(x='value * 0e0') * Speed.proj(x='value * -0e0')",
        "Subject.aggr(Speed, m='avg(value)') * Subject.aggr(Speed & 'trial > 1', m='avg(value)')",
        "Speed.window(per=Subject, n='rank()') * Speed.window(per=Session, n='rank()')",
        "Trial.gather(x=Speed) * Trial.gather(x=StepLength)",
        "Stance.proj('force').pivot('side', x='L') * Stance.proj('force').pivot('side', x='R')",
        "q = Speed.proj(x=raw_sql('1')); q * q",
        "q = Speed.proj(r=raw_sql('1'), x='r + 1').proj('x'); q * q",
    ] {
        assert_eq!(refusal(&ANALYSIS, query).kind(), ErrorKind::Namesake, "{query}");
    }
}

#[test]
fn a_fixed_attribute_matches_itself_at_the_same_values_and_a_key_of_its_lineage() {
    let first = answer(&ANALYSIS, "Speed.at(session=1, trial=1)");
    let twice = "Speed.at(session=1, trial=1) * Speed.at(trial=1.0).at(session=1)";
    assert_eq!(answer(&ANALYSIS, twice), first);
    assert_eq!(
        answer(&ANALYSIS, "Session.at(session=1) * Rig"),
        answer(&ANALYSIS, "Session.at(session=1) & 'rig IS NOT NULL'")
    );
    assert_eq!(
        refusal(&ANALYSIS, "Speed * Speed.at(trial=1)").message(),
        "the operands have unrelated attributes named 'value': on the left it comes from Speed.value, \
         on the right it comes from Speed.value at trial = 1"
    );
}

#[test]
fn a_restriction_ignores_a_fixed_attribute_that_was_computed() {
    let computed = "q = Speed.proj(cm='value * 100'); (q & (q.at(trial=1) & 'cm > 100')).proj()";
    let stored = "(Speed & (Speed.at(trial=1) & 'value * 100 > 100')).proj()";
    assert_eq!(answer(&ANALYSIS, computed), answer(&ANALYSIS, stored));
}

#[test]
fn a_computed_key_can_be_gathered_on() {
    let decades =
        "b = Age.proj(decade='floor(value / 10)'); counts = U('decade').aggr(b, n='count(*)')";
    assert_eq!(
        answer(&ANALYSIS, &format!("{decades}; b.gather(counts['n'])")),
        answer(&ANALYSIS, &format!("{decades}; b * counts"))
    );
}
