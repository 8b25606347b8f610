//! Whole messages, as a user reads them.

use insta::assert_snapshot;
use relata::prelude::*;

use crate::support::{ALGEBRA, DIMENSIONS, OBJECTS, VARIABLES, refusal};

#[test]
fn a_fault_in_rust_names_the_line_of_its_operator() {
    tables!(Bird, Band);
    let (faulty, line) = (Bird & "mas > 15", line!());
    let error = (faulty * Band).fetch(&*ALGEBRA).unwrap_err();
    let place = error.place().unwrap();
    assert_eq!((place.file(), place.line()), (Some(file!()), line as usize));
    assert_eq!((error.culprit(), error.hint()), (Some("mas"), Some("did you mean 'mass'?")));
}

#[test]
fn unknown_names() {
    assert_snapshot!(refusal(&ALGEBRA, r#"Birds"#), @"");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird & "mas > 15""#), @"");
    assert_snapshot!(refusal(&ALGEBRA, r#"Trial & {"sex": "M"}"#), @"");
}

#[test]
fn operands_that_do_not_fit() {
    assert_snapshot!(refusal(&ALGEBRA, r#"Species * Keeper"#), @"");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird & Keeper"#), @"");
    assert_snapshot!(refusal(&ALGEBRA, r#"Keeper.extend(Bird)"#), @"");
    assert_snapshot!(refusal(&ALGEBRA, r#"Session.aggr(Trial, n='score')"#), @"");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird.proj(..., mass='mass * 2')"#), @"");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird.proj() + Session.proj()"#), @"");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird * U('sex')"#), @"");
}

#[test]
fn the_four_refusals_of_where() {
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(HeartRate > 100)"#), @"");
    assert_snapshot!(refusal(&VARIABLES, r#"Age.where(Side == "L")"#), @"");
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(Comfort > 2)"#), @"");
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(raw_sql('value >'))"#), @"");
}

#[test]
fn other_faults_in_where() {
    assert_snapshot!(refusal(&VARIABLES, r#"Age.where(Certified == True)"#), @"");
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(Speed > "fast")"#), @"");
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(GaitData == 1)"#), @"");
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength & (Side == "L")"#), @"");
}

#[test]
fn faults_in_object_filters() {
    assert_snapshot!(refusal(&OBJECTS, r#"Order.where({"user": {"orders_some": {"stats": 1}}})"#), @"");
    assert_snapshot!(refusal(&OBJECTS, r#"Product.where({"price_between": [1, 2]})"#), @"");
    assert_snapshot!(refusal(&OBJECTS, r#"User.where({"referrals_some": {}})"#), @"");
}

#[test]
fn faults_in_dimension_expressions() {
    assert_snapshot!(refusal(&DIMENSIONS, r#"Raw.where("exposure_time > 20")"#), @"");
    assert_snapshot!(refusal(&DIMENSIONS, r#"Visit.where("detector.raft = 'R33'")"#), @"");
    assert_snapshot!(refusal(&DIMENSIONS, r#"Raw.where("visit.airmas > 1")"#), @"");
}
