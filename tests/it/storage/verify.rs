//! `verify` on relata's own databases.

use std::fs;

use relata::{Database, Value, key};

use super::{at, database, lab, rows};

#[test]
fn a_sound_database_has_no_violations() {
    let db = lab();
    db.save("Speed", [at(1, 1)]).unwrap();
    assert!(db.verify().unwrap().is_empty());
    let db = crate::support::empty_database();
    super::everything::fill(&db);
    assert!(db.verify().unwrap().is_empty());
}

#[test]
fn the_widest_table_of_any_engine_is_verified() {
    let attributes: String = (1..1600).map(|number| format!("a{number} = true : bool\n")).collect();
    let db = database(&format!("@manual Wide\nid : int32\n---\n{attributes}"));
    db.insert("Wide", [key! {id: 1}]).unwrap();
    assert!(db.verify().unwrap().is_empty());
}

#[test]
fn a_version_that_a_history_holds_twice_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    {
        let db = Database::open(&path).unwrap();
        db.declare(
            "@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : float64[]",
        )
        .unwrap();
        db.insert("Trial", [key! {trial: 1}]).unwrap();
        for value in [1.0, 2.0] {
            db.save("Signal", [key! {trial: 1, value: vec![value]}]).unwrap();
        }
    }
    let history = r#"_relata."history.Signal""#;
    let repeat = format!("INSERT INTO {history} FROM {history} WHERE version = 1");
    duckdb::Connection::open(&path).unwrap().execute_batch(&repeat).unwrap();

    let found = Database::open(&path).unwrap().verify().unwrap();
    let [violation] = &found[..] else { panic!("{found:?}") };
    assert_eq!((violation.table(), violation.count()), ("Signal", 1));
    assert_eq!(violation.examples(), [key! {trial: 1, version: 1}]);
    assert!(violation.to_string().contains(r#""history.Signal" repeats"#), "{violation}");
}

#[test]
fn a_damaged_block_is_reported_in_a_history_as_in_a_table() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    let (superseded, plain) = (b"superseded".repeat(10_000), b"plain rows".repeat(10_000));
    {
        let db = Database::open(&path).unwrap();
        db.declare(
            "@manual Trial\ntrial : int32
             @variable Signal\n-> Trial\n---\nvalue : bytes
             @manual Photo\n-> Trial\n---\nimage = null : bytes",
        )
        .unwrap();
        db.insert("Trial", [key! {trial: 1}]).unwrap();
        db.insert("Photo", [key! {trial: 1, image: Value::from(&plain[..])}]).unwrap();
        for value in [&superseded[..], b"x"] {
            db.save("Signal", [key! {trial: 1, value: Value::from(value)}]).unwrap();
        }
    }
    let mut file = fs::read(&path).unwrap();
    for content in [&superseded[..100], &plain[..100]] {
        let start = file.windows(content.len()).position(|window| window == content).unwrap();
        file[start] ^= 1;
    }
    fs::write(&path, file).unwrap();

    let db = Database::open(&path).unwrap();
    assert_eq!(rows(&db, "Signal.proj(n='length(value)')"), ["1 1"]);
    let found = db.verify().unwrap();
    assert_eq!(found.iter().map(|one| one.table()).collect::<Vec<_>>(), ["Signal", "Photo"]);
    let report = found[0].to_string();
    assert!(report.contains("history") && report.contains("checksum"), "{report}");
}
