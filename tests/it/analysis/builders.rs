//! The Rust builders, and the text that they print.

use std::panic::{RefUnwindSafe, UnwindSafe};

use relata::prelude::*;
use relata::{Comparand, ErrorKind, Window};

use super::*;
use crate::support::suite_schema;

#[test]
fn each_builder_prints_as_the_text_that_reads_back_as_it() {
    let running = Window::new().per((Subject, "session")).order_by(["value DESC"]).rows(..1);
    let cases = [
        (
            Speed & Top::new(3).order_by(["value DESC"]).per(Subject),
            r#"Speed & Top(3, order_by="value DESC", per=Subject)"#,
        ),
        (
            Speed.window(Subject, attrs![prev = "lag(value)"]),
            r#"Speed.window(per=Subject, prev="lag(value)")"#,
        ),
        (
            Speed.window(running, attrs![total = "sum(value)"]),
            r#"Speed.window(per=[Subject, "session"], order_by="value DESC", rows=(None, 0), total="sum(value)")"#,
        ),
        (
            Speed.window(Window::new().rows(-2..=-1), attrs![n = "count(*)"]),
            r#"Speed.window(rows=(-2, -1), n="count(*)")"#,
        ),
        (
            Trial.where_(Speed.lt(Speed.at(key! {trial: 1}))),
            "Trial.where(Speed < Speed.at(trial=1))",
        ),
        (
            Trial.where_(col("trial").ge(Age.via("Subject"))),
            r#"Trial.where(col("trial") >= Age.via("Subject"))"#,
        ),
        (Trial.where_(Age.via("Subject").gt(50)), r#"Trial.where((Age > 50).via("Subject"))"#),
        (Trial.gather([Speed, Age]), "Trial.gather(Speed, Age)"),
        (Trial.gather([Subject.field("cohort")]), r#"Trial.gather(Subject["cohort"])"#),
        (
            Trial.gather_as("base", Speed.at(key! {session: 1})),
            "Trial.gather(base=Speed.at(session=1))",
        ),
        (
            Session.extend_asof(Calibration, "day >= calibrated"),
            r#"Session.extend(Calibration, asof="day >= calibrated")"#,
        ),
        (
            Stance.pivot("side", key! {left: "L", right: "R"}),
            r#"Stance.pivot("side", left="L", right="R")"#,
        ),
        (
            Survey.unpivot("week", "score", key! {week0: 0}),
            r#"Survey.unpivot("week", "score", week0=0)"#,
        ),
        (Signal.unnest("value", "i"), r#"Signal.unnest("value", index="i")"#),
    ];
    let schema = suite_schema("analysis");
    for (built, text) in cases {
        assert_eq!(built.to_string(), text);
        assert_eq!(Expr::parse(text).unwrap(), built);
        built.heading(&schema).unwrap();
    }
}

#[test]
fn the_text_has_other_spellings() {
    for (text, same) in [
        ("Speed.at({'trial': 1})", "Speed.at(trial=1)"),
        ("Speed & Top(1, 'value', 0, [Subject])", "Speed & Top(order_by='value', per=Subject)"),
        ("Speed & Top(1, per=None)", "Speed & Top(1)"),
        (
            "Speed.window(per=None, order_by=None, rows=None, n='rank()')",
            "Speed.window(n='rank()')",
        ),
        ("Trial.where(Speed.lt(Usual))", "Trial.where(Speed < Usual)"),
    ] {
        assert_eq!(Expr::parse(text).unwrap(), Expr::parse(same).unwrap());
    }
}

#[test]
fn what_a_builder_cannot_hold_is_refused_when_it_is_checked() {
    let schema = suite_schema("analysis");
    for built in [
        Speed & Top::new(1).per(Subject & "subject = 1"),
        Speed.window(Subject & "subject = 1", attrs![n = "rank()"]),
        Speed.window(Subject, attrs![rows = "count(*)"]),
        Speed.window(Subject, attrs!["value"]),
        Speed.window(Subject, attrs![h = raw_sql("random()")]),
    ] {
        assert_eq!(built.heading(&schema).unwrap_err().kind(), ErrorKind::Operand, "{built}");
        assert_eq!(Expr::parse(&built.to_string()).unwrap(), built);
    }
}

#[test]
fn a_comparison_still_takes_whatever_converts_into_a_value() {
    fn above(limit: impl Into<Value> + Clone) -> Cond {
        Speed.gt(limit.clone()) & Speed.field("value").le(limit)
    }
    fn survives_a_panic<T: UnwindSafe + RefUnwindSafe>() {}

    assert_eq!(above(1.5).to_string(), r#"(Speed > 1.5) & (Speed["value"] <= 1.5)"#);
    survives_a_panic::<Comparand>();
    survives_a_panic::<Top>();
}
