use std::fs;
use std::path::Path;
use std::thread;

use relata::{Database, DeleteOptions, ErrorKind, OpenOptions, key};

use super::{LAB, count, expr, refusal};

fn refusal_of(path: &Path) -> String {
    let folder = path.parent().unwrap().to_str().unwrap();
    refusal(Database::open(path)).replace(folder, "DIR")
}

#[test]
fn what_is_no_database_is_refused_and_left_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path().canonicalize().unwrap();
    let sqlite = format!("SQLite format 3\0{}", "\0".repeat(8192));
    for (name, content) in [("a.csv", "a,b\n1,2\n"), ("empty", ""), ("b.db", sqlite.as_str())] {
        let path = folder.join(name);
        fs::write(&path, content).unwrap();
        assert_eq!(
            refusal_of(&path),
            format!("'DIR/{name}' is not a DuckDB database, or is cut short")
        );
        assert_eq!(fs::read_to_string(&path).unwrap(), content);
    }
    assert!(refusal(Database::open(&folder)).ends_with("it is a folder, and no snapshot"));
    assert_eq!(refusal_of(&folder.join("no/x")), "cannot open 'DIR/x': its folder does not exist");
}

#[test]
fn reading_never_creates_and_never_writes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    assert!(refusal(Database::open_read_only(&path)).ends_with("there is no such database"));
    assert!(Database::open_with(&path, &OpenOptions::new().must_exist()).is_err());
    assert!(!path.exists());

    let db = Database::open(&path).unwrap();
    db.declare(LAB).unwrap();
    db.insert("Subject", [key! {subject: 1}]).unwrap();
    drop(db);
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert_eq!(Database::open(&path).unwrap_err().kind(), ErrorKind::ReadOnly);

    let db = Database::open_read_only(&path).unwrap();
    assert_eq!(refusal(db.delete(&expr("Subject"))), "the database is open for reading only");
    assert_eq!(db.preview_delete(&expr("Subject"), &DeleteOptions::new()).unwrap().rows(), 1);
}

#[test]
fn a_newer_format_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    Database::open(&path).unwrap().declare(LAB).unwrap();
    let newer = "PRAGMA disable_checkpoint_on_shutdown; UPDATE _relata.format SET version = 3";
    duckdb::Connection::open(&path).unwrap().execute_batch(newer).unwrap();
    let contents =
        || [&path, &path.with_extension("duckdb.wal")].map(|file| fs::read(file).unwrap());
    let before = contents();
    assert_eq!(
        refusal(Database::open(&path)),
        "the database is in format 3; this relata knows 2\n  hint: use a newer relata"
    );
    assert!(contents() == before);
}

#[test]
fn any_name_will_do_for_the_file() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["_relata.duckdb", "main.db", "temp", "it's [a] *?.csv", "md:x"] {
        let path = folder.path().join(name);
        Database::open(&path).unwrap().declare(LAB).unwrap();
        assert_eq!(count(&Database::open(&path).unwrap(), "Speed.versions()"), 0, "{name}");
    }
}

#[test]
fn an_unknown_scheme_is_refused_without_its_password() {
    let refused = refusal(Database::open("oracle://user:secret@localhost/lab"));
    assert_eq!(refused, "relata has no engine for 'oracle://'");
    let refused = refusal(Database::open("mysql://user:secret@localhost/lab"));
    let hint = "copy it into a file or to PostgreSQL, with `relata copy`";
    assert_eq!(refused, format!("relata has no engine for 'mysql://'\n  hint: {hint}"));
}

#[test]
fn handles_to_one_file_share_the_database() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    let first = Database::open(&path).unwrap();
    let second = Database::open(folder.path().join("./lab.duckdb")).unwrap();
    let reader = Database::open_read_only(&path).unwrap();
    first.declare(LAB).unwrap();
    second.insert("Subject", [key! {subject: 1}]).unwrap();
    assert_eq!(count(&reader, "Subject"), 1);
    assert_eq!(reader.begin().unwrap_err().kind(), ErrorKind::ReadOnly);
    drop((first, second, reader));

    let _reader = Database::open_read_only(&path).unwrap();
    assert_eq!(Database::open(&path).unwrap_err().kind(), ErrorKind::Busy);
}

#[test]
fn threads_that_open_and_close_one_file_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("lab.duckdb");
    thread::scope(|scope| {
        for thread in 0..3 {
            scope.spawn(move || {
                for round in 0..4 {
                    let db = Database::open(path).unwrap();
                    db.declare("@manual N\nn : int32").unwrap();
                    db.insert("N", [key! {n: 10 * thread + round}]).unwrap();
                }
            });
        }
    });
    assert_eq!(count(&Database::open(path).unwrap(), "N"), 12);
}

#[test]
fn duckdb_can_be_held_to_one_thread() {
    let options = relata::OpenOptions::new().threads(std::num::NonZero::<usize>::MIN);
    let db = Database::open_with(":memory:", &options).unwrap();
    db.declare("@manual Bird\nbird : int32").unwrap();
    db.insert("Bird", [relata::key! {bird: 1}]).unwrap();
    let alone = relata::Expr::table("Bird") & relata::raw_sql("current_setting('threads') = 1");
    assert!(alone.exists(&db).unwrap());
}
