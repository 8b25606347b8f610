//! The parameters of a URL, which mean what Spark's document on connection strings says.

use std::io::Read;
use std::net::TcpListener;
use std::thread;
use std::time::Duration;

use relata::prelude::*;
use relata::{ErrorKind, OpenOptions};

use super::cluster::{Client, server, url};
use super::failures::{NUMBERS, Number, SNAPSHOT};
use super::relay::{Fault, Relay};
use crate::support::answer;

/// A server closes the connection of a client that pings more often than every ten seconds.
const EAGER_KEEPALIVE: &str = "grpc_keepalive_time_ms=10000;grpc_keepalive_timeout_ms=5000";

fn open(server: &str, parameters: &str) -> relata::Result<Database> {
    Database::open(format!("{};{parameters}", url(server, &SNAPSHOT)))
}

#[test]
fn a_value_that_cannot_be_honoured_is_refused_by_name() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    for (name, value) in [
        ("use_ssl", "yes"),
        ("session_id", "mine"),
        ("grpc_max_message_size", "1GB"),
        ("grpc_keepalive_enabled", "1"),
        ("grpc_keepalive_time_ms", "0"),
        ("grpc_keepalive_timeout_ms", "-1"),
        ("grpc_keepalive_without_calls", ""),
    ] {
        let error =
            Database::open(format!("sc://{server}/;snapshot=/a;{name}={value}")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Syntax);
        assert!(error.message().contains(&format!("'{name}' must be")), "{error}");
    }
    let error = Database::open(format!("sc://{server}/;snapshot=/a;token=secret%0A")).unwrap_err();
    assert!(error.message().ends_with("a character that a header cannot hold"), "{error}");
}

#[test]
fn use_ssl_starts_with_a_tls_handshake() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("sc://{}/;use_ssl=True;snapshot=/a", listener.local_addr().unwrap());
    let server = thread::spawn(move || {
        let mut record_type = [0];
        listener.accept().unwrap().0.read_exact(&mut record_type).unwrap();
        record_type
    });
    assert_eq!(Database::open(url).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(server.join().unwrap(), [22]);
}

#[test]
#[ignore = "needs Spark"]
fn session_id_shows_another_clients_views_and_leaves_its_session_as_it_was() {
    let notebook = Client::connect();
    let define = |id: i32| {
        let row = format!("SELECT {id} AS id, TIMESTAMP '2024-01-01 23:00:00Z' AS seen");
        notebook.run(&format!("CREATE OR REPLACE TEMPORARY VIEW picked AS {row}"))
    };
    notebook.run("SET TIME ZONE 'Asia/Tokyo'");
    define(1);
    let url = format!("sc://{}/;session_id={}", server(), notebook.session_id());
    let opened = Database::open_with(url, &OpenOptions::new().schema("@manual Picked\nid : int32"));
    if notebook.text("SELECT version()").starts_with("4.0.") {
        let error = opened.unwrap_err();
        return assert_eq!(error.message(), "'session_id' needs Spark 4.1 or later");
    }
    let db = opened.unwrap();
    assert_eq!(answer(&db, "Picked"), ["1 '2024-01-01T23:00:00'"]);
    define(2);
    assert_eq!(answer(&db, "Picked"), ["2 '2024-01-01T23:00:00'"]);
    drop(db);
    assert_eq!(notebook.text("SELECT string(seen) FROM picked"), "2024-01-02 08:00:00");

    let unused = open(&server(), "session_id=550e8400-e29b-11d4-a716-446655440000").unwrap();
    assert_eq!(Number.count(&unused).unwrap(), NUMBERS as u64);
}

#[test]
#[ignore = "needs Spark"]
fn grpc_max_message_size_bounds_queries_and_results() {
    let small = open(&server(), "grpc_max_message_size=12000").unwrap();
    let roomy = open(&server(), "grpc_max_message_size=1000000").unwrap();
    let long = Number & raw_sql(format!("length('{}') > n", "x".repeat(20_000)));
    for (query, what) in [(Number, "a batch of the result"), (long, "the query")] {
        let error = query.fetch(&small).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
        assert_eq!(error.message(), format!("{what} is larger than a message may be: 12000 bytes"));
        assert_eq!(query.fetch(&roomy).unwrap().len() as i64, NUMBERS);
    }
}

/// With the default keepalive, the silence would be noticed only after the time limit.
#[test]
#[ignore = "needs Spark"]
fn the_keepalive_replaces_a_connection_that_died_silently_unless_it_is_off() {
    let count_after_silence = |parameters: &str, seconds| {
        let relay = Relay::start(Fault::FallSilent);
        let db = open(&relay.server, parameters).unwrap();
        relay.allow(0, usize::MAX);
        let count = Number.count(&db.with_time_limit(Duration::from_secs(seconds)));
        assert_eq!(relay.faults(), 1);
        count.map_err(|error| error.kind())
    };
    assert_eq!(count_after_silence(EAGER_KEEPALIVE, 75), Ok(NUMBERS as u64));
    let off = format!("{EAGER_KEEPALIVE};grpc_keepalive_enabled=false");
    assert_eq!(count_after_silence(&off, 25), Err(ErrorKind::Cancelled));
}

#[test]
#[ignore = "needs Spark"]
fn an_idle_connection_is_pinged_only_with_grpc_keepalive_without_calls() {
    let idle = [true, false].map(|is_on| {
        let relay = Relay::start(Fault::HangUp);
        let parameters = format!("{EAGER_KEEPALIVE};grpc_keepalive_without_calls={is_on}");
        (open(&relay.server, &parameters).unwrap(), relay)
    });
    let sent_after = |seconds| {
        thread::sleep(Duration::from_secs(seconds));
        idle.each_ref().map(|(_, relay)| relay.bytes_sent())
    };
    let (before, after) = (sent_after(2), sent_after(13));
    assert!(after[0] > before[0]);
    assert_eq!(after[1], before[1]);
}
