//! The settings that relata gives its sessions, whatever the server prefers.

use std::thread;
use std::time::Duration;

use relata::{Database, Expr, key};

use crate::postgres::{client, lab};
use crate::support::answer;

/// A database whose sessions start with these settings.
fn lab_with(settings: &[&str]) -> Database {
    let (_, url) = lab();
    let name = url.rsplit('/').next().unwrap();
    let statements = settings.iter().map(|it| format!("ALTER DATABASE {name} SET {it};"));
    client(&url).batch_execute(&statements.collect::<String>()).unwrap();
    Database::open(url).unwrap()
}

fn setting(db: &Database, name: &str) -> String {
    let query = format!("Subject.proj(setting=raw_sql(\"current_setting('{name}')\"))");
    Expr::parse(&query).unwrap().column::<String>(db, "setting").unwrap().remove(0)
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_long_step_keeps_its_claims_under_an_idle_timeout() {
    let db =
        lab_with(&["idle_session_timeout = 1500", "idle_in_transaction_session_timeout = 1500"]);
    let step = Expr::table("Subject").for_each("slow").output(Expr::table("Score"));
    let transaction = db.begin().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            let report = step.run(&db, |_| {
                thread::sleep(Duration::from_secs(2));
                Ok(7)
            });
            assert_eq!(report.unwrap().computed(), 1);
        });
    });
    transaction.commit().unwrap();
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_list_of_keys_finds_null_without_array_nulls() {
    let db = lab_with(&["array_nulls = off"]);
    db.declare("@manual Note\nnote : int32\n---\nword = null : text").unwrap();
    db.insert("Note", [key! {note: 1}, key! {note: 2, word: "NULL"}]).unwrap();
    let keys = (0..500).map(|n| key! {note: 2 * n + 1, word: None::<String>});
    let keys: Vec<_> = keys.chain([key! {note: 2, word: None::<String>}]).collect();
    assert_eq!((Expr::table("Note") & keys).column::<i32>(&db, "note").unwrap(), [1]);
    assert_eq!(answer(&db, "Note & \"word = 'NULL'\"").len(), 1);
    assert_eq!(setting(&db, "array_nulls"), "on");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_commit_is_durable_and_a_stronger_promise_is_kept() {
    let db = lab_with(&["synchronous_commit = off", "session_replication_role = replica"]);
    assert_eq!(setting(&db, "synchronous_commit"), "on");
    assert_eq!(setting(&db, "session_replication_role"), "origin");
    let db = lab_with(&["synchronous_commit = remote_apply"]);
    assert_eq!(setting(&db, "synchronous_commit"), "remote_apply");
}
