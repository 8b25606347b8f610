//! Coverage, whole records and searches through runs.

use relata::ErrorKind;
use relata::prelude::*;

use crate::support::{VARIABLES, answer, load_suite, queryable, refusal, suite_schema};

tables!(Subject, Trial, StepLength, Side, Age, Comfort, GaitData, Cadence, Calibrated, Sky);

#[test]
fn where_is_the_restriction_that_one_would_write() {
    let schema = suite_schema("variables");
    let sql = |expr: &Expr| expr.to_sql(&schema, Dialect::DuckDb).unwrap();
    let steps = |expr: &Expr| {
        expr.explain(&*VARIABLES).unwrap().split("routes:").next().unwrap().to_owned()
    };
    let (left, old) = (Side & "value = 'L'", Age & "value > 50");
    for (filter, by_hand) in [
        (Side.eq("L"), StepLength & &left),
        (!Age.gt(50), StepLength - &old),
        (Side.eq("L") & Age.gt(50), StepLength & all([&left, &old])),
        (Side.eq("L") | Age.gt(50), StepLength & [&left, &old]),
    ] {
        let filtered = StepLength.where_(filter.allow_missing());
        assert_eq!(sql(&filtered), sql(&by_hand));
        assert_eq!(steps(&filtered), steps(&by_hand));
    }
}

#[test]
fn coverage_holds_however_the_where_is_nested_and_run() {
    let gappy = StepLength.where_(Comfort.gt(2));
    let nestings = [
        gappy.clone(),
        &gappy & false,
        &gappy & Top::new(0),
        Trial - &gappy,
        Subject.aggr(&gappy, attrs![n = "count(*)"]).proj(attrs![]),
        Side.where_(gappy.gt(0).allow_missing()),
    ];
    for query in nestings {
        let db = &*VARIABLES;
        let outcomes = [
            query.fetch(db).err(),
            query.count(db).err(),
            query.exists(db).err(),
            query.stream(db).err(),
        ];
        for error in outcomes {
            assert_eq!(error.map(|error| error.missing_keys().len()), Some(4), "{query}");
        }
    }
}

#[test]
fn the_missing_keys_are_those_that_the_variable_lacks() {
    let error = StepLength.where_(Comfort.gt(2)).fetch(&*VARIABLES).unwrap_err();
    let lacking = ((StepLength - Comfort) & Top::all()).keys(&*VARIABLES).unwrap();
    assert_eq!(error.missing_keys(), lacking);
    let lenient = StepLength.where_(Comfort.gt(2).allow_missing());
    assert_eq!(
        answer(&VARIABLES, &lenient.to_string()),
        answer(&VARIABLES, "StepLength & (Comfort & 'value > 2')")
    );
}

#[test]
fn a_variable_that_stops_filling_its_level_is_checked_again() {
    let db = load_suite("variables");
    let new_trial = key! {subject: 1, session: "pre", trial: 99};
    db.insert(Trial, [&new_trial]).unwrap();
    for filter in [Side.eq("L"), Cadence.gt(0), GaitData.field("side").eq("L")] {
        let error = (Trial & &new_trial).where_(&filter).count(&db).unwrap_err();
        assert_eq!(error.missing_keys(), std::slice::from_ref(&new_trial));
    }
}

#[test]
fn a_tabular_record_with_no_rows_covers_its_location() {
    let db = load_suite("variables");
    let new_trial = key! {subject: 1, session: "pre", trial: 99};
    db.insert(Trial, [&new_trial]).unwrap();
    db.save_empty(GaitData, [&new_trial], &WriteOptions::new()).unwrap();
    let db = queryable(db);
    for steps in [GaitData, GaitData.version(1), GaitData.collections(["default"])] {
        let none_left = (Trial & &new_trial).where_(!steps.field("side").eq("L"));
        assert_eq!(none_left.count(&db).unwrap(), 1, "{steps}");
        assert_eq!((steps & &new_trial).count(&db).unwrap(), 0);
    }
    assert_eq!((GaitData.history() & &new_trial).count(&db).unwrap(), 1);
}

#[test]
fn every_syntax_keeps_tabular_records_whole() {
    let whole = answer(&VARIABLES, "GaitData.where(GaitData['stance'] > 0.7)");
    assert_ne!(whole, answer(&VARIABLES, "GaitData & 'stance > 0.7'"));
    for filter in
        ["'stance > 0.7'", "{'stance_gt': 0.7}", "col('stance') > 0.7", "raw_sql('stance > 0.7')"]
    {
        assert_eq!(answer(&VARIABLES, &format!("GaitData.where({filter})")), whole, "{filter}");
    }
}

#[test]
fn a_chain_serves_as_its_runs_and_a_step_may_be_for_some_variables() {
    let db = load_suite("dimensions");
    db.define_chain("recent", ["c", "b"]).unwrap();
    db.define_chain("best", [Collection::new("recent").only(["Sky"]), "a".into()]).unwrap();
    let db = queryable(db);
    let search = |steps: &str| answer(&db, &format!("Calibrated.collections({steps})"));
    assert_eq!(search("'recent', 'a'"), search("'c', 'b', 'a'"));
    assert_eq!(search("'best'"), search("'a'"));
    assert_ne!(search("'a'"), search("'c', 'b', 'a'"));
    assert_eq!(Sky.collections(["b"]).count(&db).unwrap(), 0);
    assert_eq!(refusal(&db, "Calibrated.collections('a.*')").kind(), ErrorKind::UnknownName);
    assert_eq!(Calibrated.collections([""; 0]).count(&db).unwrap(), 0);
}
