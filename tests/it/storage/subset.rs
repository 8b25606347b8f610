//! Copying some rows, with all that depends on them and all that these need.

use relata::{CopyOptions, ErrorKind, OpenOptions, Step, StepInput};

use super::*;
use crate::support::empty_database;

fn only(choices: &[&str]) -> CopyOptions {
    choices.iter().fold(CopyOptions::new(), |options, text| options.only(&expr(text)))
}

#[track_caller]
fn subset(db: &Database, choices: &[&str]) -> Database {
    let copy = empty_database();
    db.copy_to_with(&copy, &only(choices)).unwrap();
    assert!(copy.verify().unwrap().is_empty());
    copy
}

/// The keys in each table that has any.
fn keys(db: &Database) -> String {
    let schema = db.schema();
    let tables = schema.tables().map(|it| (it.name(), rows(db, &format!("{}.proj()", it.name()))));
    let filled = tables.filter(|(_, keys)| !keys.is_empty());
    let mut lines: Vec<_> =
        filled.map(|(name, keys)| format!("{name}: {}", keys.join(", "))).collect();
    lines.sort();
    lines.join("; ")
}

#[test]
fn a_diamond_takes_the_other_parents_but_not_their_children() {
    let db = database(
        "@manual A\na : int32\n@manual B\n-> A\nb : int32\n@manual C\n-> A\nc : int32
         @manual D\n-> B\n-> C",
    );
    db.insert("A", [key! {a: 1}, key! {a: 2}]).unwrap();
    db.insert("B", [key! {a: 1, b: 1}, key! {a: 1, b: 2}, key! {a: 2, b: 1}]).unwrap();
    db.insert("C", [key! {a: 1, c: 1}, key! {a: 1, c: 2}]).unwrap();
    db.insert("D", [(1, 1), (2, 1), (2, 2)].map(|(b, c)| key! {a: 1, b: b, c: c})).unwrap();
    assert_eq!(keys(&subset(&db, &["B & 'a = 1 and b = 1'"])), "A: 1; B: 1 1; C: 1 1; D: 1 1 1");
    assert_eq!(
        keys(&subset(&db, &["A & 'a = 2'", "D & 'c = 2'"])),
        "A: 1, 2; B: 1 2, 2 1; C: 1 2; D: 1 2 2"
    );
    assert_eq!(keys(&subset(&db, &["A"])), keys(&db));
    assert_eq!(keys(&subset(&db, &["A & 'a = 3'"])), "");
}

#[test]
fn secondary_renamed_and_self_references_are_followed() {
    let db = database(
        "@manual Person\nperson : varchar(4)\n---\n-> [nullable] Person.proj(boss='person')
         @manual Task\ntask : int32\n---\n-> Person\n-> [nullable] Person.proj(checker='person')",
    );
    let staff = [("b", "a"), ("c", "b"), ("d", "c"), ("e", "d"), ("f", "a"), ("g", "a")];
    db.insert("Person", [key! {person: "a"}]).unwrap();
    db.insert("Person", staff.map(|(person, boss)| key! {person: person, boss: boss})).unwrap();
    db.insert("Task", [key! {task: 1, person: "e", checker: "f"}]).unwrap();
    db.insert("Task", [key! {task: 2, person: "f"}, key! {task: 3, person: "c"}]).unwrap();
    assert_eq!(
        keys(&subset(&db, &["Person & {'person': 'd'}"])),
        "Person: 'a', 'b', 'c', 'd', 'e', 'f'; Task: 1"
    );
    assert_eq!(keys(&subset(&db, &["Task & 'task = 3'"])), "Person: 'a', 'b', 'c'; Task: 3");
}

#[test]
fn a_part_brings_its_master_and_the_other_parts() {
    let db = database(
        "@manual Tool\ntool : int32\n@manual Kit\nkit : int32\n@part Kit.Item\n-> Kit\n-> Tool
         @part Kit.Label\n-> Kit\nlabel : int32\n@manual Loan\n-> Kit",
    );
    db.insert("Tool", [1, 2, 3].map(|tool| key! {tool: tool})).unwrap();
    db.insert("Kit", [key! {kit: 1}, key! {kit: 2}]).unwrap();
    let items = [(1, 1), (1, 2), (2, 2), (2, 3)];
    db.insert("Kit.Item", items.map(|(kit, tool)| key! {kit: kit, tool: tool})).unwrap();
    db.insert("Kit.Label", [key! {kit: 1, label: 7}, key! {kit: 2, label: 8}]).unwrap();
    db.insert("Loan", [key! {kit: 1}]).unwrap();
    let kit = "Kit.Item: 1 1, 1 2; Kit.Label: 1 7; Kit: 1";
    assert_eq!(keys(&subset(&db, &["Tool & 'tool = 1'"])), format!("{kit}; Tool: 1, 2"));
    assert_eq!(keys(&subset(&db, &["Loan"])), format!("{kit}; Loan: 1; Tool: 1, 2"));
}

#[test]
fn a_reference_in_an_older_version_counts() {
    let db = database(
        "@manual Rig\nrig : int32\n@manual Day\nday : int32\n@variable Used\n-> Day\n---\n-> Rig",
    );
    db.insert("Rig", [1, 2, 3].map(|rig| key! {rig: rig})).unwrap();
    db.insert("Day", [key! {day: 1}, key! {day: 2}]).unwrap();
    db.save("Used", [key! {day: 1, rig: 1}, key! {day: 2, rig: 2}]).unwrap();
    db.save("Used", [key! {day: 1, rig: 2}]).unwrap();
    for choice in ["Day & 'day = 1'", "Rig & 'rig = 1'"] {
        let copy = subset(&db, &[choice]);
        assert_eq!(keys(&copy), "Day: 1; Rig: 1, 2; Used: 1");
        assert_eq!(rows(&copy, "Used.history()"), rows(&db, "Used.history() & 'day = 1'"));
    }
}

const STUDY: &str = "
    @manual Subject\nsubject : int32
    @manual Trial\n-> Subject\ntrial : int32
    @variable Mass\n-> Subject\n---\nvalue : float64
    @variable Speed\n-> Trial\n---\nvalue : float64
    @variable Side\n-> Trial\n---\nvalue : enum('L', 'R')
    @tabular Events\n-> Trial\n---\ntime : float64
    @variable Out\n-> Trial\n---\nvalue : float64
    @variable Mean\n-> Subject\n---\nvalue : float64
    @view Fast = Speed & 'value > 20'";

/// The subjects 1 and 2, with the trials 1 to 3. Speed spells the key, and trial 2 is the right one.
fn study() -> Database {
    let db = database(STUDY);
    let pairs = [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (2, 3)];
    let at = |(subject, trial): (i32, i32)| key! {subject: subject, trial: trial};
    db.insert("Subject", [key! {subject: 1}, key! {subject: 2}]).unwrap();
    db.insert("Trial", pairs.map(at)).unwrap();
    db.save("Mass", [key! {subject: 1, value: 60}, key! {subject: 2, value: 80}]).unwrap();
    db.save("Speed", pairs.map(|it| at(it).with("value", it.0 * 10 + it.1))).unwrap();
    db.save("Side", pairs.map(|it| at(it).with("value", if it.1 == 2 { "R" } else { "L" })))
        .unwrap();
    db
}

/// Runs a step that adds up its input, and returns how many locations it computed.
#[track_caller]
fn sum(step: &Step, db: &Database) -> u64 {
    step.run(db, |at| Ok(at.values::<f64>("x")?.iter().sum::<f64>())).unwrap().computed()
}

fn per_trial(input: impl Into<StepInput>) -> Step {
    expr("Trial").for_each("out").input("x", input).output("Out")
}

fn per_subject(input: impl Into<StepInput>) -> Step {
    expr("Subject").for_each("mean").input("x", input).output("Mean")
}

/// Two events in each trial, but none in trial 2.
fn detect(db: &Database) {
    let step = expr("Trial").for_each("detect").input("x", expr("Speed")).output("Events");
    step.run(db, |at| Ok(vec![0.5; at.value::<f64>("x")? as usize % 2 * 2])).unwrap();
}

#[test]
fn a_tabular_record_goes_whole_even_if_it_is_empty() {
    let db = study();
    detect(&db);
    let records = |copy: &Database| rows(copy, "Events.history().proj()");
    for choice in ["Subject & 'subject = 1'", "Events & {'subject': 1}"] {
        assert_eq!(records(&subset(&db, &[choice])), ["1 1 1", "1 2 1", "1 3 1"]);
    }
    let copy = subset(&db, &["Events & {'subject': 1, 'trial': 1, 'row': 1}"]);
    assert_eq!((records(&copy), count(&copy, "Events")), (vec!["1 1 1".into()], 2));

    let step = per_trial(expr("Events"));
    sum(&step, &db);
    let copy = subset(&db, &["Out & {'subject': 1, 'trial': 2}"]);
    assert_eq!(keys(&copy), "Out: 1 2; Speed: 1 2; Subject: 1; Trial: 1 2");
    assert_eq!((count(&copy, "Out.stale()"), sum(&step, &copy)), (0, 0));
}

/// The keys that are copied with the result of `step` for subject 1, and trial 3 if it has trials.
#[track_caller]
fn with_one_result(step: &Step, output: &str) -> String {
    let db = study();
    sum(step, &db);
    let at = if output == "Out" {
        key! {subject: 1, trial: 3}
    } else {
        key! {subject: 1}
    };
    let chosen = expr(output) & at.clone();
    let copy = subset(&db, &[&chosen.to_string()]);
    assert_eq!(rows(&copy, &format!("{output}.stale()")), [""; 0]);
    let provenance = (expr(output).provenance() & at.clone()).to_string();
    assert_eq!(rows(&copy, &provenance), rows(&db, &provenance));
    let keys = keys(&copy);
    assert_eq!(sum(&step.clone().restrict(at), &copy), 0);
    keys
}

#[test]
fn coarser_finer_and_baseline_inputs_are_copied() {
    assert_eq!(
        with_one_result(&per_trial(expr("Mass")), "Out"),
        "Mass: 1; Out: 1 3; Subject: 1; Trial: 1 3"
    );
    assert_eq!(
        with_one_result(&per_subject(expr("Speed")), "Mean"),
        "Mean: 1; Speed: 1 1, 1 2, 1 3; Subject: 1; Trial: 1 1, 1 2, 1 3"
    );
    assert_eq!(
        with_one_result(&per_trial(StepInput::new(expr("Speed")).at(key! {trial: 1})), "Out"),
        "Out: 1 3; Speed: 1 1; Subject: 1; Trial: 1 1, 1 3"
    );
    assert_eq!(
        with_one_result(&per_trial(StepInput::new(expr("Mass")).whole()), "Out"),
        "Mass: 1, 2; Out: 1 3; Subject: 1, 2; Trial: 1 3"
    );
}

#[test]
fn what_filters_an_input_is_copied() {
    let rest = "Side: 1 1, 1 2, 1 3; Speed: 1 2; Subject: 1; Trial: 1 1, 1 2, 1 3";
    for input in ["Speed.where(Side == 'R')", "Speed - (Side & {'value': 'L'}).proj()"] {
        assert_eq!(with_one_result(&per_subject(expr(input)), "Mean"), format!("Mean: 1; {rest}"));
    }
}

#[test]
fn inputs_that_look_beyond_their_location_stay_fresh() {
    let total = expr("Subject.aggr(Speed, value='sum(value)')");
    assert_eq!(
        with_one_result(&per_trial(total), "Out"),
        "Out: 1 3; Speed: 1 1, 1 2, 1 3; Subject: 1; Trial: 1 1, 1 2, 1 3"
    );
    let next = expr("Speed.proj('value', other='subject') & 'other = 2'");
    assert_eq!(
        with_one_result(&per_trial(next), "Out"),
        "Out: 1 3; Speed: 2 3; Subject: 1, 2; Trial: 1 3, 2 3"
    );
    for input in [
        "Speed & Top(4, order_by='value DESC')",
        "U().aggr(Speed, value='max(value)')",
        "(Speed.proj(v='value') * U().aggr(Mass, m='max(value)')).proj(value='v / m')",
        "Speed.where(Mass < 70)",
        "Speed.versions()",
    ] {
        with_one_result(&per_trial(expr(input)), "Out");
    }
}

#[test]
fn staleness_is_the_same_through_a_chain_of_steps() {
    let db = study();
    sum(&per_trial(expr("Speed")), &db);
    sum(&per_subject(expr("Out")), &db);
    db.save("Speed", [key! {subject: 1, trial: 2, value: 0}]).unwrap();
    let copy = subset(&db, &["Mean"]);
    assert_eq!(rows(&copy, "Mean.stale()"), ["1"]);
    assert_eq!(rows(&copy, "Out.stale()"), ["1 2"]);
    assert_eq!((count(&copy, "Speed.versions()"), count(&copy, "Mass")), (7, 0));
}

#[test]
fn the_other_outputs_of_a_step_are_copied() {
    let db = study();
    let step = per_trial(expr("Speed")).output("Events");
    let run = |db: &Database| step.run(db, |_| Ok((1.0, [0.5]))).unwrap().computed();
    run(&db);
    let copy = subset(&db, &["Out & {'subject': 2, 'trial': 1}"]);
    assert_eq!(keys(&copy), "Events: 2 1 0; Out: 2 1; Speed: 2 1; Subject: 2; Trial: 2 1");
    assert_eq!(run(&copy), 0);
}

#[test]
fn many_results_stay_fresh() {
    let db = study();
    let at = |trial: i32| key! {subject: 1, trial: trial};
    db.insert("Trial", (4..1500).map(at).collect::<Vec<_>>()).unwrap();
    db.save("Speed", (4..1500).map(|it| at(it).with("value", it)).collect::<Vec<_>>()).unwrap();
    sum(&per_trial(expr("Speed")), &db);
    let copy = subset(&db, &["Out & 'trial > 99'"]);
    assert_eq!((count(&copy, "Speed"), count(&copy, "Out.stale()")), (1400, 0));
}

#[test]
fn a_snapshot_or_a_read_only_file_takes_part() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, file) = (scratch.path().join("paper"), scratch.path().join("lab.duckdb"));
    let db = study();
    sum(&per_trial(expr("Mass")), &db);
    assert_eq!(db.write_snapshot_with(&folder, &only(&["Out & 'subject = 2'"])).unwrap(), 8);
    db.copy_to(&Database::open(&file).unwrap()).unwrap();
    let read_only = Database::open_with(&file, &OpenOptions::new().read_only()).unwrap();
    for source in [Database::open(&folder).unwrap(), read_only] {
        assert!(source.verify().unwrap().is_empty());
        let copy = subset(&source, &["Out & 'subject = 2 and trial = 1'"]);
        assert_eq!(keys(&copy), "Mass: 2; Out: 2 1; Subject: 2; Trial: 2 1");
        assert_eq!((count(&copy, "Out.stale()"), count(&copy, "Fast")), (0, 0));
    }
}

#[test]
fn a_refusal_leaves_the_target_empty() {
    let (db, copy) = (study(), empty_database());
    let refused = |choice| db.copy_to_with(&copy, &only(&["Subject", choice])).unwrap_err();
    assert_eq!(
        refused("Subject * Trial").message(),
        "only a table, or a restriction of one, can choose rows to copy"
    );
    assert_eq!(refused("Nothing").kind(), ErrorKind::UnknownName);
    assert_eq!(refused("Trial.where(Out > 1)").kind(), ErrorKind::NotRegistered);
    assert_eq!(refused("Subject & {'subjet': 1}").kind(), ErrorKind::UnknownName);
    let idle = refused("Subject & {'trial': 1}");
    assert_eq!(idle.message(), "the table has none of 'trial', so every row would be copied");
    assert_eq!(idle.hint(), Some("to copy every row, name the table alone"));
    let doubtful = db.strict().copy_to_with(&copy, &only(&["Side - {'value': 'l'}"]));
    assert!(doubtful.unwrap_err().message().contains("no member of the enum"));
    assert_eq!(copy.schema().tables().len(), 0);
    assert_eq!(db.copy_to_with(&copy, &only(&["Fast"])).unwrap(), 7);
}

#[test]
fn a_result_stays_stale_if_a_stale_record_kept_rows_from_it() {
    for input in [
        "Speed - (Out & 'value > 12').proj()",
        "(Trial - (Out & 'value > 12').proj()) * Speed",
        "Speed & (Trial - (Out & 'value > 12').proj())",
    ] {
        let db = study();
        db.save("Events", [key! {subject: 1, trial: 3, time: 13}]).unwrap();
        let step = expr("Trial").for_each("out").input("x", expr("Events")).output("Out");
        sum(&step, &db);
        sum(&per_subject(expr(input)), &db);
        db.save("Events", [key! {subject: 1, trial: 3, time: 14}]).unwrap();
        assert_eq!(rows(&db, "Mean.stale()"), ["1"], "{input}");
        assert_eq!(rows(&subset(&db, &["Mean"]), "Mean.stale()"), ["1"], "{input}");
    }
}

#[test]
fn a_populated_row_brings_its_parts_and_inputs() {
    let db = study();
    db.declare(
        "@computed Fit\n-> Subject\n---\ntotal : float64\n@part Fit.Term\n-> Fit\nterm : int32",
    )
    .unwrap();
    let step = expr("Fit").populate().input("x", expr("Mass")).output("Fit.Term");
    step.run(&db, |at| Ok((at.value::<f64>("x")?, [key! {term: 1}, key! {term: 2}]))).unwrap();
    let copy = subset(&db, &["Fit.Term & {'subject': 2, 'term': 1}"]);
    assert_eq!(keys(&copy), "Fit.Term: 2 1, 2 2; Fit: 2; Mass: 2; Subject: 2");
    assert_eq!((count(&copy, "Fit.provenance()"), count(&copy, "Fit.stale()")), (1, 0));
}

#[test]
fn another_tools_database_has_subsets() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shop.duckdb");
    let tables = "CREATE TABLE region (name TEXT, id INT PRIMARY KEY);
        CREATE TABLE shop (shop INT PRIMARY KEY, region INT REFERENCES region (id));
        INSERT INTO region VALUES ('north', 1), ('south', 2);
        INSERT INTO shop VALUES (10, 1), (11, NULL), (12, 2)";
    duckdb::Connection::open(&path).unwrap().execute_batch(tables).unwrap();
    let db = Database::open(&path).unwrap();
    assert_eq!(keys(&subset(&db, &["region & 'id = 2'"])), "region: 2; shop: 12");
    assert_eq!(keys(&subset(&db, &["shop & 'shop < 12'"])), "region: 1; shop: 10, 11");
}
