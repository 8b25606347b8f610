//! Converts values to the arguments of a prepared statement, which casts each to its type.

use duckdb::types::{ToSqlOutput, Value as Owned, ValueRef};

use crate::value::Value;
use crate::value::print::unsigned;

/// Whether `value` is sent in another type than its parameter has, which makes DuckDB plan the
/// statement again.
///
/// A cached plan would go on trusting the minimum and maximum that each column had when the plan
/// was made, and miss the rows that were written since.
pub(super) fn forces_replanning(value: &Value) -> bool {
    !matches!(value, Value::Null | Value::Text(_) | Value::Bytes(_))
}

pub(super) fn argument(value: &Value) -> ToSqlOutput<'_> {
    let as_text = |text: &dyn ToString| ToSqlOutput::Owned(Owned::Text(text.to_string()));
    ToSqlOutput::Borrowed(match value {
        Value::Null => ValueRef::Null,
        Value::Bool(truth) => ValueRef::TinyInt((*truth).into()),
        Value::Int(number) => ValueRef::HugeInt(*number),
        Value::Text(text) => ValueRef::Text(text.as_bytes()),
        Value::Bytes(bytes) => ValueRef::Blob(bytes),
        // The float is written as in a literal, so that the engine reads both alike.
        Value::Float(number) => return as_text(&format!("{number:?}")),
        Value::Decimal(number) => return as_text(number),
        Value::Date(date) => return as_text(&unsigned(date)),
        Value::Time(time) => return as_text(time),
        Value::DateTime(instant) => return as_text(&unsigned(instant)),
        Value::Uuid(uuid) => return as_text(uuid),
        Value::Json(_)
        | Value::List(_)
        | Value::NdArray(_)
        | Value::Object(_)
        | Value::Attachment(_) => return as_text(&value.to_json()),
    })
}
