//! Import, export and inference.

mod export;
mod folders;
mod forms;
mod infer;
mod layouts;
mod long_tables;
mod refusals;
mod wide;
mod workbooks;

use relata::{Database, Expr, ImportOptions, ImportReport, Result};

fn database(schema: &str) -> Database {
    let db = crate::support::empty_database();
    db.declare(schema).unwrap();
    db
}

/// The rows of a query in the order of their key, each as its values with commas between.
fn rows(db: &Database, query: &str) -> Vec<String> {
    let ordered = Expr::parse(&format!("({query}) & Top(limit=None)")).unwrap();
    let rows = ordered.fetch(db).unwrap().rows().unwrap();
    let line = |row: &relata::Key| {
        row.iter().map(|(_, value)| value.to_string()).collect::<Vec<_>>().join(", ")
    };
    rows.iter().map(line).collect()
}

/// A table `T` with the key `id`, and `attributes` after it.
fn table(attributes: &str) -> Database {
    database(&format!("@manual T\nid : int32\n---\n{attributes}"))
}

fn import(db: &Database, file: impl AsRef<[u8]>, options: &ImportOptions) -> Result<ImportReport> {
    db.import_from("T", file.as_ref(), options)
}

#[track_caller]
fn read_with(attributes: &str, file: impl AsRef<[u8]>, options: &ImportOptions) -> Vec<String> {
    let db = table(attributes);
    import(&db, file, options).unwrap();
    rows(&db, "T")
}

#[track_caller]
fn read(attributes: &str, file: impl AsRef<[u8]>) -> Vec<String> {
    read_with(attributes, file, &ImportOptions::new())
}

/// The message with which a file is refused, less its opening words.
#[track_caller]
fn refusal(attributes: &str, file: impl AsRef<[u8]>) -> String {
    let db = table(attributes);
    let message = import(&db, file, &ImportOptions::new()).unwrap_err().to_string();
    assert_eq!(Expr::table("T").count(&db).unwrap(), 0);
    message.strip_prefix("cannot import the input into 'T': ").unwrap().to_owned()
}
