//! Large values through copies, snapshots, files, migrations and rekeys.

use std::fs;

use relata::prelude::*;
use relata::{Attachment, CopyOptions, NdArray, Object};

use super::{Lab, assert_says, column, database, files_below, matrix, migrate};
use crate::support::{answer, queryable};

tables!(Trial, Trace, Level);

const SCHEMA: &str = "
@manual Trial
trial : int32
---
video = null : filepath@raw

@variable Trace
-> Trial
---
value : ndarray(float32)@raw

@variable Level
-> Trial
---
value : float64
";

/// Two trials, of which the first has a video and a corrected trace, and a result for each.
fn lab() -> Lab {
    let lab = Lab::new(SCHEMA);
    fs::write(lab.store.join("a.avi"), "frames").unwrap();
    lab.db.insert(Trial, [key! {trial: 1, video: "a.avi"}, key! {trial: 2}]).unwrap();
    for (trial, first) in [(1, 0), (1, 10), (2, 20)] {
        lab.db.save(Trace, [key! {trial: trial, value: matrix(first)}]).unwrap();
    }
    let step = Trial.for_each("level").input("x", Trace).output(Level);
    step.run(&lab.db, |at| Ok(at.value::<NdArray>("x")?.as_slice::<f32>()?[0])).unwrap();
    lab
}

#[track_caller]
fn assert_whole(db: &Database) {
    assert_eq!(column::<NdArray>(db, "Trace.versions()", "value"), [0, 10, 20].map(matrix));
    assert_eq!(answer(db, "Level.stale()"), [""; 0]);
    assert_eq!(db.verify().unwrap().len(), 0);
}

#[test]
fn a_copy_and_a_snapshot_have_files_of_their_own() {
    let (lab, folder) = (lab(), tempfile::tempdir().unwrap());
    let copy = Database::open(folder.path().join("copy.duckdb")).unwrap();
    lab.db.copy_to(&copy).unwrap();
    lab.db.write_snapshot(folder.path().join("snapshot")).unwrap();
    fs::remove_dir_all(&lab.store).unwrap();
    let snapshot = Database::open(folder.path().join("snapshot")).unwrap();
    let restored = Lab::new("");
    snapshot.copy_to(&restored.db).unwrap();
    for db in [&copy, &snapshot, &restored.db, &queryable(copy.clone())] {
        assert_whole(db);
        let video = column::<Option<String>>(db, "Trial", "video").remove(0).unwrap();
        assert_eq!(fs::read(video).unwrap(), b"frames");
    }
}

#[test]
fn a_subset_takes_only_its_own_files() {
    let (lab, folder) = (lab(), tempfile::tempdir().unwrap());
    let copy = Database::open(folder.path().join("copy.duckdb")).unwrap();
    lab.db.copy_to_with(&copy, &CopyOptions::new().only(&(Trial & key! {trial: 2}))).unwrap();
    assert_eq!(column::<NdArray>(&copy, "Trace", "value"), [matrix(20)]);
    assert_eq!(files_below(&folder.path().join("copy.duckdb.stores")).len(), 1);
}

#[test]
fn a_migration_moves_values_out_of_a_store_and_back_and_leaves_results_fresh() {
    let lab = lab();
    migrate(&lab.db, &SCHEMA.replace("(float32)@raw", "(float32, 2, ?)")).unwrap();
    assert_eq!(lab.db.clean().unwrap().files(), 3);
    assert_whole(&lab.db);
    assert!(!lab.db.plan_migration(SCHEMA, &relata::MigrateOptions::new()).unwrap().is_empty());
    assert_eq!(lab.files().len(), 1, "a plan writes nothing");
    migrate(&lab.db, SCHEMA).unwrap();
    assert_eq!(lab.files().len(), 4);
    assert_whole(&lab.db);
    assert_says(migrate(&lab.db, &SCHEMA.replace("(float32)", "(float32, 5)")), "{trial: 1");
    lab.db.save(Trace, [key! {trial: 2, value: matrix(21)}]).unwrap();
    assert_eq!(answer(&lab.db, "Level.stale()"), ["2"]);
}

#[test]
fn a_migration_converts_between_lists_bytes_objects_and_arrays() {
    let schema = |ty: &str| format!("@manual Trial\ntrial : int32\n---\nx : {ty}");
    let db = database(&schema("float64[]"));
    db.insert(Trial, [key! {trial: 1, x: [0.5, 2.0]}]).unwrap();
    for ty in
        ["ndarray(float64)", "ndarray(float32)", "object", "bytes", "object", "ndarray(float32, 2)"]
    {
        migrate(&db, &schema(ty)).unwrap();
    }
    assert_eq!(column::<NdArray>(&db, "Trial", "x"), [NdArray::from(vec![0.5_f32, 2.0])]);
    assert_says(migrate(&db, &schema("ndarray(int16)")), "0.5");
}

#[test]
fn a_rekey_keeps_files_and_freshness() {
    let lab = lab();
    lab.db.rekey(&(Trial & key! {trial: 2}), key! {trial: 9}).unwrap();
    assert_eq!(lab.db.clean().unwrap().files(), 0);
    assert_whole(&lab.db);
}

#[test]
fn an_export_imports_as_the_same_values() {
    let schema =
        "@manual Trial\ntrial : int32\n---\na : ndarray\nb : object\nc : attach\nd : ndarray@raw";
    let (lab, folder) = (Lab::new(schema), tempfile::tempdir().unwrap());
    let (object, file) = (Object::Set(vec![Object::Int(1)]), Attachment::new("a,b", "\n").unwrap());
    let row = key! {trial: 1, a: matrix(0), b: object, c: file, d: matrix(7)};
    lab.db.insert(Trial, [&row]).unwrap();
    for extension in ["csv", "json", "jsonl", "parquet"] {
        let path = folder.path().join("trials").with_extension(extension);
        Trial.export(&lab.db, &path).unwrap();
        lab.db.delete(&Trial).unwrap();
        lab.db.import(Trial, &path).unwrap();
        assert_eq!(Trial.fetch_one(&lab.db).unwrap(), row, "{extension}");
    }
}
