use std::sync::Arc;

use relata::arrow::array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use relata::{ErrorKind, Key, Value, WriteOptions, key};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{LAB, at, count, database, expr, lab, refusal, rows};

fn batch<const N: usize>(columns: [(&str, ArrayRef); N]) -> RecordBatch {
    RecordBatch::try_from_iter(columns).unwrap()
}

fn integers(numbers: impl IntoIterator<Item = i64>) -> ArrayRef {
    Arc::new(Int64Array::from_iter_values(numbers))
}

#[test]
fn takes_structs_maps_batches_rows_and_expressions() {
    #[derive(Serialize)]
    struct Subject {
        tag: Option<i16>,
        subject: u8,
    }
    let db = database(LAB);
    db.insert("Subject", vec![Subject { subject: 1, tag: None }]).unwrap();
    db.insert(expr("Subject"), [json!({"subject": 2, "cohort": "b"}), json!({"subject": 3})])
        .unwrap();
    let cohorts: ArrayRef = Arc::new(StringArray::from(vec!["c"]));
    db.insert("Subject", batch([("cohort", cohorts), ("subject", integers([4]))])).unwrap();
    db.insert("Subject", [5, 6].map(|n| batch([("subject", integers([n]))]))).unwrap();
    assert_eq!(
        rows(&db, "Subject"),
        ["1 'a' NULL", "2 'b' NULL", "3 'a' NULL", "4 'c' NULL", "5 'a' NULL", "6 'a' NULL"]
    );

    db.insert("Session", expr("(Subject & 'subject < 3').proj(session='subject * 10')")).unwrap();
    assert_eq!(rows(&db, "Session"), ["1 10 NULL", "2 20 NULL"]);

    let copy = database(LAB);
    assert_eq!(copy.insert("Subject", expr("Subject").fetch(&db).unwrap()).unwrap().written(), 6);
    assert_eq!(rows(&copy, "Subject"), rows(&db, "Subject"));
}

/// Types, each with a value at the edge of what it holds.
pub(crate) fn samples() -> Vec<(&'static str, serde_json::Value)> {
    vec![
        ("int8", json!(-128)),
        ("uint64", json!(u64::MAX)),
        ("int64", json!(i64::MIN)),
        ("float32", json!(0.5)),
        ("float64", json!(5e-324)),
        ("decimal(4,2)", json!(-99.99)),
        ("decimal(38,3)", json!("12345678901234567890123456789012345.678")),
        ("bool", json!(true)),
        ("char(2)", json!("é ")),
        ("enum('L', 'R')", json!("R")),
        ("date", json!("0001-01-01")),
        ("time", json!("23:59:59.999999")),
        ("datetime", json!("9999-12-31T23:59:59.999999")),
        ("uuid", json!("f81d4fae-7dec-11d0-a765-00a0c91e6bf6")),
        ("json", json!({"a": [1, null, "x"]})),
        ("float64[]", json!([1.5, null])),
        ("text[][]", json!([["a"], [], null])),
        ("uuid[]", json!(["f81d4fae-7dec-11d0-a765-00a0c91e6bf6"])),
        ("datetime[]", json!(["2024-03-31T02:30:00"])),
    ]
}

#[test]
fn every_type_comes_back_as_it_went_in() {
    let has_lists_of_lists = crate::support::empty_database().dialect() == relata::Dialect::DuckDb;
    for (ty, sample) in samples() {
        if ty.ends_with("[][]") && !has_lists_of_lists {
            continue;
        }
        let db = database(&format!(
            "@manual T\nid : int32\n---\nx = null : {ty}\n@variable V\n-> T\n---\nx = null : {ty}"
        ));
        let given = [json!({"id": 1, "x": sample}), json!({"id": 2, "x": null})];
        db.insert("T", &given).unwrap();
        db.save("V", &given).unwrap();
        assert_eq!(db.save("V", expr("T")).unwrap().written(), 0, "{ty}");
        db.update(&expr("T & {'id': 1}"), json!({"x": sample})).unwrap();
        for table in ["T", "V"] {
            let fetched = expr(&format!("{table} & Top(2)")).fetch(&db).unwrap().rows().unwrap();
            assert_eq!(json!(fetched), json!(given), "{ty}");
        }
    }
}

#[test]
fn nan_stays_nan_and_none_is_null() {
    #[derive(Serialize, Deserialize)]
    struct Row {
        id: i32,
        x: Option<f64>,
    }
    let db = database("@manual T\nid : int32\n---\nx = null : float64");
    db.insert("T", [Row { id: 1, x: Some(f64::NAN) }, Row { id: 2, x: None }]).unwrap();
    let fetched: Vec<Row> = expr("T & Top(2)").fetch_as(&db).unwrap();
    assert!(fetched[0].x.unwrap().is_nan());
    assert_eq!(fetched[1].x, None);
}

#[test]
fn long_lists_keep_their_rows_across_chunks() {
    let db = database("@manual T\nid : int32\n---\nsignal : int32[]");
    db.insert("T", (0..5000).map(|id| key! {id: id, signal: vec![id; id as usize % 4]})).unwrap();
    let fetched: Vec<(i32, Vec<i32>)> = expr("T").fetch_as(&db).unwrap();
    assert_eq!(fetched.len(), 5000);
    assert!(fetched.iter().all(|(id, signal)| *signal == vec![*id; *id as usize % 4]));
}

#[test]
fn a_refusal_names_table_row_attribute_and_value_and_leaves_nothing() {
    let db = lab();
    db.update(&expr("Subject & {'subject': 1}"), key! {tag: 7}).unwrap();
    let before = rows(&db, "Subject");
    let refused = |row: Key| {
        let message = refusal(db.insert("Subject", [key! {subject: 10, tag: 8}, row]));
        message.strip_prefix("cannot insert into 'Subject', row 2: ").unwrap_or(&message).to_owned()
    };
    insta::assert_snapshot!([
        key! {subject: 1.5},
        key! {subject: 3, tag: 40_000},
        key! {subject: 3, cohort: "toolong"},
        key! {subject: 3, cohort: Value::Null},
        key! {cohort: "b"},
        key! {subject: 3, cohrot: "b"},
        key! {subject: 10},
        key! {subject: 2},
        key! {subject: 3, tag: 8},
        key! {subject: 3, tag: 7},
    ].map(refused).join("\n"), @r"
    attribute 'subject': 1.5 is not a whole number
    attribute 'tag': 40000 is out of range for int16
    attribute 'cohort': 'toolong' has 7 characters, too many for varchar(4)
    attribute 'cohort' cannot be NULL
      hint: leave it out to get its default
    attribute 'subject' is missing, and has no default
    unknown attribute 'cohrot'
      hint: did you mean 'cohort'?
    the key {subject: 10} is given more than once
    a row with the key {subject: 2} exists
      hint: skip such rows with .skip_duplicates() or update them with .replace()
    {tag: 8} must be unique, and several rows would have it
    {tag: 7} must be unique, and the row {subject: 1} has it
    ");
    assert_eq!(rows(&db, "Subject"), before);
}

#[test]
fn the_row_of_a_refusal_counts_through_all_batches() {
    let db = database(LAB);
    let halves: ArrayRef = Arc::new(Float64Array::from(vec![3.0, 4.5]));
    let batches = [batch([("subject", integers([1, 2]))]), batch([("subject", halves)])];
    assert_eq!(db.insert("Subject", batches).unwrap_err().row(), Some(3));
    let records = (0..20_000).map(|n| key! {subject: n, tag: (n == 19_000).then_some(1 << 20)});
    assert_eq!(db.insert("Subject", records).unwrap_err().row(), Some(19_000));
    assert_eq!(count(&db, "Subject"), 0);
}

#[test]
fn a_repeated_key_is_found_in_any_order_and_across_batches() {
    let db =
        database("@manual T\nid : int32\n@variable V\n-> T\nx = 0 : float64\n---\nv = 0 : int8");
    for ids in [[[1, 2], [2, 3]], [[1, 2], [3, 3]], [[2, 3], [1, 2]], [[3, 1], [3, 4]]] {
        let error = db.insert("T", ids.map(|ids| batch([("id", integers(ids))]))).unwrap_err();
        assert!(error.message().ends_with("is given more than once"), "{error}");
    }
    db.insert("T", [key! {id: 1}]).unwrap();
    let zeros = db.save("V", [key! {id: 1, x: -0.0}, key! {id: 1, x: 0.0}]);
    assert_eq!(zeros.unwrap_err().row(), Some(1));
}

#[test]
fn foreign_keys_are_enforced() {
    let db = lab();
    assert_eq!(
        refusal(db.insert("Session", [at(1, 3), at(9, 1)])),
        "cannot insert into 'Session', row 2: 'Subject' has no row for {subject: 9}"
    );
    db.declare("@manual Node\nid : int32\n---\n-> [nullable] Node.proj(up='id')").unwrap();
    db.insert("Node", [key! {id: 2, up: 1}, key! {id: 1}, key! {id: 3, up: 3}]).unwrap();
    assert_eq!(db.insert("Node", [key! {id: 4, up: 5}]).unwrap_err().kind(), ErrorKind::Integrity);
    assert_eq!(rows(&db, "Node"), ["1 NULL", "2 1", "3 3"]);
}

#[test]
fn only_a_known_primary_key_is_skipped() {
    let db = lab();
    let skip = WriteOptions::new().skip_duplicates();
    let given = [key! {subject: 1, tag: 1}, key! {subject: 3, tag: 1}, key! {subject: 3, tag: 2}];
    let report = db.insert_with("Subject", given, &skip).unwrap();
    assert_eq!((report.written(), report.skipped()), (1, 2));
    assert_eq!(rows(&db, "Subject"), ["1 'a' NULL", "2 'a' NULL", "3 'a' 1"]);

    let kind = |table, row: Key| db.insert_with(table, [row], &skip).unwrap_err().kind();
    assert_eq!(kind("Subject", key! {subject: 4, tag: 1}), ErrorKind::Duplicate);
    assert_eq!(kind("Subject", key! {subject: 1, cohort: "toolong"}), ErrorKind::Value);
    assert_eq!(kind("Session", at(9, 1)), ErrorKind::Integrity);
}

#[test]
fn unknown_attributes_can_be_ignored() {
    let db = database(LAB);
    let options = WriteOptions::new().ignore_unknown();
    db.insert_with("Subject", [at(1, 5)], &options).unwrap();
    assert_eq!(rows(&db, "Subject"), ["1 'a' NULL"]);
}

#[test]
fn auto_increment_never_gives_a_number_twice() {
    let db = database("@manual T\nid : int8 auto_increment\n---\nname = '' : text");
    let given = [key! {name: "a"}, key! {id: 5, name: "b"}, key! {id: Value::Null, name: "c"}];
    assert_eq!(db.insert("T", given).unwrap().generated(), 6..8);
    assert_eq!(rows(&db, "T"), ["5 'b'", "6 'a'", "7 'c'"]);
    db.delete(&expr("T")).unwrap();
    assert_eq!(db.insert("T", [Key::new()]).unwrap().generated(), 8..9);
    db.insert("T", [key! {id: 127}]).unwrap();
    assert_eq!(
        refusal(db.insert("T", [Key::new()])),
        "cannot insert into 'T': attribute 'id' has run out of numbers: it is int8"
    );
}

#[test]
fn current_timestamp_is_the_present_in_utc() {
    let db = database("@manual T\nid : int32\n---\nat = CURRENT_TIMESTAMP : datetime");
    let before = chrono::Utc::now().naive_utc() - chrono::Duration::milliseconds(1);
    db.insert("T", [key! {id: 1}]).unwrap();
    let stamps: Vec<chrono::NaiveDateTime> = expr("T").column(&db, "at").unwrap();
    assert!((before..=chrono::Utc::now().naive_utc()).contains(&stamps[0]));
}

#[test]
fn each_verb_keeps_to_its_kind_of_table() {
    let db = lab();
    db.declare("@view Both = Subject * Session").unwrap();
    insta::assert_snapshot!([
        refusal(db.insert("Speed", [at(1, 1)])),
        refusal(db.save("Session", [at(1, 3)])),
        refusal(db.insert("Both", [at(1, 3)])),
        refusal(db.save_empty("Speed", [at(1, 1)], &WriteOptions::new())),
        refusal(db.insert_with("Session", [at(1, 3)], &WriteOptions::new().run("r"))),
        refusal(db.save_with("Speed", [at(1, 1)], &WriteOptions::new().skip_duplicates())),
        refusal(db.insert("Session", [1, 2])),
    ].join("\n"), @r"
    'Speed' is a variable
      hint: write to it with `save`
    'Session' is not a variable
      hint: write to it with `insert`
    'Both' is a view, which holds no rows of its own
    'Speed' is not tabular, so each of its records has a row
    cannot insert into 'Session': only variables have runs, and 'Session' is none
    cannot save to 'Speed': a variable has no duplicates to skip: a record gets a new version
    cannot insert into 'Session', row 1: a row must be a struct or a map, but this is 1
    ");
}

#[test]
fn the_greatest_uint64_can_be_given_for_an_auto_increment() {
    let db = database("@manual T\nid : uint64 auto_increment\n---\nname = '' : text");
    assert!(db.insert("T", [key! {id: u64::MAX}]).unwrap().generated().is_empty());
    db.insert("T", [key! {id: 1}]).unwrap();
    assert_eq!(rows(&db, "T.proj()"), ["1".to_owned(), u64::MAX.to_string()]);
    db.delete(&expr("T")).unwrap();
    assert!(refusal(db.insert("T", [Key::new()])).contains("has run out of numbers"));
}

#[test]
fn a_clash_on_a_unique_index_names_the_stored_row() {
    let db = database("@manual T\na : int32\nb : text\n---\nc : int32\nunique index (c, a)");
    db.insert("T", [key! {a: 1, b: "x", c: 5}, key! {a: 1, b: "y", c: 6}]).unwrap();
    assert_eq!(
        refusal(db.insert("T", [key! {a: 2, b: "z", c: 6}, key! {a: 1, b: "z", c: 6}])),
        "cannot insert into 'T', row 2: {c: 6, a: 1} must be unique, and the row {a: 1, b: 'y'} has it"
    );
}
