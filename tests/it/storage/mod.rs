//! Opening, writing and reading databases.

mod awkward;
mod beside_migrations;
mod catalog;
pub mod compatibility;
mod copy;
mod delete;
pub mod everything;
mod fetch;
mod foreign;
mod format_2;
mod formats;
pub(crate) mod insert;
mod lookup_rows;
mod migrate;
mod migrate_queries;
mod open;
mod processes;
mod rekey;
mod rekey_results;
mod replace;
mod runtimes;
mod save;
pub mod snapshots;
mod subset;
mod transactions;
mod update;
mod verify;

use std::fmt::Debug;

use relata::{Database, Expr, Key, Result, Source, key};

const LAB: &str = "
@manual Subject
subject : int32
---
cohort = 'a' : varchar(4)
tag = null : int16
unique index (tag)

@manual Session
-> Subject
session : int32
---
note = null : text

@variable Speed
-> Session
---
value = null : float64

@tabular Steps
-> Session
---
force = null : float64
";

fn database(schema: &str) -> Database {
    let db = crate::support::empty_database();
    db.declare(schema).unwrap();
    db
}

/// [`LAB`] with the subjects 1 and 2, each with the sessions 1 and 2.
fn lab() -> Database {
    let db = database(LAB);
    db.insert("Subject", [key! {subject: 1}, key! {subject: 2}]).unwrap();
    db.insert("Session", [at(1, 1), at(1, 2), at(2, 1), at(2, 2)]).unwrap();
    db
}

fn at(subject: i32, session: i32) -> Key {
    key! {subject: subject, session: session}
}

fn expr(text: &str) -> Expr {
    text.parse().unwrap()
}

/// The result of a query, sorted, with each row as its values.
#[track_caller]
fn rows(source: &impl Source, query: &str) -> Vec<String> {
    let spell = |row: &Key| row.iter().map(|(_, value)| value.to_string()).collect::<Vec<_>>();
    let rows = expr(query).fetch(source).unwrap().rows().unwrap();
    let mut rows: Vec<String> = rows.iter().map(|row| spell(row).join(" ")).collect();
    rows.sort();
    rows
}

#[track_caller]
fn count(source: &impl Source, query: &str) -> u64 {
    expr(query).count(source).unwrap()
}

/// The whole message of a refusal.
#[track_caller]
fn refusal(outcome: Result<impl Debug>) -> String {
    outcome.unwrap_err().to_string()
}
