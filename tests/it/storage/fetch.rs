use relata::{Database, ErrorKind, Key, Value, key};
use serde::Deserialize;

use super::{at, count, database, expr, lab, refusal};

fn numbers(count: i32) -> Database {
    let db = database("@manual N\nn : int32");
    db.insert("N", (0..count).map(|n| key! {n: n})).unwrap();
    db
}

#[test]
fn every_way_of_running_agrees() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Session {
        session: u8,
        note: Option<String>,
    }
    let db = lab();
    let latest = expr("Session & {'subject': 2} & Top(2, order_by='session DESC')");
    assert_eq!(latest.count(&db).unwrap(), 2);
    assert!(latest.exists(&db).unwrap());
    assert_eq!(latest.keys(&db).unwrap(), [at(2, 2), at(2, 1)]);
    assert_eq!(latest.column::<i32>(&db, "session").unwrap(), [2, 1]);
    assert_eq!(latest.column::<i32>(&db, "subject").unwrap(), [2, 2]);
    assert_eq!(latest.fetch_as::<Session>(&db).unwrap()[0], Session { session: 2, note: None });
    let one = &latest & at(2, 1);
    assert_eq!(one.fetch_one(&db).unwrap(), at(2, 1).with("note", Value::Null));
    assert_eq!(one.fetch_one_as::<Session>(&db).unwrap().session, 1);
    assert!(latest.explain(&db).unwrap().contains("Session"));

    let none = expr("Session & False");
    assert!(!none.exists(&db).unwrap());
    assert_eq!(none.stream(&db).unwrap().count(), 0);
    assert_eq!(
        none.fetch_one(&db).unwrap_err().message(),
        "expected exactly one row, and found none"
    );
    assert_eq!(latest.fetch_one(&db).unwrap_err().kind(), ErrorKind::RowCount);
}

#[test]
fn coverage_holds_however_the_query_is_run() {
    let db = lab();
    db.save("Speed", [at(1, 1).with("value", 2)]).unwrap();
    let query = expr("Session.where(Speed > 1)");
    let errors = [
        query.fetch(&db).unwrap_err(),
        query.fetch_one(&db).unwrap_err(),
        query.keys(&db).unwrap_err(),
        query.column::<i32>(&db, "session").unwrap_err(),
        query.count(&db).unwrap_err(),
        query.exists(&db).unwrap_err(),
        query.stream(&db).unwrap_err(),
        db.delete(&query).unwrap_err(),
        db.update(&query, key! {note: "x"}).unwrap_err(),
    ];
    for error in errors {
        assert_eq!((error.kind(), error.missing_keys().len()), (ErrorKind::Coverage, 3));
    }
}

#[test]
fn a_long_list_of_keys_serves_again_and_in_every_kind_of_work() {
    let db = numbers(6000);
    let keys: Vec<Key> = (0..9000).step_by(3).map(|n| key! {n: n}).collect();
    let listed = expr("N") & keys;
    let tx = db.begin().unwrap();
    for _ in 0..2 {
        assert_eq!(listed.count(&db).unwrap(), 2000);
        assert_eq!(
            listed.stream(&tx).unwrap().map(|rows| rows.unwrap().len()).sum::<usize>(),
            2000
        );
    }
    assert_eq!(tx.delete(&listed).unwrap().rows(), 2000);
    assert_eq!(count(&tx, "N"), 4000);
}

#[test]
fn a_stream_keeps_its_snapshot_while_others_write() {
    let db = numbers(1000);
    let mut stream = expr("N * N.proj(m='n')").stream(&db).unwrap();
    let first = stream.next().unwrap().unwrap().len();
    db.delete(&expr("N")).unwrap();
    drop(db);
    assert!(first < 10_000);
    assert_eq!(first + stream.map(|rows| rows.unwrap().len()).sum::<usize>(), 1_000_000);
}

#[test]
fn a_failure_in_mid_stream_is_its_last_item() {
    let db = numbers(1000);
    let late_overflow = "(N * N.proj(m='n')).proj(x='(n * m) * 9250000000000')";
    let mut items: Vec<_> = expr(late_overflow).stream(&db).unwrap().collect();
    assert_eq!(items.pop().unwrap().unwrap_err().kind(), ErrorKind::Engine);
    assert!(!items.is_empty() && items.iter().all(Result::is_ok));
}

#[test]
fn a_stream_need_not_be_read_to_its_end() {
    let db = numbers(2000);
    let billions = expr("N * N.proj(m='n') * N.proj(k='n')");
    assert_eq!(billions.stream(&db).unwrap().take(3).count(), 3);

    let tx = db.begin().unwrap();
    tx.insert("N", [key! {n: -1}]).unwrap();
    let stream = billions.stream(&tx).unwrap();
    insta::assert_snapshot!(refusal(expr("N").count(&tx)), @r"
    a stream of this transaction is still open
      hint: read it to the end or drop it first
    ");
    drop(stream);
    tx.commit().unwrap();
    assert_eq!(count(&db, "N"), 2001);
}

#[test]
fn explain_without_rewrites_shows_the_plan_as_written() {
    let (db, query) = (lab(), expr("Session * Subject.proj()"));
    assert!(query.explain(&db).unwrap().contains("rewrites:"));
    let as_written = db.without_rewrites();
    let plan = query.explain(&as_written).unwrap();
    assert!(plan.contains(" join ") && !plan.contains("rewrites:"), "{plan}");
    assert_eq!(query.explain(&as_written.begin().unwrap()).unwrap(), plan);
}

#[test]
fn a_table_abridges_long_lists() {
    let db = database("@manual T\nid : int32\n---\nxs : int32[]\nnames : text[]");
    let (xs, names): (Vec<i32>, _) = ((1..=5000).collect(), vec!["a,b"; 11]);
    db.insert("T", [key! {id: 1, xs: xs, names: names}]).unwrap();
    let table = expr("T").fetch(&db).unwrap().to_string();
    assert!(table.contains("[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, …] (5000 elements)"), "{table}");
    assert!(table.contains("'a,b', …] (11 elements)"), "{table}");
}
