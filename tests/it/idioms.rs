//! What a Rust programmer expects of values, errors and logs.

use std::collections::HashSet;
use std::error::Error as _;
use std::io;
use std::num::ParseIntError;
use std::sync::{Arc, Mutex};

use relata::prelude::*;
use relata::{Decimal, ErrorKind, Location};
use serde_json::json;

use crate::support::empty_database;

tables!(Bird, Mass);

fn birds() -> Database {
    let db = empty_database();
    db.declare("@manual Bird\nbird : int32\n---\nname = null : text\n@variable Mass\n-> Bird\n---\nvalue : int32").unwrap();
    db.insert(Bird, [key! {bird: 1, name: "Ada"}, key! {bird: 2}]).unwrap();
    db
}

#[test]
fn a_value_converts_out_only_without_loss() {
    assert_eq!(u8::try_from(Value::from(255)).unwrap(), 255);
    assert_eq!(String::try_from(&Value::from("x")).unwrap(), "x");
    assert_eq!(f64::try_from(Value::from(2)).unwrap(), 2.0);
    for refused in [Value::from(256), Value::from(1.5), Value::from("1"), Value::Null] {
        assert!(u8::try_from(&refused).is_err(), "{refused}");
    }
    assert_eq!(Value::from("1.25".parse::<Decimal>().unwrap()).as_f64(), Some(1.25));
    assert_eq!((Value::from(u64::MAX).as_i64(), Value::from(-1).as_i64()), (None, Some(-1)));
    assert_eq!((Value::from(true).as_bool(), Value::from(1).as_bool()), (Some(true), None));
}

#[test]
fn a_key_has_typed_getters() {
    let row = (Bird & "bird = 2").fetch_one(&birds()).unwrap();
    assert_eq!((row.get_as::<u8>("bird").unwrap(), &row["bird"]), (2, &Value::Int(2)));
    assert_eq!(row.get_as::<Option<String>>("name").unwrap(), None);
    assert_eq!(row.get_as::<String>("name").unwrap_err().culprit(), Some("name"));
    assert_eq!(row.get_as::<u8>("brid").unwrap_err().hint(), Some("did you mean 'bird'?"));
}

#[test]
fn keys_that_a_query_would_match_are_one_member_of_a_set() {
    let twins = [
        [key! {a: f64::NAN}, key! {a: -f64::NAN}],
        [key! {a: 0.0}, key! {a: -0.0}],
        [key! {a: [f64::NAN, 0.0]}, key! {a: [f64::NAN, -0.0]}],
        [key! {a: 1, b: f64::NAN}, key! {b: f64::NAN, a: 1}],
        [key! {a: json!({"x": 0.0})}, key! {a: json!({"x": -0.0})}],
    ];
    assert_eq!(twins.iter().flatten().collect::<HashSet<&Key>>().len(), twins.len());
}

#[test]
fn rows_iterate_and_serialize() {
    let rows = (Bird & Top::all()).fetch(&birds()).unwrap();
    assert_eq!(rows.iter().nth(1).unwrap().unwrap(), key! {bird: 2, name: Value::Null});
    let expected = json!([{"bird": 1, "name": "Ada"}, {"bird": 2, "name": null}]);
    assert_eq!(serde_json::to_value(&rows).unwrap(), expected);
}

#[test]
fn a_transaction_returns_its_own_error_and_keeps_nothing() {
    let db = birds();
    let outcome = db.try_transaction(|transaction| -> anyhow::Result<i32> {
        transaction.insert(Bird, [key! {bird: 3}])?;
        Ok("three".parse()?)
    });
    assert!(outcome.unwrap_err().is::<ParseIntError>());
    assert_eq!(Bird.count(&db).unwrap(), 2);
}

#[test]
fn the_error_of_a_step_is_the_source_of_its_failure() {
    fn weigh(_: &Location<'_>) -> anyhow::Result<i32> {
        anyhow::Context::context("heavy".parse(), "the scale is broken")
    }

    let (db, step) = (birds(), Bird.for_each("weigh").output(Mass));
    for failure in
        [step.try_run(&db, weigh), step.try_run_parallel(&db, weigh)].map(Result::unwrap_err)
    {
        assert_eq!(failure.kind(), ErrorKind::Step);
        assert_eq!(failure.source().unwrap().to_string(), "the scale is broken");
        assert!(failure.source().unwrap().source().unwrap().is::<ParseIntError>());
    }
    let failure = step.try_run(&db, |_| "heavy".parse::<i32>()).unwrap_err();
    assert!(failure.source().unwrap().is::<ParseIntError>());
    assert!(relata::Error::from(io::Error::other("full")).source().unwrap().is::<io::Error>());
}

/// What `work` sends to `tracing` from this thread.
pub fn log_of(work: impl FnOnce()) -> String {
    struct Log(Arc<Mutex<Vec<u8>>>);

    impl io::Write for Log {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.lock().unwrap().write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let log = Arc::new(Mutex::new(Vec::new()));
    let shared = Arc::clone(&log);
    let subscriber = tracing_subscriber::fmt().with_max_level(tracing::Level::TRACE);
    // With a lone subscriber, `tracing` lets a thread that has none switch an event off for all.
    let _second = tracing::Dispatch::new(tracing::subscriber::NoSubscriber::new());
    tracing::subscriber::with_default(
        subscriber.with_writer(move || Log(Arc::clone(&shared))).finish(),
        work,
    );
    String::from_utf8(log.lock().unwrap().clone()).unwrap()
}

#[test]
fn each_statement_is_traced_with_its_time_and_rows() {
    let db = birds();
    let log = log_of(|| {
        Bird.fetch(&db).unwrap();
        db.update(&(Bird & "bird = 2"), key! {name: "Bo"}).unwrap();
        (Bird & raw_sql("nonsense")).count(&db).unwrap_err();
    });
    for words in [
        ["rows=2", "sql=\"SELECT"],
        ["rows=1", "sql=\"UPDATE"],
        ["rows=0", "COMMIT"],
        ["error=", "nonsense"],
    ] {
        let is_it = |line: &str| {
            line.contains("relata::sql: seconds=") && words.iter().all(|it| line.contains(it))
        };
        assert!(log.lines().any(is_it), "{words:?} in {log}");
    }
}
