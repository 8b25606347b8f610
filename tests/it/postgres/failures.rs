//! Lost connections, and work that is stopped.

use std::thread;

use relata::{Database, ErrorKind, Expr, key};

use super::server::Server;
use super::{client, lab, lab_at, wait_for_a_waiter};
use crate::support::answer;

const CUT: &str = "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity \
                   WHERE datname = current_database() AND application_name = 'relata'";

fn cut_connections(url: &str) {
    client(url).batch_execute(CUT).unwrap();
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_transaction_that_loses_its_connection_keeps_nothing() {
    let (db, url) = lab();
    let transaction = db.begin().unwrap();
    transaction.insert("Subject", [key! {subject: 2}]).unwrap();
    cut_connections(&url);
    let error = transaction.commit().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);
    assert!(error.message().starts_with("the connection to the server was lost: "), "{error}");
    assert_eq!(answer(&db, "Subject"), ["1"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_commit_that_is_cut_off_says_that_its_outcome_is_unknown() {
    let (db, url) = lab();
    let mut gate = client(&url);
    let slow_commit = "
        CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql
          AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
        CREATE CONSTRAINT TRIGGER linger AFTER INSERT ON \"Subject\" INITIALLY DEFERRED
          FOR EACH ROW EXECUTE FUNCTION linger();
        SELECT pg_advisory_lock(1)";
    gate.batch_execute(slow_commit).unwrap();
    let error = thread::scope(|scope| {
        let insert = scope.spawn(|| db.insert("Subject", [key! {subject: 2}]));
        wait_for_a_waiter(&url);
        cut_connections(&url);
        insert.join().unwrap().unwrap_err()
    });
    assert!(error.message().contains("it is unknown whether the write was kept"), "{error}");
    assert_eq!(answer(&db, "Subject"), ["1"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_handle_outlives_a_restart_of_the_server() {
    let mut server = Server::start(|_| {});
    let db = lab_at(&server.new_url());
    server.crash_and_restart();
    db.insert("Subject", [key! {subject: 2}]).unwrap();
    assert_eq!(answer(&db, "Subject"), ["1", "2"]);

    drop(server);
    let error = Expr::table("Subject").count(&db).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);
    assert!(error.message().starts_with("cannot connect to the database 'lab0'"), "{error}");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_time_limit_ends_the_wait_for_another_writer() {
    let (db, url) = lab();
    let open = db.begin().unwrap();
    open.insert("Subject", [key! {subject: 2}]).unwrap();
    let other = Database::open(url).unwrap();
    let impatient = other.with_time_limit(std::time::Duration::from_millis(200));
    let error = impatient.insert("Subject", [key! {subject: 3}]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    open.commit().unwrap();
    assert_eq!(answer(&other, "Subject"), ["1", "2"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn queries_in_a_loop_fail_plainly_once_the_server_turns_them_away() {
    let (db, url) = lab();
    let mut admin = client(&url);
    let name: String = admin.query_one("SELECT current_database()::text", &[]).unwrap().get(0);
    let error = thread::scope(|scope| {
        let counts = std::iter::repeat_with(|| Expr::table("Subject").count(&db));
        let looping = scope.spawn(move || counts.filter_map(Result::err).next());
        let closing = format!("ALTER DATABASE \"{name}\" ALLOW_CONNECTIONS false");
        client(&lab().1).batch_execute(&closing).unwrap();
        admin.batch_execute(CUT).unwrap();
        looping.join().unwrap().unwrap()
    });
    assert_eq!(error.kind(), ErrorKind::Io, "{error}");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_change_of_schema_is_seen_by_the_very_next_query_of_another_process() {
    let (db, url) = lab();
    let other = Database::open(&url).unwrap();
    db.define_view("Chosen", &Expr::table("Subject")).unwrap();
    for subject in (0..2).cycle().take(40) {
        let is_done = std::sync::atomic::AtomicBool::new(false);
        thread::scope(|scope| {
            // This keeps the other's last look at the schema recent.
            scope.spawn(|| {
                while !is_done.load(std::sync::atomic::Ordering::Relaxed) {
                    Expr::table("Subject").count(&other).unwrap();
                }
            });
            let view = Expr::table("Subject") & key! {subject: subject};
            let redefined = db.transaction(|it| {
                it.drop_view("Chosen").and_then(|()| it.define_view("Chosen", &view))
            });
            let seen = redefined.and_then(|()| Expr::table("Chosen").count(&other));
            is_done.store(true, std::sync::atomic::Ordering::Relaxed);
            assert_eq!(seen.unwrap(), subject);
        });
    }
}
