//! A write of a few rows takes a short way. It must do and say just what the general way does.

use proptest::prelude::*;
use relata::prelude::*;
use relata::{Key, Value};

use crate::support::empty_database;

const SCHEMA: &str = "
@manual Parent
parent : varchar(4)

@manual Child
-> Parent
child : int8
---
-> [nullable] Parent.proj(other='parent')
badge = null : int32
x = null : float64
unique index (badge)

@variable Measure
-> Child
---
x = null : float64
y = null : float32
text = null : text
exact = null : decimal(30,2)
at = null : datetime
document = null : json
numbers = null : float32[]
bytes = null : bytes
big = null : uint64";

#[derive(Clone, Debug)]
enum Write {
    Insert(Vec<Key>, bool),
    Save(Vec<Key>, &'static str),
    Update(Key, Key),
    Delete(Key),
}

fn one_of(name: &'static str, values: Vec<Value>) -> impl Strategy<Value = (&'static str, Value)> {
    prop::sample::select(values).prop_map(move |value| (name, value))
}

fn floats() -> Vec<Value> {
    [0.1, -0.0, 0.0, f64::NAN, f64::INFINITY, 1e-30, -2.5]
        .map(Value::from)
        .into_iter()
        .chain([Value::Null])
        .collect()
}

fn key() -> impl Strategy<Value = Key> {
    let parents = ["a", "a", "it's", "\\", "none"].map(Value::from).to_vec();
    (one_of("parent", parents), one_of("child", [-128, 1, 2].map(Value::from).to_vec()))
        .prop_map(|(parent, child)| Key::from_iter([parent, child]))
}

fn child_value() -> impl Strategy<Value = (&'static str, Value)> {
    prop_oneof![
        one_of("other", vec!["a".into(), "none".into(), Value::Null]),
        one_of("badge", vec![1.into(), 2.into(), Value::Null, "x".into()]),
        one_of("x", floats()),
    ]
}

fn measure() -> impl Strategy<Value = (&'static str, Value)> {
    prop_oneof![
        one_of("x", floats()),
        one_of("y", floats()),
        one_of("text", ["", "a'b\\c;\n--", "é$1"].map(Value::from).to_vec()),
        one_of("exact", ["-0.5", "1234567890123456789012345678.90"].map(Value::from).to_vec()),
        one_of(
            "at",
            ["0001-01-01 00:00:00", "2024-03-25 10:00:00.000001"].map(Value::from).to_vec()
        ),
        one_of(
            "document",
            vec![
                Value::Json(serde_json::json!({"b": [1.5, null], "a": "'"})),
                Value::Json(serde_json::Value::Null)
            ]
        ),
        one_of("numbers", vec![Value::List(Vec::new()), Value::List(floats())]),
        one_of("bytes", vec![Value::Bytes(Vec::new()), Value::Bytes(vec![0, 39, 255])]),
        one_of("big", vec![u64::MAX.into()]),
    ]
}

fn write() -> impl Strategy<Value = Write> {
    fn rows(
        value: impl Strategy<Value = (&'static str, Value)>,
    ) -> impl Strategy<Value = Vec<Key>> {
        let row = (key(), value).prop_map(|(key, (name, value))| key.with(name, value));
        prop::collection::vec(row, 1..3)
    }
    prop_oneof![
        3 => (rows(child_value()), prop::bool::ANY).prop_map(|(rows, skips)| Write::Insert(rows, skips)),
        5 => (rows(measure()), prop::sample::select(&["default", "again"][..])).prop_map(|(rows, run)| Write::Save(rows, run)),
        2 => (key(), child_value()).prop_map(|(key, value)| Write::Update(key, Key::from_iter([value]))),
        1 => key().prop_map(Write::Delete),
    ]
}

/// What each write says, each made twice in one transaction, and then all that is stored.
fn outcome(db: &Database, writes: &[Write]) -> Vec<String> {
    db.declare(SCHEMA).unwrap();
    db.insert("Parent", ["a", "it's", "\\"].map(|parent| key! {parent: parent})).unwrap();
    let transaction = db.begin().unwrap();
    let (plain, child) = (WriteOptions::new, |key: &Key| Expr::table("Child") & key);
    let said = writes.iter().flat_map(|write| [write, write]).map(|write| match write {
        Write::Insert(rows, true) => {
            format!("{:?}", transaction.insert_with("Child", rows, &plain().skip_duplicates()))
        }
        Write::Insert(rows, false) => format!("{:?}", transaction.insert("Child", rows)),
        Write::Save(rows, run) => {
            format!("{:?}", transaction.save_with("Measure", rows, &plain().run(*run)))
        }
        Write::Update(key, values) => format!("{:?}", transaction.update(&child(key), values)),
        Write::Delete(key) => {
            format!("{:?}", transaction.delete(&child(key)).map(|it| it.to_string()))
        }
    });
    let mut said: Vec<String> = said.collect();
    transaction.commit().unwrap();
    for query in [
        "Child",
        "Measure",
        "Measure.history().proj(..., '-saved_at')",
        "Measure.collections('again')",
    ] {
        let rows = Expr::parse(&format!("({query}) & Top(limit=None)")).unwrap().fetch(db);
        said.push(format!("{:?}", rows.and_then(|rows| rows.rows())));
    }
    said
}

#[test]
fn the_short_way_and_the_general_way_agree() {
    proptest!(ProptestConfig::with_cases(16), |(writes in prop::collection::vec(write(), 30..40))| {
        let short = outcome(&empty_database(), &writes);
        prop_assert!(short[short.len() - 4..short.len() - 1].iter().all(|rows| rows.starts_with("Ok")), "{:?}", &short[short.len() - 4..]);
        for (short, general) in short.iter().zip(outcome(&empty_database().without_rewrites(), &writes)) {
            prop_assert_eq!(short, &general);
        }
    });
}
