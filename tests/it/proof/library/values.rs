//! Values, there and back.

use std::sync::Arc;

use chrono::{NaiveTime, Timelike};
use relata::arrow::array::*;
use relata::{Key, Rows, Value};
use uuid::Uuid;

use crate::proof::reference::datum::{Datum, Family, Row, Type};

pub fn value(datum: &Datum) -> Value {
    match datum.clone() {
        Datum::Null => Value::Null,
        Datum::Bool(own) => Value::Bool(own),
        Datum::Int(own) => Value::Int(own),
        Datum::Float(own) | Datum::Near(own) => Value::Float(own),
        Datum::Cents(own) => Value::Decimal(decimal(own).parse().unwrap()),
        Datum::Text(own) => Value::Text(own),
        Datum::Bytes(own) => Value::Bytes(own),
        Datum::Date(own) => Value::Date(own),
        Datum::Time(own) => Value::Time(own),
        Datum::DateTime(own) => Value::DateTime(own),
        Datum::Uuid(own) => Value::Uuid(Uuid::from_u128(own)),
        Datum::Json(own) => Value::Json(own),
        Datum::List(own) => Value::List(own.iter().map(value).collect()),
    }
}

pub fn decimal(cents: i128) -> String {
    let sign = if cents < 0 { "-" } else { "" };
    format!("{sign}{}.{:02}", cents.abs() / 100, cents.abs() % 100)
}

fn datum(value: &Value) -> Datum {
    match value.clone() {
        Value::Null => Datum::Null,
        Value::Bool(own) => Datum::Bool(own),
        Value::Int(own) => Datum::Int(own),
        Value::Float(own) => Datum::Float(own),
        Value::Decimal(own) => {
            let text = own.to_string();
            let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
            Datum::Cents(format!("{whole}{:0<2}", fraction.trim_end_matches('0')).parse().unwrap())
        }
        Value::Text(own) => Datum::Text(own),
        Value::Bytes(own) => Datum::Bytes(own),
        Value::Date(own) => Datum::Date(own),
        Value::Time(own) => Datum::Time(own),
        Value::DateTime(own) => Datum::DateTime(own),
        Value::Uuid(own) => Datum::Uuid(own.as_u128()),
        Value::Json(own) => Datum::Json(own),
        Value::List(own) => Datum::List(own.iter().map(datum).collect()),
        other => panic!("the reference has no such value as {other}"),
    }
}

pub fn read(rows: &Rows) -> Vec<Row> {
    let row = |row: &Key| row.iter().map(|(_, value)| datum(value)).collect();
    rows.rows().unwrap().iter().map(row).collect()
}

pub fn family(ty: &relata::Type) -> Family {
    use relata::Type::*;
    match ty {
        Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64 => Family::Int,
        Float32 | Float64 => Family::Float,
        Decimal(..) => Family::Decimal,
        Bool => Family::Bool,
        Char(_) | Varchar(_) | Text | Enum(_) => Family::Text,
        Date => Family::Date,
        Time => Family::Time,
        DateTime => Family::DateTime,
        Uuid => Family::Uuid,
        Json => Family::Json,
        Bytes => Family::Bytes,
        List(_) => Family::List,
        other => panic!("the reference has no such type as {other}"),
    }
}

pub fn batch(columns: &[(String, Type)], rows: &[Row]) -> RecordBatch {
    let column = |(at, (name, ty)): (usize, &(String, Type))| {
        (name.clone(), array(*ty, rows.iter().map(|row| &row[at])))
    };
    RecordBatch::try_from_iter(columns.iter().enumerate().map(column)).unwrap()
}

fn array<'a>(ty: Type, values: impl Iterator<Item = &'a Datum> + Clone) -> ArrayRef {
    macro_rules! of {
        ($array:ty, $case:ident($own:ident) => $element:expr) => {
            values
                .map(|value| if let Datum::$case($own) = value { Some($element) } else { None })
                .collect::<$array>()
        };
    }
    let is_large = |value: &Datum| matches!(value, Datum::Int(own) if *own > i64::MAX.into());
    let micros = |time: &NaiveTime| {
        i64::from(time.num_seconds_from_midnight()) * 1_000_000
            + i64::from(time.nanosecond() / 1000)
    };
    match ty.family {
        Family::Bool => Arc::new(of!(BooleanArray, Bool(own) => *own)),
        Family::Int if values.clone().any(is_large) => Arc::new(
            of!(Decimal128Array, Int(own) => *own).with_precision_and_scale(38, 0).unwrap(),
        ),
        Family::Int => Arc::new(of!(Int64Array, Int(own) => *own as i64)),
        Family::Float => Arc::new(of!(Float64Array, Float(own) => *own)),
        Family::Decimal => Arc::new(
            of!(Decimal128Array, Cents(own) => *own).with_precision_and_scale(38, 2).unwrap(),
        ),
        Family::Text => Arc::new(of!(StringArray, Text(own) => own)),
        Family::Bytes => Arc::new(of!(BinaryArray, Bytes(own) => own)),
        Family::Date => Arc::new(of!(Date32Array, Date(own) => own.to_epoch_days())),
        Family::Time => Arc::new(of!(Time64MicrosecondArray, Time(own) => micros(own))),
        Family::DateTime => Arc::new(
            of!(TimestampMicrosecondArray, DateTime(own) => own.and_utc().timestamp_micros()),
        ),
        Family::Uuid => Arc::new(of!(StringArray, Uuid(own) => Uuid::from_u128(*own).to_string())),
        Family::Json | Family::List => unreachable!("random batches hold scalars"),
    }
}
