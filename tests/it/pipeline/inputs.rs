//! Each kind of input, under a filter.

use std::path::PathBuf;

use relata::arrow::array::AsArray;
use relata::arrow::datatypes::Float64Type;
use serde::{Deserialize, Serialize};

use super::*;

fn left() -> Step {
    Trial.for_each("left").where_(Side.eq("L")).output(Out)
}

#[test]
fn a_variable() {
    let db = lab();
    let report = sum(&left().input("x", Speed), &db);
    assert_eq!(report.to_string(), "left: 4 computed, 4 filtered out");
    assert_eq!(values::<f64>(&db, Out), [111.0, 121.0, 211.0, 221.0]);
}

#[test]
fn a_coarser_variable_repeats() {
    let db = lab();
    sum(&left().input("x", Mass), &db);
    assert_eq!(values::<f64>(&db, Out), [60.0, 60.0, 80.0, 80.0]);
}

#[test]
fn a_finer_expression_arrives_as_rows_in_key_order() {
    let db = lab();
    let step = Subject.for_each("mean").where_(Mass.gt(70)).output(Mean);
    let mut seen = Vec::new();
    step.input("x", Speed.where_(Side.eq("R")))
        .run(&db, |at| {
            seen.push((at.key()?, at.values::<f64>("x")?));
            Ok(0)
        })
        .unwrap();
    assert_eq!(seen, [(key! {subject: 2}, vec![212.0, 222.0])]);
}

#[test]
fn a_fixed_input_is_filtered_at_its_own_location() {
    let db = lab();
    db.save(Side, [trial(2, "BL", 1).with("value", "R")]).unwrap();
    let baseline = StepInput::new(Speed).at(key! {session: "BL"});
    let report = sum(&left().input("x", baseline.clone()), &db);
    assert_eq!(report.to_string(), "left: 3 computed, 5 filtered out");
    assert_eq!(values::<f64>(&db, Out), [111.0, 111.0, 211.0]);

    let report = sum(&left().input("x", baseline.where_(Side.eq("L"))), &db);
    assert_eq!(
        report.to_string(),
        "left: 0 computed, 2 up to date, 5 filtered out, 1 lacking an input\n  1 without 'x'"
    );
    assert_eq!(stale(&db, Out), [trial(2, "post", 1)]);
}

#[test]
fn selected_columns() {
    let db = lab();
    let step = left().input("gait", StepInput::new(Gait).columns(["force"]));
    step.run(&db, |at| {
        let batch = at.batch("gait")?;
        assert!(batch.column_by_name("note").is_none());
        let forces = batch["force"].as_primitive::<Float64Type>().values().to_vec();
        assert_eq!(forces, at.values::<f64>("gait")?);
        Ok(forces[0] + forces[1])
    })
    .unwrap();
    assert_eq!(values::<f64>(&db, Out), [112.0, 122.0, 212.0, 222.0]);

    let noted = [111, 1].map(|force| trial(1, "BL", 1).with("force", force).with("note", "slip"));
    db.save(Gait, noted).unwrap();
    assert_eq!(stale(&db, Out), []);
}

#[test]
fn a_path() {
    let db = lab();
    let step = Trial.for_each("name").where_(Side.eq("L") & Mass.lt(70)).output(Other);
    step.path("file", "{{raw}}/s{subject:03}/{session}-{trial}.csv")
        .run(&db, |at| Ok(at.value::<PathBuf>("file")?))
        .unwrap();
    assert_eq!(values::<String>(&db, Other), ["{raw}/s001/BL-1.csv", "{raw}/s001/post-1.csv"]);
}

#[test]
fn a_key_cannot_lead_a_path_elsewhere() {
    let db = lab();
    db.insert(Session, ["..", "a/b"].map(|name| key! {subject: 1, session: name})).unwrap();
    db.insert(Trial, [trial(1, "..", 1), trial(1, "a/b", 1)]).unwrap();
    let step = Trial.for_each("name").path("file", "raw/{session}/x").output(Other).keep_going();
    let report = step.run(&db, |at| Ok(at.value::<String>("file")?)).unwrap();
    insta::assert_snapshot!(report, @r"
    name: 8 computed, 2 failed
      failed at {subject: 1, session: '..', trial: 1}: input 'file': '..' cannot be part of a file's name
      failed at {subject: 1, session: 'a/b', trial: 1}: input 'file': 'a/b' cannot be part of a file's name
    ");
}

#[test]
fn a_merge_is_filtered_too() {
    #[derive(Deserialize)]
    struct Both {
        speed: f64,
        mass: f64,
        side: String,
    }
    let db = lab();
    let report = left()
        .input("both", StepInput::merge([Speed, Mass, Side]))
        .run(&db, |at| {
            let Both { speed, mass, side } = at.row("both")?;
            assert_eq!(side, "L");
            Ok(speed - mass)
        })
        .unwrap();
    assert_eq!((report.computed(), report.filtered_out()), (4, 4));
    assert_eq!(values::<f64>(&db, Out), [51.0, 61.0, 131.0, 141.0]);
    let read = Out.provenance().column::<serde_json::Value>(&db, "input_versions").unwrap();
    assert_eq!(read[0], serde_json::json!({"both": {"Speed": 1, "Mass": 1, "Side": 1}}));
    assert_eq!(stale(&db, Out), []);
}

#[test]
fn a_constant() {
    #[derive(Serialize, Deserialize)]
    struct Band {
        low: f64,
        high: f64,
    }
    let db = lab();
    let step = left().constant("band", Band { low: 1.5, high: 4.0 });
    step.run(&db, |at| Ok(at.value::<Band>("band").map(|band| band.high - band.low)?)).unwrap();
    assert_eq!(values::<f64>(&db, Out), [2.5; 4]);
}

#[test]
fn a_whole_table_and_a_grand_total() {
    let db = lab();
    sum(&left().input("x", StepInput::new(Mass).whole()), &db);
    assert_eq!(values::<f64>(&db, Out), [140.0; 4]);
    sum(&left().input("x", U([]).aggr(Mass, attrs![most = "max(value)"])), &db);
    assert_eq!(values::<f64>(&db, Out), [80.0; 4]);
    assert_eq!(stale(&db, Out), []);
}

#[test]
fn a_missing_input_is_named_unless_it_is_optional() {
    let db = lab();
    db.delete(&(Mass & key! {subject: 1})).unwrap();
    db.delete(&(Speed & key! {trial: 2})).unwrap();
    let report = sum(&copying().input("mass", Mass), &db);
    assert_eq!((report.computed(), report.lacking()), (2, 6));
    assert_eq!(report.lacking_inputs().collect::<Vec<_>>(), [("x", 4), ("mass", 4)]);

    let step = left().input("mass", StepInput::new(Mass).optional());
    step.run(&db, |at| Ok(at.value::<Option<f64>>("mass")?.unwrap_or(-1.0))).unwrap();
    assert_eq!(values::<f64>(&db, Out), [-1.0, -1.0, 80.0, 80.0]);
    db.save(Mass, [key! {subject: 1, value: 0}]).unwrap();
    assert_eq!(stale(&db, Out), [trial(1, "BL", 1), trial(1, "post", 1)]);
}

#[test]
fn a_tabular_record_with_no_rows_is_a_result_and_an_input() {
    let db = lab();
    let detect = Trial.for_each("detect").where_(Mass.lt(70)).input("x", Speed).output(Events);
    let run = || detect.run(&db, |at| Ok(vec![0.5; at.value::<f64>("x")? as usize % 2 * 3]));
    assert_eq!(run().unwrap().computed(), 4);
    assert_eq!(run().unwrap().up_to_date(), 4);

    let report = sum(&Trial.for_each("total").input("x", Events).output(Out), &db);
    assert_eq!((report.computed(), report.lacking()), (4, 4));
    assert_eq!(values::<f64>(&db, Out), [1.5, 0.0, 1.5, 0.0]);
    db.save(Speed, [trial(1, "BL", 2).with("value", 7)]).unwrap();
    assert_eq!(stale(&db, Out), [trial(1, "BL", 2)]);
}

#[test]
fn several_outputs_take_a_tuple() {
    #[derive(Serialize)]
    struct Event {
        time: f64,
    }
    let db = lab();
    let step = copying().restrict(trial(1, "BL", 2)).output(Other).output(Events);
    let events = || [Event { time: f64::INFINITY }, Event { time: 2.0 }];
    step.constant("gain", 5).run(&db, |_| Ok((1.5, key! {value: "a"}, events()))).unwrap();
    assert_eq!(Other.fetch_one(&db).unwrap(), trial(1, "BL", 2).with("gain", 5).with("value", "a"));
    let times = (Events & Top::all()).column::<f64>(&db, "time").unwrap();
    assert_eq!((values::<f64>(&db, Out), times), (vec![1.5], vec![f64::INFINITY, 2.0]));
}

#[test]
fn an_input_behind_a_secondary_reference_is_joined_to_the_level() {
    tables!(Rig, Setup, Gain);
    let db = lab();
    let more = "
        @manual Rig\nrig : int32
        @manual Setup\n-> Subject\n---\n-> Rig
        @tabular Gain\n-> Rig\n---\nvalue : float64
    ";
    db.declare(more).unwrap();
    db.insert(Rig, [key! {rig: 1}, key! {rig: 2}]).unwrap();
    db.insert(Setup, [key! {subject: 1, rig: 2}, key! {subject: 2, rig: 1}]).unwrap();
    db.save(Gain, [(1, 10), (2, 20), (2, 3)].map(|(rig, gain)| key! {rig: rig, value: gain}))
        .unwrap();
    sum(&Setup.for_each("gain").input("x", Setup * Gain).output(Mean), &db);
    assert_eq!(values::<f64>(&db, Mean), [23.0, 10.0]);
    db.update(&(Setup & key! {subject: 2}), key! {rig: 2}).unwrap();
    assert_eq!(stale(&db, Mean), [key! {subject: 2}]);
}
