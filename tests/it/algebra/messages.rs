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
    assert_snapshot!(refusal(&ALGEBRA, r#"Birds"#), @r"
    unknown table 'Birds'
      at line 1, column 1
      | Birds
      | ^^^^^
      hint: did you mean 'Bird'?
    ");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird & "mas > 15""#), @r"
    unknown attribute 'mas'
      at line 1, column 6
      | mas > 15
      | ^^^
      hint: did you mean 'mass'?
    ");
    assert_snapshot!(refusal(&ALGEBRA, r#"Trial & {"sex": "M"}"#), @r#"
    the operand has no attribute 'sex', though Bird has
      at line 1, column 7
      | Trial & {"sex": "M"}
      |       ^
      hint: & sees only the operand; where({"sex": ...}) follows foreign keys
    "#);
}

#[test]
fn operands_that_do_not_fit() {
    assert_snapshot!(refusal(&ALGEBRA, r#"Species * Keeper"#), @r"
    the operands have unrelated attributes named 'name': on the left it comes from Species.name, on the right it comes from Keeper.name
      at line 1, column 9
      | Species * Keeper
      |         ^
      hint: rename the right one with .proj(..., keeper_name='name')
    ");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird & Keeper"#), @r"
    the operands share no attribute, so there is nothing to match on
      at line 1, column 6
      | Bird & Keeper
      |      ^
      hint: where(...) follows foreign keys; or join in the table that links them, or rename with proj
    ");
    assert_snapshot!(refusal(&ALGEBRA, r#"Keeper.extend(Bird)"#), @r"
    to keep all its rows, the left operand must have the right one's whole key, and it lacks 'bird'
      at line 1, column 8
      | Keeper.extend(Bird)
      |        ^^^^^^
      hint: swap the operands, or summarise the right one with aggr
    ");
    assert_snapshot!(refusal(&ALGEBRA, r#"Session.aggr(Trial, n='score')"#), @r"
    'score' has many values in a group, so it needs an aggregate
      at line 1, column 9
      | score
      | ^^^^^
      hint: write, for example, max(score)
    ");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird.proj(..., mass='mass * 2')"#), @r"
    the result would have two attributes named 'mass'
      at line 1, column 6
      | Bird.proj(..., mass='mass * 2')
      |      ^^^^
      hint: choose another name, or leave the old one out with '-mass'
    ");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird.proj() + Session.proj()"#), @r"
    a union needs one primary key, but the left has ('bird') and the right has ('bird', 'session')
      at line 1, column 13
      | Bird.proj() + Session.proj()
      |             ^
    ");
    assert_snapshot!(refusal(&ALGEBRA, r#"Bird * U('sex')"#), @r"
    U(...) is every possible value, so it cannot be used here
      at line 1, column 8
      | Bird * U('sex')
      |        ^^^^^^^^
      hint: take the values that occur with U(...) & Table, or group by U(...).aggr(Table, ...)
    ");
}

#[test]
fn the_four_refusals_of_where() {
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(HeartRate > 100)"#), @r"
    Filter variable 'HeartRate' is not registered. Save data to it first.
      at line 1, column 12
      | StepLength.where(HeartRate > 100)
      |            ^^^^^
    ");
    assert_snapshot!(refusal(&VARIABLES, r#"Age.where(Side == "L")"#), @r#"
    Filter variable 'Side' is stored at schema level 'trial' which is finer than target 'Age' at level 'subject'. Filters must be at the same or coarser level than the target.
      at line 1, column 5
      | Age.where(Side == "L")
      |     ^^^^^
      hint: for "any", write Age & (Side & "..."); for "all", Age - (Side - "..."); or summarise it with aggr
    "#);
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(Comfort > 2)"#), @r"
    Filter variable 'Comfort' is missing data at 4 schema locations that 'StepLength' has data for. Ensure the filter variable covers all target locations.
        {subject: 2, session: 'post', trial: 1}
        {subject: 2, session: 'post', trial: 2}
        {subject: 2, session: 'pre', trial: 1}
        and 1 more
      at line 1, column 12
      | StepLength.where(Comfort > 2)
      |            ^^^^^
      hint: restrict the target first, or add .allow_missing() to let them match nothing
    ");
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(raw_sql('value >'))"#), @r"
    Invalid where= SQL: expected an expression, found the end
      at line 1, column 12
      | value >
      |        ^
    ");
}

#[test]
fn other_faults_in_where() {
    assert_snapshot!(refusal(&VARIABLES, r#"Age.where(Certified == True)"#), @r"
    Filter variable 'Certified' is stored at schema level 'experimenter' which target 'Age' at level 'subject' does not determine.
      at line 1, column 5
      | Age.where(Certified == True)
      |     ^^^^^
      hint: no foreign key leads from the target to that level; restrict with & by a table that links them
    ");
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(Speed > "fast")"#), @r#"
    'Speed': cannot compare float64 with 'fast'
      at line 1, column 12
      | StepLength.where(Speed > "fast")
      |            ^^^^^
    "#);
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength.where(GaitData == 1)"#), @r#"
    GaitData: unknown attribute 'value'
      at line 1, column 12
      | StepLength.where(GaitData == 1)
      |            ^^^^^
      hint: name a column, as in GaitData["..."]; choose from 'subject', 'session', 'trial', 'row', 'side', 'stance', 'force'
    "#);
    assert_snapshot!(refusal(&VARIABLES, r#"StepLength & (Side == "L")"#), @r#"
    a comparison of a variable needs the schema graph, which & and - do not see
      at line 1, column 12
      | StepLength & (Side == "L")
      |            ^
      hint: use where(...), which is where_ in Rust
    "#);
}

#[test]
fn faults_in_object_filters() {
    assert_snapshot!(refusal(&OBJECTS, r#"Order.where({"user": {"orders_some": {"stats": 1}}})"#), @r#"
    unknown attribute 'stats'
      at line 1, column 7
      | {"user": {"orders_some": {"stats": ...}}}
      |                           ^^^^^^^
      hint: did you mean 'status'?
    "#);
    assert_snapshot!(refusal(&OBJECTS, r#"Product.where({"price_between": [1, 2]})"#), @r#"
    'price_between': unknown suffix 'between'
      at line 1, column 9
      | {"price_between": ...}
      |  ^^^^^^^^^^^^^^^
      hint: choose from 'ne', 'lt', 'le', 'gt', 'ge', 'in', 'notIn', 'like', 'ilike', 'null', 'some', 'exists', 'none'
    "#);
    assert_snapshot!(refusal(&OBJECTS, r#"User.where({"referrals_some": {}})"#), @r#"
    'referrals' could follow 2 foreign keys
      at line 1, column 6
      | {"referrals_some": ...}
      |  ^^^^^^^^^^^^^^^^
      hint: name one of 'inviter_referral', 'invitee_referral'
    "#);
}

#[test]
fn faults_in_dimension_expressions() {
    assert_snapshot!(refusal(&DIMENSIONS, r#"Raw.where("exposure_time > 20")"#), @r"
    'exposure_time' could be exposure.exposure_time or visit.exposure_time
      at line 1, column 5
      | exposure_time > 20
      | ^^^^^^^^^^^^^
      hint: write the level too
    ");
    assert_snapshot!(refusal(&DIMENSIONS, r#"Visit.where("detector.raft = 'R33'")"#), @r#"
    unknown level 'detector'
      at line 1, column 7
      | detector.raft = 'R33'
      | ^^^^^^^^^^^^^
      hint: Detector is not above the target; for rows with some match in it, write & (Detector & "...")
    "#);
    assert_snapshot!(refusal(&DIMENSIONS, r#"Raw.where("visit.airmas > 1")"#), @r"
    Visit: unknown attribute 'airmas'
      at line 1, column 5
      | visit.airmas > 1
      | ^^^^^^^^^^^^
      hint: did you mean 'airmass'?
    ");
}
