//! What relata makes on the server.

use relata::{Database, Dialect, ErrorKind, Expr, key};
use serde_json::json;

use super::{SERVER, client, lab, texts, wait_until};
use crate::support::answer;

#[test]
#[ignore = "starts PostgreSQL"]
fn constraints_are_the_servers_own_and_each_foreign_key_has_an_index() {
    let (db, url) = lab();
    let visit = "@manual Visit\nvisit : int32\n-> Subject\n---\n\
                 -> [nullable] Session.proj(host='subject')\ntag : text\nunique index (tag)";
    db.declare(visit).unwrap();
    let indexes = "SELECT split_part(indexdef, 'btree ', 2) FROM pg_indexes \
                   WHERE tablename = 'Visit' ORDER BY indexname";
    assert_eq!(texts(&url, indexes), ["(subject)", "(host, session)", "(visit, subject)", "(tag)"]);

    db.insert("Visit", [key! {visit: 1, subject: 1, tag: "a"}]).unwrap();
    let state =
        |sql| client(&url).batch_execute(sql).unwrap_err().code().unwrap().code().to_owned();
    assert_eq!(state("INSERT INTO \"Visit\" VALUES (2, 9, NULL, NULL, 'b')"), "23503");
    assert_eq!(state("INSERT INTO \"Visit\" VALUES (2, 1, NULL, NULL, 'a')"), "23505");
    assert_eq!(state("DELETE FROM \"Subject\""), "23503");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn the_records_of_a_tabular_variable_are_counted_by_an_index() {
    let (db, url) = lab();
    db.declare("@tabular Strike\n-> Subject\nwidth : int32\n---\nforce : int32").unwrap();
    db.insert("Subject", [key! {subject: 2}]).unwrap();
    let strike = |subject, width, force| key! {subject: subject, width: width, force: force};
    db.save("Strike", [strike(1, 5, 10), strike(1, 5, 900), strike(1, 7, 10)]).unwrap();

    // Two rows and two records, but at one location. A table this small would just be scanned.
    let reader = Database::open(url.clone() + "?options=-cenable_seqscan%3Doff").unwrap();
    let query = "Subject.where(Strike['force'] > 800)";
    let gap = Expr::parse(query).unwrap().fetch(&reader).unwrap_err();
    assert_eq!(gap.kind(), ErrorKind::Coverage);
    db.save("Strike", [strike(2, 5, 10)]).unwrap();
    assert_eq!(answer(&reader, query), ["1"]);

    // A backend reports its statistics when it ends, at the latest.
    drop(reader);
    let used = "SELECT indexrelname::text FROM pg_stat_user_indexes WHERE idx_scan > 0";
    wait_until(|| texts(&url, used).iter().any(|index| index == "Strike:records"));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn names_that_the_server_cannot_have_stay_apart() {
    let url = SERVER.new_url();
    let (table, long) = ("Long".repeat(20), "wide_".repeat(16));
    let schema = format!(
        "@manual {table}A\n{long}a : int32\n{long}b : int32\n\
         @variable {table}B\n-> {table}A\n---\nxmin : int32\nctid : text"
    );
    Database::open(&url).unwrap().declare(&schema).unwrap();
    let db = Database::open(&url).unwrap();
    let at = key! {}.with(format!("{long}a"), 1).with(format!("{long}b"), 2);
    db.insert(format!("{table}A"), [at.clone()]).unwrap();
    db.save(format!("{table}B"), [at.with("xmin", 3).with("ctid", "x")]).unwrap();
    let query =
        format!("({table}A * {table}B).proj('ctid', {long}c='{long}b + xmin') & '{long}c = 5'");
    assert_eq!(answer(&db, &query), ["1 2 'x' 5"]);
    let rows = Expr::parse(&query).unwrap().fetch(&db).unwrap();
    assert_eq!(rows.column::<i64>(&format!("{long}c")).unwrap(), [5]);
    assert_eq!(db.delete(&Expr::table(format!("{table}A"))).unwrap().rows(), 2);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn many_rows_of_every_type_find_themselves() {
    let (db, _) = lab();
    let samples = [
        ("uint64", json!(u64::MAX)),
        ("float32", json!(0.1)),
        ("float64", json!(-1e-300)),
        ("decimal(9,5)", json!(-0.00012)),
        ("bool", json!(true)),
        ("text", json!("NULL, \"{it's}\" \\ \n".repeat(200))),
        ("date", json!("0001-01-01")),
        ("time", json!("23:59:59.999999")),
        ("datetime", json!("9999-12-31T23:59:59.5")),
        ("uuid", json!("f81d4fae-7dec-11d0-a765-00a0c91e6bf6")),
        ("json", json!({"a": ["\"", null]})),
        ("int8[]", json!([1, null])),
    ];
    for (number, (ty, sample)) in samples.iter().enumerate() {
        db.declare(&format!("@manual T{number}\nid : int32\n---\nx = null : {ty}")).unwrap();
        let table = Expr::table(format!("T{number}"));
        let rows = (0..150).map(|id| json!({"id": id, "x": (id > 0).then_some(sample)}));
        db.insert(&table, rows.collect::<Vec<_>>()).unwrap();
        let fetched = table.fetch(&db).unwrap();
        assert_eq!((&table & fetched).count(&db).unwrap(), 150, "{ty}");
    }
}

#[test]
#[ignore = "starts PostgreSQL"]
fn lists_of_lists_are_refused_by_name() {
    let (db, _) = lab();
    let error = db.declare("@manual Grid\ngrid : int32\n---\ncells : int8[][]").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert_eq!(
        error.message(),
        "in 'Grid.cells': PostgreSQL has no lists of lists, such as int8[][]"
    );
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_match_under_which_nulls_are_equal_can_be_hashed() {
    let (db, url) = lab();
    db.declare("@manual Bird\nbird : int32\n---\nring = null : text\nmass = null : float64")
        .unwrap();
    let birds = [key! {bird: 1}, key! {bird: 2, ring: "a"}, key! {bird: 3, mass: 1.5}];
    db.insert("Bird", birds).unwrap();
    let union = "U('ring').aggr(Bird, n='count(*)') + U('ring').aggr(Bird, most='max(mass)')";
    assert_eq!(answer(&db, union), ["'a' 1 NULL", "NULL 2 1.5"]);
    for query in [union, "Bird - (Bird & Top(2))"] {
        let sql = Expr::parse(query).unwrap().to_sql(&db.schema(), Dialect::Postgres).unwrap();
        let options = "?options=-cenable_nestloop%3Doff%20-cenable_mergejoin%3Doff";
        let plan = texts(&(url.clone() + options), &format!("EXPLAIN {sql}")).join("\n");
        assert!(plan.contains("Hash Cond") && !plan.contains("Nested Loop"), "{plan}");
    }
}
