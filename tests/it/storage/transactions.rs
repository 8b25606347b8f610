use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use relata::{CancelToken, Database, ErrorKind, Expr, key};

use super::{at, count, database, expr, lab, refusal, rows};

#[test]
fn only_the_transaction_sees_its_writes_until_the_commit() {
    let db = lab();
    let tx = db.begin().unwrap();
    tx.declare("@manual Rig\nrig : int32").unwrap();
    tx.insert("Rig", [key! {rig: 1}]).unwrap();
    tx.delete(&expr("Subject & {'subject': 1}")).unwrap();
    tx.insert("Subject", [key! {subject: 1, cohort: "new"}]).unwrap();
    assert_eq!((count(&tx, "Rig"), count(&tx, "Session")), (1, 2));
    assert!(db.schema().table("Rig").is_err());
    assert_eq!(count(&db, "Session"), 4);
    tx.commit().unwrap();
    assert_eq!(count(&db, "Rig"), 1);
    assert_eq!(rows(&db, "Subject"), ["1 'new' NULL", "2 'a' NULL"]);
}

#[test]
fn rolls_back_on_error_on_drop_and_on_panic() {
    let db = lab();
    let work = |tx: &relata::Transaction| {
        tx.declare("@manual Rig\nrig : int32").unwrap();
        tx.delete(&expr("Subject")).unwrap();
    };
    let failed = db.transaction(|tx| {
        work(tx);
        tx.insert("Session", [at(1, 1)])
    });
    assert!(failed.is_err());
    work(&db.begin().unwrap());
    let panicked = catch_unwind(AssertUnwindSafe(|| {
        db.transaction::<()>(|tx| {
            work(tx);
            panic!("on purpose")
        })
    }));
    assert!(panicked.is_err());
    assert!(db.schema().table("Rig").is_err());
    assert_eq!(count(&db, "Session"), 4);
    assert_eq!(db.insert("Session", [at(1, 3)]).unwrap().written(), 1);
}

#[test]
fn goes_on_after_a_refusal() {
    let db = lab();
    let tx = db.begin().unwrap();
    tx.insert("Session", [at(1, 3)]).unwrap();
    assert!(tx.insert("Session", [at(1, 4), at(1, 3)]).is_err());
    assert!(tx.save("Speed", [at(1, 1), at(7, 7)]).is_err());
    assert!(tx.update(&expr("Subject"), key! {tag: 1}).is_err());
    tx.commit().unwrap();
    assert_eq!((count(&db, "Session"), count(&db, "Speed")), (5, 0));
}

#[test]
fn cannot_commit_after_the_engine_failed() {
    let db = lab();
    let tx = db.begin().unwrap();
    tx.insert("Session", [at(1, 3)]).unwrap();
    assert!(expr("Subject.proj(x='subject * 9223372036854775807')").fetch(&tx).is_err());
    assert!(refusal(tx.commit()).starts_with("the transaction failed earlier: "));
    assert_eq!(count(&db, "Session"), 4);
}

#[test]
fn a_thread_does_not_wait_for_itself() {
    let db = lab();
    let _open = db.begin().unwrap();
    insta::assert_snapshot!(refusal(db.insert("Session", [at(1, 3)])), @r"
    this thread already has a transaction open on the database
      hint: write through that transaction, or end it first
    ");
}

#[test]
fn readers_see_whole_transactions_and_writers_take_turns() {
    let db = lab();
    db.save("Speed", expr("Session.proj(value='0')")).unwrap();
    let done = AtomicBool::new(false);
    let write = |writer: i32| {
        for subject in (0..8).map(|round| 100 * writer + round) {
            let written = db.transaction(|tx| {
                tx.insert("Subject", [key! {subject: subject}])?;
                tx.insert("Session", [at(subject, 1), at(subject, 2)])?;
                tx.save("Speed", [at(subject, 1), at(subject, 2), at(1, 1).with("value", subject)])
            });
            written.unwrap();
        }
    };
    let read = || {
        while !done.load(Ordering::Relaxed) {
            assert_eq!(count(&db, "Subject - Session"), 0);
            // The coverage check and the rows must come from one snapshot.
            assert_eq!(count(&db, "Session.where(~(Speed < 0))") % 2, 0);
        }
    };
    thread::scope(|scope| {
        let writers = [1, 2].map(|writer| scope.spawn(move || write(writer)));
        for _ in 0..3 {
            scope.spawn(read);
        }
        let outcomes = writers.map(|writer| writer.join());
        done.store(true, Ordering::Relaxed);
        assert!(outcomes.iter().all(Result::is_ok));
    });
    assert_eq!(count(&db, "Speed.versions() & {'subject': 1, 'session': 1}"), 17);
}

/// A query that would take days.
fn endless() -> (Database, Expr) {
    let db = database("@manual N\nn : int32");
    db.insert("N", (0..2000).map(|n| key! {n: n})).unwrap();
    let product = "N.proj(a='n') * N.proj(b='n') * N.proj(c='n') * N.proj(d='n')";
    (db, expr(&format!("{product} & '(a * b + c * d) % 7 = 8'")))
}

#[test]
fn a_time_limit_stops_a_query_and_a_wait() {
    let (db, query) = endless();
    let limited = db.with_time_limit(Duration::from_millis(50));
    assert_eq!(refusal(query.count(&limited)), "stopped at the time limit of 50ms");
    assert_eq!(query.stream(&limited).unwrap_err().kind(), ErrorKind::Cancelled);
    let open = db.begin().unwrap();
    open.insert("N", [key! {n: -1}]).unwrap();
    let waited = thread::spawn(move || limited.insert("N", [key! {n: -2}])).join().unwrap();
    assert_eq!(waited.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(count(&db, "N"), 2000);
}

#[test]
fn a_token_cancels_from_another_thread_and_rolls_back() {
    let (db, query) = endless();
    let token = CancelToken::new();
    let db = db.with_cancel_token(&token);
    let outcome = db.transaction(|tx| {
        tx.insert("N", [key! {n: -1}])?;
        let token = token.clone();
        thread::spawn(move || {
            thread::sleep(Duration::from_millis(50));
            token.cancel();
        });
        query.exists(tx)
    });
    assert_eq!(refusal(outcome), "cancelled");
    assert_eq!(refusal(expr("N").count(&db)), "cancelled");
    token.reset();
    assert_eq!(count(&db, "N"), 2000);
}
