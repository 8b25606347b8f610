//! Servers that are absent or go away, executors that die, and work that is stopped.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;
use std::thread;
use std::time::Duration;

use relata::arrow::array::AsArray;
use relata::arrow::datatypes::Int64Type;
use relata::prelude::*;
use relata::{CancelToken, ErrorKind};

use super::cluster::{new_folder, server, setting, url};
use super::relay::{Fault, Relay};

tables!(pub Number);

pub const NUMBERS: i64 = 2_000;

pub static SNAPSHOT: LazyLock<PathBuf> = LazyLock::new(|| {
    let db = Database::open(":memory:").unwrap();
    db.declare("@manual Number\nn : int64").unwrap();
    db.insert(Number, (0..NUMBERS).map(|n| key! {n: n})).unwrap();
    let folder = new_folder();
    db.write_snapshot(&folder).unwrap();
    folder
});

fn pairs() -> Expr {
    Number * Number.proj(attrs![m = "n"])
}

/// It would take days.
fn endless() -> Expr {
    let quadruples = pairs() * pairs().proj(attrs![a = "n", b = "m"]);
    U([]).aggr(quadruples, attrs![most = "max(sin(n + m + a + b))"])
}

#[test]
fn an_absent_server_is_named_and_its_token_is_not() {
    let unused = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let error = Database::open(format!("sc://{unused}/;token=se/cret=;snapshot=/a")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);
    assert!(error.message().contains(&format!("cannot reach Spark at sc://{unused}")), "{error}");
    for url in [
        format!("sc://{unused}/;token=secret;snapshot=/a"),
        format!("sc://{unused}/;tokensecret"),
        format!("sc://{unused}/?token=secret"),
        format!("sc://me:secret@{unused}"),
        format!("sc://{unused}token=secret"),
    ] {
        let error = Database::open(url).unwrap_err();
        assert!(!format!("{error} {error:?}").contains("secret"), "{error}");
    }
}

#[test]
#[ignore = "needs Spark"]
fn a_server_that_hangs_up_gives_an_error_and_no_shortened_result() {
    let relay = Relay::start(Fault::HangUp);
    let db = Database::open(url(&relay.server, &SNAPSHOT)).unwrap();
    relay.allow(30 << 20, 0);
    let batches: Vec<_> = pairs().stream(&db).unwrap().collect();
    let (last, whole) = batches.split_last().unwrap();
    assert!(!whole.is_empty());
    assert_eq!(last.as_ref().unwrap_err().kind(), ErrorKind::Io);

    relay.allow(usize::MAX, 0);
    assert_eq!(pairs().fetch(&db).unwrap().len() as i64, NUMBERS * NUMBERS);
}

#[test]
#[ignore = "needs Spark"]
fn a_broken_stream_is_reattached_and_gives_each_row_once() {
    let relay = Relay::start(Fault::HangUp);
    let db = Database::open(url(&relay.server, &SNAPSHOT)).unwrap();
    // The first break comes before any response, and the others in the middle of a batch.
    assert_eq!(Number.count(&db).unwrap(), NUMBERS as u64);
    relay.allow(0, 12 << 20);
    let numbered = pairs().proj(attrs![pair = format!("n * {NUMBERS} + m")]);
    let mut is_seen = vec![false; (NUMBERS * NUMBERS) as usize];
    for batch in numbered.fetch(&db).unwrap().into_batches() {
        for &pair in batch["pair"].as_primitive::<Int64Type>().values() {
            assert!(!std::mem::replace(&mut is_seen[pair as usize], true), "{pair} came twice");
        }
    }
    assert!(!is_seen.contains(&false));
    assert!(relay.faults() > 4, "{}", relay.faults());
}

#[test]
fn a_server_that_stays_silent_is_given_up() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let keepalive = "grpc_keepalive_time_ms=100;grpc_keepalive_timeout_ms=100";
    let url = format!("sc://{}/;snapshot=/a;{keepalive}", silent.local_addr().unwrap());
    let error = Database::open(url).unwrap_err();
    assert!(error.message().ends_with("it does not answer"), "{error}");
}

/// Were the endless jobs still running, they would hold both executors.
#[test]
#[ignore = "needs Spark"]
fn a_time_limit_and_a_token_stop_the_job_on_the_cluster() {
    let db = Database::open(url(&server(), &SNAPSHOT)).unwrap();
    let (token, moment) = (CancelToken::new(), Duration::from_secs(6));
    thread::scope(|scope| {
        for stoppable in [db.with_time_limit(moment), db.with_cancel_token(&token)] {
            scope.spawn(move || {
                assert_eq!(endless().fetch(&stoppable).unwrap_err().kind(), ErrorKind::Cancelled);
            });
        }
        thread::sleep(moment);
        token.cancel();
    });
    let patient = db.with_time_limit(Duration::from_secs(200));
    assert_eq!(Number.count(&patient).unwrap(), NUMBERS as u64);
}

#[test]
#[ignore = "needs Spark"]
fn a_query_survives_the_loss_of_an_executor() {
    let db = Database::open(url(&server(), &SNAPSHOT)).unwrap();
    let pause = raw_sql("length(reflect('java.lang.Thread', 'sleep', 4L + n * 0)) >= 0");
    let query = U([]).aggr(Number & pause, attrs![total = "sum(n)"]);
    let total = thread::scope(|scope| {
        let running = scope.spawn(|| query.column::<i64>(&db, "total"));
        let busy = loop {
            assert!(!running.is_finished(), "no executor was seen in the task");
            if let Some(busy) = executors().into_iter().find(|id| is_pausing(id)) {
                break busy;
            }
        };
        assert!(Command::new("kill").args(["-KILL", &busy]).status().unwrap().success());
        running.join().unwrap()
    });
    assert_eq!(total.unwrap(), [NUMBERS * (NUMBERS - 1) / 2]);
}

/// The ids of the processes that the server has started.
fn executors() -> Vec<String> {
    let children =
        Command::new("pgrep").args(["-P", &setting("RELATA_TEST_SPARK_PID"), "java"]).output();
    String::from_utf8(children.unwrap().stdout).unwrap().lines().map(str::to_owned).collect()
}

fn is_pausing(executor: &str) -> bool {
    let threads = Command::new("jstack").arg(executor).output().unwrap().stdout;
    String::from_utf8_lossy(&threads).contains("CallMethodViaReflection")
}
