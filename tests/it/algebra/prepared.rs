//! A prepared expression answers, and refuses, as the bound one does.

use std::sync::LazyLock;
use std::thread;

use relata::prelude::*;
use relata::{Error, ErrorKind};

use crate::support::{empty_database, queryable};

tables!(Sample, Score);

const SCHEMA: &str = "
@manual Sample
sample : int32
---
small = null : uint8
huge = null : uint64
narrow = null : float32
wide = null : float64
price = null : decimal(6,2)
label = null : varchar(4)
side = null : enum('L', 'R')
day = null : date
clock = null : time
moment = null : datetime
id = null : uuid
good = null : bool
data = null : bytes

@variable Score
-> Sample
---
value : float64
";

const ID: &str = "123e4567-e89b-12d3-a456-426614174000";

fn filled() -> Database {
    let db = empty_database();
    db.declare(SCHEMA).unwrap();
    let first = key! {
        sample: 1, small: 4, huge: u64::MAX, narrow: 0.1, wide: 0.1, price: 4.5, label: "it's",
        side: "L", day: "2024-01-02", clock: "10:30:00", moment: "2024-01-02 10:30:00.5", id: ID,
        good: true, data: Value::Bytes(vec![0, 39])
    };
    let second = key! {
        sample: 2, small: 5, huge: 4, narrow: f64::NAN, wide: -0.0, price: -1, label: "$1",
        side: "R", day: "2023-12-31", moment: "2024-01-02 00:00:00", good: false
    };
    for row in [first, second, key! {sample: 3}] {
        db.insert("Sample", [row]).unwrap();
    }
    db.save("Score", [key! {sample: 1, value: 1.5}, key! {sample: 2, value: 2.5}]).unwrap();
    db
}

static SAMPLES: LazyLock<Database> = LazyLock::new(|| queryable(filled()));

fn outcome(rows: Result<Rows, Error>) -> Result<Vec<String>, (ErrorKind, String)> {
    let rows = rows.map_err(|error| (error.kind(), error.message().to_owned()))?;
    let mut rows: Vec<String> = rows.rows().unwrap().iter().map(Key::to_string).collect();
    rows.sort();
    Ok(rows)
}

#[track_caller]
fn assert_as_bound(expr: &Expr, values: &[Value]) {
    let prepared = expr.prepare(&*SAMPLES).unwrap();
    for value in values {
        assert_eq!(
            outcome(prepared.fetch(&*SAMPLES, &key! {p: value.clone()})),
            outcome(expr.bind("p", value.clone()).fetch(&*SAMPLES)),
            "{expr} with {value}"
        );
    }
}

fn numbers() -> Vec<Value> {
    let floats = [0.1, 0.0, 4.0, 4.5, 4.501, 1e300, f64::NAN, f64::NEG_INFINITY];
    let integers = [4, -1, 256, u64::MAX.into(), i128::MAX];
    floats.map(Value::Float).into_iter().chain(integers.map(Value::Int)).collect()
}

fn others() -> Vec<Value> {
    let texts = ["L", "it's", "it's long", "$1", "a\0", "2024-01-02", "2024-01-02 10:30:00.5"];
    let texts = texts.into_iter().chain(["10:30:00", ID]).map(Value::from);
    texts.chain([true.into(), 1.into(), Value::Null, Value::Bytes(vec![0, 39])]).collect()
}

#[test]
fn a_value_meets_each_type_as_a_literal_would() {
    let numeric = ["small", "huge", "narrow", "wide", "price"].map(|name| (name, numbers()));
    let other = ["label", "side", "day", "clock", "moment", "id", "good", "data"];
    for (name, values) in numeric.into_iter().chain(other.map(|name| (name, others()))) {
        let (equal, below) = (format!("{name} = :p"), format!(":p < {name}"));
        assert_as_bound(&Sample.proj(attrs![equal = equal, below = below]), &values);
    }
}

#[test]
fn a_parameter_serves_wherever_a_literal_does() {
    let values =
        [4.into(), 4.5.into(), "L%".into(), "2024-01-02".into(), Value::Null, vec![4, 5].into()];
    for text in [
        "Sample - 'small BETWEEN :p AND 4'",
        "Sample & 'small IN (:p, 5)'",
        "Sample & 'small IS DISTINCT FROM :p'",
        "Sample & 'side LIKE :p'",
        "Sample & 'small = :p OR wide < :p'",
        "Sample.proj(x='small + :p')",
        "Sample.proj(x='round(wide, :p)')",
        "Sample.proj(x='CASE small WHEN :p THEN 1 ELSE 2 END')",
        "Sample.proj(x='small = :p').proj()",
        "U('x').aggr(Sample.proj(x='small = :p'), n='count(*)')",
        "U().aggr(Sample, many='sum(small) > :p')",
        "Score.where('day = :p')",
        "Score.where('small = :p')",
        "(Sample & 'small >= :p').where(Score > 2)",
    ] {
        assert_as_bound(&Expr::parse(text).unwrap(), &values);
    }
}

#[test]
fn it_runs_in_every_way_and_on_several_threads() {
    let db = &*SAMPLES;
    let from = (Sample & "sample >= :first").proj(attrs!["small"]).prepare(db).unwrap();
    thread::scope(|scope| {
        for first in 1..=4_u64 {
            let (from, values) = (&from, key! {first: first});
            scope.spawn(move || {
                assert_eq!(from.count(db, &values).unwrap(), 4 - first);
                assert_eq!(from.exists(db, &values).unwrap(), first < 4);
            });
        }
    });
    let last = key! {first: 3};
    assert_eq!(from.fetch_one(db, &last).unwrap().get("sample"), Some(&3.into()));
    assert_eq!(from.fetch_one_as::<(i32, Option<u8>)>(db, &last).unwrap(), (3, None));
    assert_eq!(from.fetch_as::<(i32, Option<u8>)>(db, &last).unwrap(), [(3, None)]);
    assert_eq!(from.fetch_one(db, &key! {first: 1}).unwrap_err().kind(), ErrorKind::RowCount);
    assert_eq!(from.count(db, &key! {first: 1.5}).unwrap(), 2);
}

#[test]
fn faults_are_found_as_early_as_they_can_be() {
    let db = &*SAMPLES;
    let refusal = |text: &str| (Sample & text).prepare(db).unwrap_err().kind();
    assert_eq!(refusal("smal = :p"), ErrorKind::UnknownName);
    assert_eq!(refusal("small + :p > smal"), ErrorKind::UnknownName);
    assert_eq!(refusal("small = :p AND label > 1"), ErrorKind::Type);

    let prepared = (Sample & "small = :p").prepare(db).unwrap();
    let message = |values: Key| prepared.count(db, &values).unwrap_err().message().to_owned();
    assert_eq!(message(key! {}), "parameter ':p' has no value");
    assert_eq!(message(key! {p: 1, q: 2}), "there is no open parameter ':q' to bind");
    assert_eq!(message(key! {p: "x"}), "cannot compare uint8 with 'x'");
}

#[test]
fn each_run_sees_and_checks_the_data_as_it_is() {
    let db = filled();
    let good = (Sample & "sample >= :first").where_(Score.gt(2)).prepare(&db).unwrap();
    let from = |first: i32| good.count(&db, &key! {first: first}).map_err(|error| error.kind());
    assert_eq!(from(1), Err(ErrorKind::Coverage));
    assert_eq!(from(4), Ok(0));
    db.save("Score", [key! {sample: 3, value: 9}]).unwrap();
    assert_eq!(from(1), Ok(2));
}

/// A plan that the engine kept would still know that no value is this large.
#[test]
fn rows_outside_the_earlier_range_of_a_column_are_found() {
    let db = filled();
    let large = U([]).aggr(Score & "value > 100", attrs![n = "count(*)", top = "max(value)"]);
    let cases = [
        ("n > 0", key! {}),
        ("n > :p", key! {p: 0}),
        ("top > :p", key! {p: 0.5}),
        ("(n > 0) = :p", key! {p: true}),
        ("CAST(n AS text) = :p", key! {p: "1"}),
    ];
    let cases = cases.map(|(text, values)| ((&large & text).prepare(&db).unwrap(), values));
    let found = || cases.each_ref().map(|(query, values)| query.exists(&db, values).unwrap());
    assert_eq!(found(), [false; 5]);
    db.save("Score", [key! {sample: 3, value: 101}]).unwrap();
    assert_eq!(found(), [true; 5]);
}

#[test]
fn a_change_of_schema_is_noticed() {
    let db = filled();
    db.define_view("Chosen", &(Sample & "sample = 1")).unwrap();
    let chosen = (Expr::table("Chosen") & "sample < :end").prepare(&db).unwrap();
    let values = key! {end: 9};
    assert_eq!(chosen.count(&db, &values).unwrap(), 1);

    let transaction = db.begin().unwrap();
    transaction.drop_view("Chosen").unwrap();
    assert_eq!(chosen.count(&transaction, &values).unwrap_err().kind(), ErrorKind::UnknownName);
    transaction.define_view("Chosen", &(Sample & "sample > 1")).unwrap();
    assert_eq!(chosen.count(&transaction, &values).unwrap(), 2);
    assert_eq!(chosen.count(&db, &values).unwrap(), 1);
    transaction.commit().unwrap();
    assert_eq!(chosen.count(&db, &values).unwrap(), 2);
}
