//! Copying a whole database, to and from the engine under test.

use relata::{Database, ErrorKind};

use super::everything::{continue_work, dump, fill};
use crate::support::empty_database;

#[test]
fn everything_survives_a_copy_there_and_back() {
    let original = Database::open(":memory:").unwrap();
    fill(&original);
    let (there, back) = (empty_database(), Database::open(":memory:").unwrap());
    assert_eq!(original.copy_to(&there).unwrap(), 18);
    assert_eq!(there.copy_to(&back).unwrap(), 18);
    for copy in [there, back] {
        assert_eq!(dump(&copy), dump(&original));
        continue_work(&copy);
    }
}

#[test]
fn a_database_with_tables_is_not_copied_into() {
    let (original, occupied) = (Database::open(":memory:").unwrap(), empty_database());
    fill(&original);
    occupied.declare("@manual Other\nother : int32").unwrap();
    assert_eq!(original.copy_to(&occupied).unwrap_err().kind(), ErrorKind::Definition);
    assert_eq!(occupied.schema().tables().len(), 1);
}

#[test]
fn a_copy_that_fails_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("damaged.duckdb");
    fill(&Database::open(&path).unwrap());
    duckdb::Connection::open(&path)
        .unwrap()
        .execute_batch("DROP TABLE _relata.\"history.Steps\"")
        .unwrap();
    let target = empty_database();
    let error = Database::open(&path).unwrap().copy_to(&target).unwrap_err();
    assert!(error.message().starts_with("cannot copy Steps"), "{error}");
    assert_eq!(target.schema().tables().len(), 0);
    fill(&target);
}

#[test]
fn another_tools_database_becomes_writable() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shop.duckdb");
    let tables = "CREATE TABLE region (name TEXT, id INT PRIMARY KEY);
        CREATE TABLE shop (shop INT PRIMARY KEY, region INT REFERENCES region (id));
        INSERT INTO region VALUES ('north', 1); INSERT INTO shop VALUES (10, 1), (11, NULL)";
    duckdb::Connection::open(&path).unwrap().execute_batch(tables).unwrap();
    let own = empty_database();
    assert_eq!(Database::open(&path).unwrap().copy_to(&own).unwrap(), 3);
    own.delete(&relata::Expr::table("region")).unwrap();
    assert_eq!(relata::Expr::table("shop").column::<i32>(&own, "shop").unwrap(), [11]);
}
