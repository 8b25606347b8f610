//! A value is stored as it is, or refused.

use std::sync::Arc;

use relata::arrow::array::*;
use relata::arrow::datatypes::{Int8Type, Int64Type};
use relata::{Expr, Value, key};

use super::table;

/// The stored values, or the cause of the refusal.
fn outcome(
    ty: &str,
    write: impl FnOnce(&relata::Database) -> relata::Result<relata::WriteReport>,
) -> String {
    let db = table(&format!("x = null : {ty}"));
    match write(&db) {
        Ok(_) => Value::from(Expr::parse("T & Top(9)").unwrap().column::<Value>(&db, "x").unwrap())
            .to_string(),
        Err(error) => {
            error.message().replace("cannot insert into 'T', ", "").replace("attribute 'x': ", "")
        }
    }
}

#[test]
fn single_values() {
    let cases: [(&str, Value, &str); 18] = [
        ("int8", 2.0.into(), "[2]"),
        ("int8", 1.6.into(), "row 1: 1.6 is not a whole number"),
        ("int8", 128.into(), "row 1: 128 is out of range for int8"),
        ("uint64", 1e300.into(), "row 1: 1e300 is out of range for uint64"),
        ("int8", f64::NAN.into(), "row 1: NaN is not an integer"),
        ("int8", "1".into(), "row 1: '1' is not an integer"),
        ("float32", 1e39.into(), "row 1: 1e39 is out of range for float32"),
        ("decimal(4,2)", 0.1.into(), "[0.10]"),
        (
            "decimal(4,2)",
            0.125.into(),
            "row 1: 0.125 has more than the 2 digits after the point that decimal(4,2) keeps",
        ),
        ("decimal(4,2)", 100.into(), "row 1: 100 is out of range for decimal(4,2)"),
        ("char(2)", "éé".into(), "['éé']"),
        ("char(2)", "abc".into(), "row 1: 'abc' has 3 characters, too many for char(2)"),
        ("text", "a\0".into(), "row 1: 'a\0' holds a NUL character"),
        ("datetime", "2024-01-01T00:30:00+01:00".into(), "['2023-12-31T23:30:00']"),
        (
            "time",
            "01:00:00.0000001".into(),
            "row 1: '01:00:00.000000100' is finer than a microsecond",
        ),
        (
            "date",
            "2024-01-01 12:00".into(),
            "row 1: '2024-01-01T12:00:00' has a time of day, which a date would lose",
        ),
        ("bytes", vec![0_u8, 255].into(), "[x'00ff']"),
        ("json", [f64::NAN].into(), "row 1: NaN has no form in JSON"),
    ];
    for (ty, value, expected) in cases {
        assert_eq!(outcome(ty, |db| db.insert("T", [key! {id: 1, x: value}])), expected);
    }
}

#[test]
fn arrow_columns() {
    let lists = ListArray::from_iter_primitive::<Int64Type, _, _>([
        Some([Some(999)]),
        Some([Some(1)]),
        None,
    ]);
    let decimals = Decimal128Array::from(vec![150, 155]).with_precision_and_scale(9, 2).unwrap();
    let cases: [(&str, ArrayRef, &str); 10] = [
        ("int8", Arc::new(Int64Array::from(vec![Some(1), None])), "[1, NULL]"),
        ("int8", Arc::new(Int64Array::from(vec![1, 999])), "row 2: 999 is out of range for int8"),
        ("int8", Arc::new(Float64Array::from(vec![1.0, 1.5])), "row 2: 1.5 is not a whole number"),
        ("int8", Arc::new(NullArray::new(1)), "[NULL]"),
        ("int8[]", Arc::new(lists.slice(1, 2)), "[[1], NULL]"),
        (
            "decimal(2,1)",
            Arc::new(decimals),
            "row 2: 1.55 has more than the 1 digit after the point that decimal(2,1) keeps",
        ),
        (
            "enum('a')",
            Arc::new(DictionaryArray::<Int8Type>::from_iter(["a", "b"])),
            "row 2: 'b' is not a member of the enum",
        ),
        ("date", Arc::new(StringViewArray::from(vec!["2024-01-31"])), "['2024-01-31']"),
        (
            "date",
            Arc::new(Date32Array::from(vec![2_932_896, 2_932_897])),
            "row 2: '+10000-01-01' is outside the years 1 to 9999",
        ),
        (
            "datetime",
            Arc::new(TimestampNanosecondArray::from(vec![-1000]).with_timezone("+02:00")),
            "['1969-12-31T23:59:59.999999']",
        ),
    ];
    for (ty, column, expected) in cases {
        let ids: ArrayRef = Arc::new(Int32Array::from_iter_values(0..column.len() as i32));
        let batch = RecordBatch::try_from_iter([("id", ids), ("x", column)]).unwrap();
        assert_eq!(outcome(ty, |db| db.insert("T", batch)), expected);
    }
}
