//! Snapshots, written from the engine under test and read with DuckDB.

use std::fs;
use std::path::Path;

use relata::{CancelToken, Database, ErrorKind, Expr, key};

use super::everything::{continue_work, dump, fill};
use crate::support::{answer, empty_database};

fn filled() -> Database {
    let db = empty_database();
    fill(&db);
    db
}

fn entries(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn everything_is_read_from_it_and_comes_back() {
    let (original, scratch) = (filled(), tempfile::tempdir().unwrap());
    let folder = scratch.path().join("it's [a] * x=1");
    assert_eq!(original.write_snapshot(&folder).unwrap(), 18);
    let snapshot = Database::open(&folder).unwrap();
    assert_eq!(dump(&snapshot), dump(&original));
    assert!(snapshot.verify().unwrap().is_empty());
    assert_eq!(snapshot.begin().unwrap_err().message(), "a snapshot never changes");

    let back = empty_database();
    snapshot.copy_to(&back).unwrap();
    assert_eq!(dump(&back), dump(&original));
    continue_work(&back);
}

/// Many rows of few values, so that the file gets dictionaries and statistics.
#[test]
fn nan_and_either_zero_are_found() {
    let (db, scratch) = (empty_database(), tempfile::tempdir().unwrap());
    db.declare("@manual Reading\nid : int32\n---\nx : float64\ny : float64\nz : float64").unwrap();
    let pick = |id: usize, values: [f64; 2]| values[id % 2];
    let row = |id| key! {id: id as i32, x: pick(id, [0.0, -0.0]), y: pick(id, [1.0, f64::NAN]), z: pick(id, [-0.0, -1.0])};
    db.insert("Reading", (0..5000).map(row)).unwrap();
    db.write_snapshot(scratch.path()).unwrap();
    let snapshot = Database::open(scratch.path()).unwrap();
    assert_eq!(answer(&snapshot, "U('y') & (Reading & 'x = 0')"), ["1.0", "NaN"]);
    for condition in ["y > 2", "z = 0", "z >= 0"] {
        assert_eq!((Expr::table("Reading") & condition).count(&snapshot).unwrap(), 2500);
    }
}

#[test]
fn a_zero_that_loses_its_sign_makes_nothing_stale() {
    let (db, scratch) = (empty_database(), tempfile::tempdir().unwrap());
    db.declare("@manual Reading\nid : int32\n---\nx : float64\n@variable Out\n-> Reading\n---\nvalue : int32")
        .unwrap();
    db.insert("Reading", (0..500).map(|id| key! {id: id, x: if id % 2 == 0 { 0.0 } else { -0.0 }}))
        .unwrap();
    let step = Expr::table("Reading").for_each("one").input("row", Expr::table("Reading"));
    assert_eq!(step.output("Out").run(&db, |_| Ok(1)).unwrap().computed(), 500);
    db.write_snapshot(scratch.path()).unwrap();
    assert_eq!(answer(&Database::open(scratch.path()).unwrap(), "Out.stale()"), [""; 0]);
}

#[test]
fn what_it_remembers_of_one_variable_does_not_cover_another() {
    let (db, scratch) = (crate::support::load_suite("variables"), tempfile::tempdir().unwrap());
    db.delete(&Expr::parse("Speed & Top(1)").unwrap()).unwrap();
    db.write_snapshot(scratch.path()).unwrap();
    let snapshot = Database::open(scratch.path()).unwrap();
    for _ in 0..2 {
        let left = "StepLength.where(Side == 'L')";
        assert_eq!(answer(&snapshot, left), answer(&db, left));
        let error = crate::support::refusal(&snapshot, "StepLength.where(Speed > 1)");
        assert_eq!(error.kind(), ErrorKind::Coverage);
    }
}

#[test]
fn it_appears_whole_or_not_at_all() {
    let (db, scratch) = (filled(), tempfile::tempdir().unwrap());
    let token = CancelToken::new();
    token.cancel();
    let stopped = db.with_cancel_token(&token).write_snapshot(scratch.path().join("new"));
    assert_eq!((stopped.unwrap_err().kind(), entries(scratch.path())), (ErrorKind::Cancelled, 0));

    fs::write(scratch.path().join("notes.txt"), "mine").unwrap();
    let error = db.write_snapshot(scratch.path()).unwrap_err();
    assert!(error.message().ends_with("the folder is not empty"), "{error}");
    assert_eq!(entries(scratch.path()), 1);
    let error = Database::open(scratch.path()).unwrap_err();
    assert!(error.message().ends_with("it is a folder, and no snapshot"), "{error}");
}

#[test]
fn one_that_lacks_a_file_or_is_newer_is_refused() {
    let scratch = tempfile::tempdir().unwrap();
    filled().write_snapshot(scratch.path()).unwrap();
    fs::remove_file(scratch.path().join("history/Steps.parquet")).unwrap();
    let error = Database::open(scratch.path()).unwrap_err();
    assert!(error.message().contains("history/Steps.parquet"), "{error}");

    let format = scratch.path().join("catalog/format.parquet");
    let newer = format!("COPY (SELECT 3 AS version) TO '{}'", format.display());
    duckdb::Connection::open_in_memory().unwrap().execute_batch(&newer).unwrap();
    let error = Database::open(scratch.path()).unwrap_err();
    assert!(
        error.message().ends_with("the database is in format 3; this relata knows 2"),
        "{error}"
    );
}

#[test]
fn another_tools_database_gives_one_too() {
    let scratch = tempfile::tempdir().unwrap();
    let [file, folder] = ["shop.duckdb", "snapshot"].map(|name| scratch.path().join(name));
    let tables = "CREATE TABLE region (name TEXT, id INT PRIMARY KEY); INSERT INTO region VALUES ('north', 1)";
    duckdb::Connection::open(&file).unwrap().execute_batch(tables).unwrap();
    Database::open(&file).unwrap().write_snapshot(&folder).unwrap();
    assert_eq!(answer(&Database::open(&folder).unwrap(), "region"), ["1 'north'"]);
}

/// A database with one row in each of these tables, which holds the table's position.
pub fn numbered_tables(names: &[&str]) -> Database {
    let db = Database::open(":memory:").unwrap();
    for (name, id) in names.iter().zip(0..) {
        db.declare(&format!("@variable `{name}`\nid : int32\n---\nvalue : int32")).unwrap();
        db.save(*name, [key! {id: id, value: id}]).unwrap();
    }
    db
}

/// Names that a file system or Spark would take for something other than one file's.
pub const AWKWARD_NAMES: [&str; 8] = ["a/b", "a//b", "a/b/", "/root", "a?", "a:b", "a%2Fb", r"a\*"];

#[test]
fn any_name_of_a_table_is_safe_as_a_path() {
    let long = "é".repeat(200);
    let names = [&AWKWARD_NAMES[..], &[&long]].concat();
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("snapshot");
    numbered_tables(&names).write_snapshot(&folder).unwrap();
    assert_eq!(entries(scratch.path()), 1);
    let snapshot = Database::open(&folder).unwrap();
    for (name, id) in names.iter().zip(0..) {
        assert_eq!(Expr::table(name).versions().column::<i32>(&snapshot, "id").unwrap(), [id]);
        assert_eq!(Expr::table(name).column::<i32>(&snapshot, "id").unwrap(), [id]);
    }
}

#[test]
fn a_snapshot_that_has_such_a_name_as_a_path_still_opens() {
    let scratch = tempfile::tempdir().unwrap();
    numbered_tables(&["a/b"]).write_snapshot(scratch.path()).unwrap();
    for kind in ["tables", "history", "provenance"] {
        let renamed = scratch.path().join(format!("{kind}.renamed"));
        let file = fs::read_dir(&renamed).unwrap().next().unwrap().unwrap().path();
        fs::create_dir_all(scratch.path().join(kind).join("a")).unwrap();
        fs::rename(file, scratch.path().join(kind).join("a/b.parquet")).unwrap();
        fs::remove_dir(renamed).unwrap();
    }
    let snapshot = Database::open(scratch.path()).unwrap();
    assert_eq!(Expr::table("a/b").versions().column::<i32>(&snapshot, "id").unwrap(), [0]);
}
