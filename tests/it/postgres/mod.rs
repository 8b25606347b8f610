//! What only a PostgreSQL server has. These tests start one, and so run only with `--include-ignored`.

mod answers;
mod connecting;
mod failures;
mod foreign;
mod migrations;
mod odd_tables;
mod operating;
pub mod server;
mod subsets;
mod tables;
mod workers;
mod writers;

use std::thread;
use std::time::Duration;

use relata::{Database, key};

use self::server::{SERVER, client};

const LAB: &str = "
@manual Subject
subject : int32

@manual Session
-> Subject
session : int32

@variable Score
-> Subject
---
value : int64
";

/// A new database with [`LAB`] and the subject 1.
fn lab() -> (Database, String) {
    let url = SERVER.new_url();
    (lab_at(&url), url)
}

fn lab_at(url: &str) -> Database {
    let db = Database::open(url).unwrap();
    db.declare(LAB).unwrap();
    db.insert("Subject", [key! {subject: 1}]).unwrap();
    db
}

/// The first column of a query's rows, which is text, by a plain SQL client.
fn texts(url: &str, sql: &str) -> Vec<String> {
    client(url).query(sql, &[]).unwrap().iter().map(|row| row.get(0)).collect()
}

#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let holds = (0..12_000).any(|_| {
        thread::sleep(Duration::from_millis(10));
        condition()
    });
    assert!(holds, "waited two minutes in vain");
}

/// Waits until some connection to the database waits for a lock.
fn wait_for_a_waiter(url: &str) {
    let waiting = "SELECT FROM pg_stat_activity \
                   WHERE datname = current_database() AND wait_event_type = 'Lock'";
    let mut client = client(url);
    wait_until(|| client.execute(waiting, &[]).unwrap() > 0);
}
