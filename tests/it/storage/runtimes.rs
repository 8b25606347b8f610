//! A database inside an asynchronous program.

use std::time::Duration;

use relata::{ErrorKind, Expr, key};
use tokio::runtime::Builder;

use crate::support::empty_database;

/// Opens, writes, reads, is interrupted, and drops all that it made.
fn use_a_database() {
    let db = empty_database();
    db.declare("@manual Subject\nsubject : int32\n@variable Score\n-> Subject\n---\nvalue : int32")
        .unwrap();
    db.insert("Subject", (0..10_000).map(|subject| key! {subject: subject})).unwrap();
    let subjects = Expr::table("Subject");
    let streamed = subjects.stream(&db).unwrap().map(|rows| rows.unwrap().len());
    assert_eq!(streamed.sum::<usize>(), 10_000);
    drop(subjects.stream(&db).unwrap());
    db.begin().unwrap().insert("Subject", [key! {subject: -1}]).unwrap();
    assert_eq!(subjects.count(&db).unwrap(), 10_000);

    let step = subjects.for_each("score").restrict("subject < 2").output(Expr::table("Score"));
    assert_eq!(step.run(&db, |_| Ok(1)).unwrap().computed(), 2);
    let endless = "(Subject.proj(a='subject') * Subject.proj(b='subject') * Subject) \
                   & '(a + b + subject) % 7 > 7'";
    let limited = db.with_time_limit(Duration::from_millis(200));
    let error = Expr::parse(endless).unwrap().count(&limited).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled, "{error}");
}

#[test]
fn a_database_works_inside_a_tokio_runtime() {
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        builder.build().unwrap().block_on(async {
            use_a_database();
            tokio::spawn(async { use_a_database() }).await.unwrap();
            tokio::task::spawn_blocking(use_a_database).await.unwrap();
        });
    }
}
