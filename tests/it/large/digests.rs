//! Staleness goes by digests, which every way of writing keeps right.

use std::fs;

use relata::prelude::*;
use relata::{ErrorKind, Step};

use super::{Lab, database, matrix, migrate};
use crate::storage::compatibility::in_format_1;
use crate::support::{answer, queryable};

tables!(Take, Score);

const SCHEMA: &str = "
@manual Take
take : int32
---
samples = null : float64[]
grid = null : int16[]
raw = null : bytes

@variable Score
-> Take
---
value : int32
";

fn scoring(rows: Expr) -> Step {
    Take.for_each("score").input("x", rows).output(Score)
}

fn score(db: &Database, rows: Expr) -> u64 {
    scoring(rows).run(db, |_| Ok(0)).unwrap().computed()
}

fn fill(db: &Database) {
    let samples = [Some(-0.0), Some(f64::NAN), None, Some(1e-310), Some(-2.5)];
    let rows = [
        key! {take: 1, samples: samples, grid: [Some(1), None, Some(-3)], raw: &b"\0a"[..]},
        key! {take: 2, samples: [0.0; 0], raw: &b""[..]},
        key! {take: 3, samples: Vec::from_iter((0..5_000).map(f64::from))},
    ];
    db.insert(Take, rows).unwrap();
}

fn scored() -> Database {
    let db = database(SCHEMA);
    fill(&db);
    assert_eq!(score(&db, Take), 3);
    db
}

#[test]
fn an_engine_computes_the_digests_that_were_kept() {
    let (db, folder) = (scored(), tempfile::tempdir().unwrap());
    db.update(&(Take & key! {take: 2}), key! {samples: [1.0]}).unwrap();
    // A snapshot has no hidden columns.
    db.write_snapshot(folder.path().join("snapshot")).unwrap();
    assert_eq!(
        answer(&Database::open(folder.path().join("snapshot")).unwrap(), "Score.stale()"),
        ["2"]
    );
    assert_eq!(answer(&queryable(db), "Score.stale()"), ["2"]);
}

#[test]
fn duckdb_computes_the_digest_that_was_kept_of_a_list_of_lists() {
    let (db, folder) = (Database::open(":memory:").unwrap(), tempfile::tempdir().unwrap());
    db.declare(&SCHEMA.replace("int16[]", "int16[][]")).unwrap();
    db.insert(Take, [key! {take: 1, grid: [Some(vec![Some(1), None]), None, Some(vec![])]}])
        .unwrap();
    assert_eq!(score(&db, Take), 1);
    db.write_snapshot(folder.path().join("snapshot")).unwrap();
    assert_eq!(
        answer(&Database::open(folder.path().join("snapshot")).unwrap(), "Score.stale()"),
        [""; 0]
    );
}

#[test]
fn the_same_values_are_as_fresh_when_they_are_computed() {
    let db = scored();
    let same = ["samples", "grid", "raw"].map(|name| format!("{name}='coalesce({name}, {name})'"));
    assert_eq!(score(&db, format!("Take.proj({})", same.join(", ")).parse().unwrap()), 0);
}

#[test]
fn every_write_keeps_the_digest_right() {
    let db = scored();
    let replace = WriteOptions::new().replace();
    db.insert_with(Take, [key! {take: 1, raw: &b"\0a"[..]}], &replace).unwrap();
    assert_eq!(answer(&db, "Score.stale()"), [""; 0]);
    db.insert_with(Take, [key! {take: 1, raw: &b"\0b"[..]}], &replace).unwrap();
    db.update(&(Take & key! {take: 2}), key! {samples: None::<Vec<f64>>}).unwrap();
    assert_eq!(answer(&db, "Score.stale()"), ["1", "2"]);
    db.update(&(Take & key! {take: 1}), key! {raw: &b"\0a"[..]}).unwrap();
    db.add_attribute(Take, "more = null : float32[]").unwrap();
    assert_eq!(answer(&db, "Score.stale()"), ["2"]);
    db.update(&(Take & key! {take: 3}), key! {more: [1.5]}).unwrap();
    assert_eq!(answer(&db, "Score.stale()"), ["2", "3"]);
}

#[test]
fn staleness_reads_no_large_value() {
    let db = scored();
    let sql = Score.stale().explain(&db).unwrap();
    assert!(sql.contains("_digest.samples") && !sql.contains("\"samples\""), "{sql}");

    let lab = Lab::new(&SCHEMA.replace("bytes", "ndarray@raw"));
    lab.db.insert(Take, [key! {take: 1, raw: matrix(0)}]).unwrap();
    assert_eq!(score(&lab.db, Take), 1);
    fs::remove_dir_all(&lab.store).unwrap();
    assert_eq!((score(&lab.db, Take), Score.stale().count(&lab.db).unwrap()), (0, 0));
}

#[test]
fn results_of_format_1_stay_fresh_through_an_upgrade_and_a_migration() {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(in_format_1(folder.path())).unwrap();
    db.declare(SCHEMA).unwrap();
    fill(&db);
    assert_eq!((score(&db, Take), db.format()), (3, Some(1)));
    db.update(&(Take & key! {take: 2}), key! {samples: [1.0]}).unwrap();
    let is_as_it_was = || {
        assert_eq!(answer(&db, "Score.stale()"), ["2"]);
        assert_eq!(scoring(Take).dry_run(&db).unwrap().up_to_date(), 2);
    };
    db.declare("@manual Image\nimage : int32\n---\npixels : ndarray").unwrap();
    assert_eq!(db.format(), Some(2));
    is_as_it_was();
    migrate(&db, SCHEMA).unwrap();
    is_as_it_was();
    assert!(Score.stale().explain(&db).unwrap().contains("_digest.samples"));
}

#[test]
fn a_list_of_decimals_can_become_one_of_integers_and_back() {
    let decimals = SCHEMA.replace("int16[]", "decimal(9,0)[]").replace("float64[]", "text[]");
    let db = database(&decimals);
    db.insert(Take, [key! {take: 1, grid: [1, 2]}]).unwrap();
    score(&db, Take);
    for schema in [&decimals.replace("decimal(9,0)", "int16"), &decimals] {
        migrate(&db, schema).unwrap();
        assert_eq!(answer(&db, "Score.stale()"), [""; 0]);
    }
}

#[test]
fn the_hidden_columns_cannot_be_named() {
    let db = scored();
    assert_eq!(Take.proj(["_digest.raw"]).fetch(&db).unwrap_err().kind(), ErrorKind::UnknownName);
    assert!(db.insert(Take, [key! {take: 4}.with("_digest.raw", "0")]).is_err());
}
