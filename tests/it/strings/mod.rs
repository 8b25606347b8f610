//! SQL strings and the scalar side of every filter, on the real engine.

mod casts;
mod costly;
mod functions;
mod json;
mod limits;
mod messages;
mod printing;
mod raw;
mod values;

use std::sync::LazyLock;

use relata::prelude::*;
use relata::{Database, Format, ImportOptions, Result};

tables!(One, Many);

/// The tables of `schema.rel`, with their rows.
fn database() -> Database {
    static FILLED: LazyLock<Database> = LazyLock::new(|| {
        let db = declared(include_str!("schema.rel"));
        load(&db, "One", include_str!("one.jsonl"));
        load(&db, "Many", include_str!("many.jsonl"));
        crate::support::queryable(db)
    });
    FILLED.clone()
}

fn declared(schema: &str) -> Database {
    let db = crate::support::empty_database();
    db.declare(schema).unwrap();
    db
}

fn load(db: &Database, table: &str, lines: &str) {
    let options = ImportOptions::new().format(Format::JsonLines);
    db.import_from(table, lines.as_bytes(), &options).unwrap();
}

/// The attribute `v` of the only row, as a literal.
fn only_value(db: &Database, query: &Expr) -> Result<String> {
    Ok(query.fetch_one(db)?.get("v").unwrap().to_string())
}

fn ids(db: &Database, query: &Expr) -> Vec<i32> {
    let mut ids: Vec<i32> = query.column(db, "id").unwrap();
    ids.sort_unstable();
    ids
}
