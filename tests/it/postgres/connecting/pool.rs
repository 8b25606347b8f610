//! Many threads on one handle.

use std::fs;
use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use relata::{Database, ErrorKind, Expr, key};

use crate::postgres::server::Server;
use crate::postgres::{lab, lab_at};

fn on_threads<T: Send>(count: i32, work: impl Fn(i32) -> T + Sync) -> Vec<T> {
    let work = &work;
    thread::scope(|scope| {
        let threads: Vec<_> = (0..count).map(|number| scope.spawn(move || work(number))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn subjects(db: &Database) -> u64 {
    Expr::table("Subject").count(db).unwrap()
}

/// How many sessions the database has, by a query that keeps its own for a while.
fn sessions(db: &Database) -> i64 {
    let count = "(SELECT count(*) FROM pg_stat_activity, pg_sleep(0.1) \
                 WHERE datname = current_database())";
    let query = Expr::parse(&format!("Subject.proj(n=raw_sql({count:?}))")).unwrap();
    query.column::<i64>(db, "n").unwrap()[0]
}

#[test]
#[ignore = "starts PostgreSQL"]
fn many_threads_share_few_connections() {
    let (db, _) = lab();
    let most = on_threads(128, |_| sessions(&db)).into_iter().max().unwrap();
    // The pool admits 16, and one more each time that a busy machine makes it stall.
    assert!((2..32).contains(&most), "{most}");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn threads_wait_when_the_server_is_full() {
    let server = Server::start(|data| {
        fs::write(data.join("postgresql.auto.conf"), "max_connections = 6").unwrap();
    });
    let db = lab_at(&server.new_url());
    assert!(on_threads(64, |_| sessions(&db)).into_iter().all(|count| count <= 6));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_thread_with_a_transaction_a_stream_or_a_claim_gets_another_connection() {
    let (db, _) = lab();
    on_threads(48, |number| match number % 3 {
        0 => {
            let transaction = db.begin().unwrap();
            transaction.insert("Session", [key! {subject: 1, session: number}]).unwrap();
            assert_eq!(subjects(&db), 1);
            transaction.commit().unwrap();
        }
        1 => {
            let _stream = Expr::table("Subject").stream(&db).unwrap();
            db.insert("Session", [key! {subject: 1, session: number}]).unwrap();
        }
        _ => {
            let step = Expr::table("Subject").for_each("count").output(Expr::table("Score"));
            step.run(&db, |_| Ok(on_threads(1, |_| subjects(&db))[0])).unwrap();
        }
    });
    assert_eq!(Expr::table("Session").count(&db).unwrap(), 32);
    assert_eq!(Expr::table("Score").column::<i64>(&db, "value").unwrap(), [1]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn more_threads_than_the_limit_can_wait_for_each_other() {
    let ((db, _), barrier) = (lab(), Barrier::new(18));
    on_threads(18, |number| {
        let transaction = db.begin().unwrap();
        barrier.wait();
        transaction.insert("Session", [key! {subject: 1, session: number}]).unwrap();
        transaction.commit().unwrap();
    });
    assert_eq!(Expr::table("Session").count(&db).unwrap(), 18);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_time_limit_ends_the_wait_for_a_connection() {
    let (db, _) = lab();
    let transactions = on_threads(16, |_| db.begin().unwrap());
    let error = db.with_time_limit(Duration::from_millis(50)).begin().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    assert_eq!(subjects(&db), 1);
    drop(transactions);
    db.begin().unwrap().commit().unwrap();
}
