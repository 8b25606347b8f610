//! Arrays, objects and files as values, and the stores that hold them.

mod arrays;
mod bounds;
mod digests;
mod filepaths;
mod kills;
mod moving;
mod objects;
mod stores;
mod watched;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use relata::{Database, Expr, MigrateOptions, NdArray, Source, Top};
use serde::de::DeserializeOwned;
use tempfile::TempDir;

use crate::support::{empty_database, new_location};

fn database(schema: &str) -> Database {
    let db = empty_database();
    db.declare(schema).unwrap();
    db
}

/// A database whose store `raw` is a folder of its own.
struct Lab {
    db: Database,
    location: PathBuf,
    store: PathBuf,
    folder: TempDir,
}

impl Lab {
    fn new(schema: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let location = new_location(folder.path());
        let store = folder.path().canonicalize().unwrap().join("raw");
        let db = Database::open(&location).unwrap();
        db.define_store("raw", &store).unwrap();
        db.declare(schema).unwrap();
        Self { db, location, store, folder }
    }

    fn files(&self) -> Vec<PathBuf> {
        files_below(&self.store)
    }
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

/// Two rows of three elements, which count up from `first`.
fn matrix(first: u16) -> NdArray {
    NdArray::new([2, 3], (first..first + 6).map(f32::from).collect::<Vec<_>>()).unwrap()
}

/// One attribute of a query in the text language, in the order of the keys.
#[track_caller]
fn column<T: DeserializeOwned>(source: &impl Source, query: &str, name: &str) -> Vec<T> {
    (Expr::parse(query).unwrap() & Top::all()).column(source, name).unwrap()
}

fn migrate(db: &Database, schema: &str) -> relata::Result<()> {
    db.migrate(&db.plan_migration(schema, &MigrateOptions::new())?)
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(outcome: relata::Result<T>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

/// Runs one of the scripts beside this file on a folder.
fn run_python(script: &str, folder: &Path) {
    let python = std::env::var("RELATA_TEST_PYTHON").unwrap_or_else(|_| "python3".to_owned());
    let script = format!("{}/tests/it/large/{script}", env!("CARGO_MANIFEST_DIR"));
    let ran = Command::new(python).args(["-B", &script]).arg(folder).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
}
