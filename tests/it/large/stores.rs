//! Values in stores: sharing, cleaning, verifying, and where the folder is.

use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use relata::prelude::*;
use relata::{Attachment, NdArray, Object, OpenOptions, Schema};

use super::{Lab, assert_says, column, files_below, matrix};
use crate::support::answer;

tables!(Trial, Trace, All);

const SCHEMA: &str = "
@manual Trial
trial : int32

@variable Trace
-> Trial
---
value : ndarray(float32)@raw
";

fn lab() -> Lab {
    let lab = Lab::new(SCHEMA);
    lab.db.insert(Trial, (1..=3).map(|trial| key! {trial: trial})).unwrap();
    lab
}

fn trace(trial: i32, first: u16) -> [Key; 1] {
    [key! {trial: trial, value: matrix(first)}]
}

#[test]
fn datajoints_spellings_declare() {
    for (written, meant) in [
        ("blob@s", "object@s"),
        ("<blob@s>", "object@s"),
        ("external-s", "object@s"),
        ("attach@s", "attach@s"),
        ("<attach@s>", "attach@s"),
        ("<npy@s>", "ndarray@s"),
        ("<filepath@s>", "filepath@s"),
        ("float64[]@s", "float64[]@s"),
        ("longblob", "bytes"),
    ] {
        let schema = Schema::parse(&format!("@manual T\nt : int\n---\nx : {written}")).unwrap();
        assert!(
            schema.describe("T").unwrap().trim_end().ends_with(&format!("x : {meant}")),
            "{written}"
        );
    }
    assert_says(Schema::parse("@manual T\nt : int\n---\nx : int32@s"), "cannot be kept in a store");
    assert_says(Schema::parse("@manual T\nt : bytes@s"), "key");
}

#[test]
fn every_large_type_passes_through_a_store() {
    let types = ["ndarray", "object", "attach", "bytes", "text", "json", "float64[]", "int16[][]"];
    let lines = types.iter().zip('a'..).map(|(ty, name)| format!("{name} = null : {ty}@raw\n"));
    let lab = Lab::new(&format!("@manual All\nid : int32\n---\n{}", lines.collect::<String>()));
    let full = key! {
        id: 1,
        a: matrix(0),
        b: Object::Tuple(vec![Object::None]),
        c: Attachment::new("a.txt", "words").unwrap(),
        d: &b"\0\xff"[..],
        e: "żółć",
        f: Value::Json(serde_json::json!({"a": [1]})),
        g: vec![0.5, f64::INFINITY],
        h: vec![vec![Some(1), None], vec![Some(3), Some(4)]]
    };
    lab.db.insert(All, [&full, &key! {id: 2}]).unwrap();
    assert_eq!((All & key! {id: 1}).fetch_one(&lab.db).unwrap(), full);
    assert_eq!(
        (All & key! {id: 2}).fetch_one(&lab.db).unwrap().iter().filter(|it| it.1.is_null()).count(),
        8
    );
    assert_eq!(lab.files().len(), 8);
}

#[test]
fn equal_values_share_a_npy_file_that_only_a_fetch_opens() {
    let lab = lab();
    lab.db.save(Trace, [trace(1, 0), trace(2, 0)].concat()).unwrap();
    assert_eq!(lab.db.save(Trace, trace(1, 0)).unwrap().written(), 0);
    let [file] = &lab.files()[..] else { panic!("{:?}", lab.files()) };
    assert_eq!(NdArray::from_npy(&fs::read(file).unwrap()).unwrap(), matrix(0));

    fs::remove_file(file).unwrap();
    assert_eq!(answer(&lab.db, "Trace.proj(s='shape(value)')"), ["1 [2, 3]", "2 [2, 3]"]);
    assert_eq!((Trial & Trace).count(&lab.db).unwrap(), 2);
    assert_says(Trace.fetch(&lab.db), "is missing from the store 'raw'");
}

#[test]
fn clean_removes_only_what_no_version_refers_to() {
    let lab = lab();
    for saved in [trace(1, 0), trace(1, 10), trace(2, 10), trace(2, 20)] {
        lab.db.save(Trace, saved).unwrap();
    }
    let undone = lab.db.begin().unwrap();
    undone.save(Trace, trace(3, 30)).unwrap();
    drop(undone);
    lab.db.delete(&(Trial & key! {trial: 2})).unwrap();
    fs::write(lab.store.join("notes.txt"), "mine").unwrap();

    assert_eq!(lab.db.preview_clean().unwrap().files(), 2);
    assert_eq!(lab.files().len(), 5);
    assert_eq!(lab.db.clean().unwrap().bytes(), 2 * matrix(0).to_npy().len() as u64);
    assert_eq!(lab.files().len(), 3);
    assert_eq!(column::<NdArray>(&lab.db, "Trace.versions()", "value"), [matrix(0), matrix(10)]);
}

#[test]
fn clean_waits_for_a_writer_whose_row_is_not_yet_committed() {
    let lab = lab();
    let (other, (done, cleaned)) = (Database::open(&lab.location).unwrap(), mpsc::channel());
    let writing = lab.db.begin().unwrap();
    writing.save(Trace, trace(1, 0)).unwrap();
    let cleaner = thread::spawn(move || done.send(other.clean().unwrap().files()).unwrap());
    assert!(cleaned.recv_timeout(Duration::from_millis(300)).is_err());
    writing.commit().unwrap();
    assert_eq!(cleaned.recv().unwrap(), 0);
    cleaner.join().unwrap();
    assert_eq!(column::<NdArray>(&lab.db, "Trace", "value"), [matrix(0)]);
}

#[test]
fn verify_finds_a_changed_file_and_saving_the_value_again_mends_it() {
    let lab = lab();
    lab.db.save(Trace, trace(1, 0)).unwrap();
    fs::write(&lab.files()[0], matrix(1).to_npy()).unwrap();
    assert_says(Trace.fetch(&lab.db), "has changed since it was written");
    let found = lab.db.verify().unwrap();
    assert!(found.len() == 1 && found[0].to_string().contains("{trial: 1"), "{found:?}");
    lab.db.save(Trace, trace(1, 0)).unwrap();
    assert_eq!(lab.db.verify().unwrap().len(), 0);
}

#[test]
fn a_machine_that_has_the_folder_elsewhere_follows_the_hint() {
    let lab = lab();
    lab.db.save(Trace, trace(1, 0)).unwrap();
    let mounted = lab.folder.path().join("mounted");
    assert_says(lab.db.define_store("raw", &mounted), "first copy or move that folder");
    fs::rename(&lab.store, &mounted).unwrap();
    assert_says(Trace.fetch(&lab.db), "name that with");
    // A disk that is not mounted must not be filled in.
    assert_says(lab.db.save(Trace, trace(2, 1)), "is missing from the store");
    let db =
        Database::open_with(&lab.location, &OpenOptions::new().store("raw", &mounted)).unwrap();
    assert_eq!(column::<NdArray>(&db, "Trace", "value"), [matrix(0)]);
    lab.db.define_store("raw", &mounted).unwrap();
    assert_eq!(column::<NdArray>(&lab.db, "Trace", "value"), [matrix(0)]);
}

#[test]
fn a_file_needs_no_set_up_and_moves_with_its_folder() {
    let folder = tempfile::tempdir().unwrap();
    let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
    fs::create_dir(&old).unwrap();
    let db = Database::open(old.join("lab.duckdb")).unwrap();
    db.declare(SCHEMA).unwrap();
    db.insert(Trial, [key! {trial: 1}]).unwrap();
    db.save(Trace, trace(1, 0)).unwrap();
    drop(db);
    fs::rename(&old, &new).unwrap();
    assert_eq!(files_below(&new.join("lab.duckdb.stores/raw")).len(), 1);
    let db = Database::open(new.join("lab.duckdb")).unwrap();
    assert_eq!(column::<NdArray>(&db, "Trace", "value"), [matrix(0)]);
}

#[cfg(all(unix, feature = "postgres", feature = "cli"))]
#[test]
#[ignore = "starts PostgreSQL"]
fn a_server_asks_for_the_folder_of_a_store() {
    let db = Database::open(crate::postgres::server::SERVER.new_url()).unwrap();
    db.declare(SCHEMA).unwrap();
    db.insert(Trial, [key! {trial: 1}]).unwrap();
    assert_says(db.save(Trace, trace(1, 0)), "define_store(\"raw\", FOLDER)");
    let folder = tempfile::tempdir().unwrap();
    db.define_store("raw", &folder).unwrap();
    assert_eq!(db.save(Trace, trace(1, 0)).unwrap().written(), 1);
}

#[test]
fn two_databases_in_one_folder_clean_only_their_own_files() {
    let (lab, other) = (lab(), Database::open(":memory:").unwrap());
    lab.db.save(Trace, trace(1, 0)).unwrap();
    other.define_store("raw", &lab.store).unwrap();
    other.declare(SCHEMA).unwrap();
    assert_eq!((other.clean().unwrap().files(), lab.files().len()), (0, 1));
}

#[test]
fn a_record_that_a_filter_drops_has_no_file_opened() {
    let lab = Lab::new(
        "@manual Bird\nbird : int32\n---\nnote : text@raw\n@variable Age\n-> Bird\n---\nvalue : int32",
    );
    lab.db.insert("Bird", [key! {bird: 1, note: "shy"}]).unwrap();
    lab.db.save("Age", [key! {bird: 1, value: 3}]).unwrap();
    std::fs::remove_file(&lab.files()[0]).unwrap();
    let old = Expr::parse("(Bird & {'bird': 1}).where(Age > 5)").unwrap();
    assert!(old.fetch(&lab.db).unwrap().is_empty());
}
