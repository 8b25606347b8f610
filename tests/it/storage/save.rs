use relata::{Collection, Database, ErrorKind, Key, Names, Value, WriteOptions};

use super::{at, count, lab, refusal, rows};

fn speed(session: i32, value: impl Into<Value>) -> Key {
    at(1, session).with("value", value)
}

fn steps(session: i32, forces: &[f64]) -> Vec<Key> {
    forces.iter().map(|&force| at(1, session).with("force", force)).collect()
}

/// How many records got a version, and how many were unchanged.
fn save(db: &Database, variable: &str, run: &str, records: &[Key]) -> (u64, u64) {
    let report = db.save_with(variable, records, &WriteOptions::new().run(run)).unwrap();
    (report.written(), report.skipped())
}

#[test]
fn a_new_value_or_run_adds_a_version() {
    let db = lab();
    assert_eq!(save(&db, "Speed", "a", &[speed(1, 1.0), speed(2, 5.0)]), (2, 0));
    assert_eq!(save(&db, "Speed", "a", &[speed(1, 2.0), speed(2, 5.0)]), (1, 1));
    assert_eq!(save(&db, "Speed", "a", &[speed(1, 1.0)]), (1, 0));
    assert_eq!(save(&db, "Speed", "b", &[speed(2, 5.0)]), (1, 0));
    assert_eq!(save(&db, "Speed", "a", &[speed(2, 5.0)]), (1, 0));
    assert_eq!(rows(&db, "Speed"), ["1 1 1.0", "1 2 5.0"]);
    assert_eq!(
        rows(&db, "Speed.versions()"),
        ["1 1 1 1.0", "1 1 2 2.0", "1 1 3 1.0", "1 2 1 5.0", "1 2 2 5.0", "1 2 3 5.0"]
    );
    assert_eq!(rows(&db, "(Speed.history() & {'saved_in': 'b'}).proj()"), ["1 2 2"]);
    assert_eq!(count(&db, "Speed.history() & \"saved_at > '2020-01-01'\""), 6);
}

#[test]
fn null_and_nan_equal_themselves_but_not_each_other() {
    let db = lab();
    let records = [speed(1, f64::NAN), speed(2, Value::Null)];
    assert_eq!(save(&db, "Speed", "a", &records), (2, 0));
    assert_eq!(save(&db, "Speed", "a", &records), (0, 2));
    assert_eq!(save(&db, "Speed", "a", &[speed(2, f64::NAN), speed(1, Value::Null)]), (2, 0));
}

#[test]
fn a_tabular_version_replaces_all_the_rows_of_its_record() {
    let db = lab();
    let both = [steps(1, &[1.0]), steps(2, &[7.0]), steps(1, &[2.0, 3.0])].concat();
    assert_eq!(save(&db, "Steps", "a", &both), (2, 0));
    assert_eq!(rows(&db, "Steps"), ["1 1 0 1.0", "1 1 1 2.0", "1 1 2 3.0", "1 2 0 7.0"]);
    assert_eq!(save(&db, "Steps", "a", &both), (0, 2));
    assert_eq!(save(&db, "Steps", "a", &steps(1, &[1.0, 2.0])), (1, 0));
    assert_eq!(save(&db, "Steps", "a", &steps(1, &[2.0, 1.0])), (1, 0));
    assert_eq!(save(&db, "Steps", "a", &steps(2, &[7.0, 8.0])), (1, 0));
    assert_eq!(rows(&db, "Steps"), ["1 1 0 2.0", "1 1 1 1.0", "1 2 0 7.0", "1 2 1 8.0"]);
    assert_eq!(count(&db, "Steps.version(1)"), 4);
}

#[test]
fn a_tabular_record_can_have_no_rows() {
    let db = lab();
    let save_empty = |session| db.save_empty("Steps", [at(1, session)], &WriteOptions::new());
    db.save("Steps", steps(1, &[1.0])).unwrap();
    assert_eq!(save_empty(1).unwrap().written(), 1);
    assert_eq!(save_empty(2).unwrap().written(), 1);
    assert_eq!(save_empty(1).unwrap().skipped(), 1);
    assert_eq!(count(&db, "Steps"), 0);
    assert_eq!(db.save("Steps", [at(1, 1)]).unwrap().written(), 1);
    assert_eq!(rows(&db, "Steps.versions()"), ["1 1 1 0 1.0", "1 1 3 0 NULL"]);
    assert_eq!(save_empty(3).unwrap_err().kind(), ErrorKind::Integrity);
}

#[test]
fn a_faulty_save_leaves_no_version_and_no_run() {
    let db = lab();
    let options = WriteOptions::new();
    insta::assert_snapshot!([
        refusal(db.save("Speed", [speed(1, 1.0), speed(1, 2.0)])),
        refusal(db.save("Speed", [speed(1, 1.0), speed(3, 2.0)])),
        refusal(db.save("Steps", [at(1, 1).with("row", 0), at(1, 2).with("row", 3)])),
        refusal(db.save_empty("Steps", steps(1, &[1.0]), &options)),
        refusal(db.save_with("Speed", [speed(1, 1.0)], &options.run(""))),
    ].join("\n"), @r"
    cannot save to 'Speed', row 2: the key {subject: 1, session: 1} is given more than once
    cannot save to 'Speed', row 2: 'Session' has no row for {subject: 1, session: 3}
    cannot save to 'Steps', row 2: the rows of the record {subject: 1, session: 2} do not run from 0 without a gap
      hint: give all the rows of a record; without 'row' they are numbered in order
    cannot save to 'Steps', row 1: a record with no rows has no 'force'
    cannot save to 'Speed': the name of a run or chain cannot be empty or hold a control character
    ");
    assert_eq!(count(&db, "Speed.versions()") + count(&db, "Steps.versions()"), 0);
    assert_eq!(db.runs(Names::all()).unwrap(), []);
}

#[test]
fn runs_are_found_by_name_or_pattern() {
    let db = lab();
    save(&db, "Speed", "pilot/2", &[speed(1, 1.0)]);
    save(&db, "Steps", "pilot/2", &steps(1, &[1.0]));
    save(&db, "Speed", "pilot/1", &[speed(1, 1.0)]);
    db.save("Speed", [speed(1, 2.0)]).unwrap();
    let found = |names: Names| -> Vec<String> {
        let runs = db.runs(names).unwrap();
        runs.iter()
            .map(|run| format!("{} {:?}", run.name(), Vec::from_iter(run.variables())))
            .collect()
    };
    assert_eq!(
        found(Names::pattern("pilot.*")),
        [r#"pilot/1 ["Speed"]"#, r#"pilot/2 ["Speed", "Steps"]"#]
    );
    assert_eq!(found(Names::all()).len(), 3);
    assert_eq!(found("default".into()), [r#"default ["Speed"]"#]);
    assert_eq!(db.runs("pilot").unwrap_err().kind(), ErrorKind::UnknownName);
}

#[test]
fn a_chain_serves_wherever_a_run_does() {
    let db = lab();
    save(&db, "Speed", "old", &[speed(1, 1.0), speed(2, 1.0)]);
    save(&db, "Speed", "new", &[speed(1, 2.0)]);
    db.define_chain("best", ["new", "old"]).unwrap();
    db.define_chain("outer", ["best"]).unwrap();
    assert_eq!(rows(&db, "Speed.collections('outer')"), ["1 1 2.0", "1 2 1.0"]);
    db.define_chain("best", [Collection::new("new").only(["Steps"]), "old".into()]).unwrap();
    assert_eq!(rows(&db, "Speed.collections('outer')"), ["1 1 1.0", "1 2 1.0"]);

    insta::assert_snapshot!([
        refusal(db.define_chain("old", ["new"])),
        refusal(db.define_chain("other", ["nwe"])),
        refusal(db.define_chain("other", [Collection::new("new").only(["Subject"])])),
        refusal(db.define_chain("best", ["outer"])),
        refusal(db.drop_chain("best")),
        refusal(db.save_with("Speed", [speed(1, 3.0)], &WriteOptions::new().run("best"))),
    ].join("\n"), @r"
    'old' is a run, so it cannot name a chain
    unknown run 'nwe'
      hint: did you mean 'new'?
    'Subject' is not a variable
    these chains form a cycle: best -> outer -> best
    the chain 'outer' uses the chain 'best'
    cannot save to 'Speed': 'best' is a chain, not a run
      hint: save to one of its runs
    ");
    db.drop_chain("outer").unwrap();
    assert_eq!(db.schema().chains().count(), 1);
}
