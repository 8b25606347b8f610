//! Values as the arguments of a prepared statement, which casts each to its type.

use duckdb::types::{ToSqlOutput, Value as Owned, ValueRef};

use crate::value::Value;

/// Whether the argument's type is not its parameter's, which makes DuckDB plan the statement anew.
///
/// A plan that it kept would go on trusting the least and greatest values that columns had then,
/// and miss the rows that were written since.
pub(super) fn renews_plan(value: &Value) -> bool {
    !matches!(value, Value::Null | Value::Text(_) | Value::Bytes(_))
}

pub(super) fn argument(value: &Value) -> ToSqlOutput<'_> {
    let spelt = |text: &dyn ToString| ToSqlOutput::Owned(Owned::Text(text.to_string()));
    ToSqlOutput::Borrowed(match value {
        Value::Null => ValueRef::Null,
        Value::Bool(truth) => ValueRef::TinyInt((*truth).into()),
        Value::Int(number) => ValueRef::HugeInt(*number),
        Value::Text(text) => ValueRef::Text(text.as_bytes()),
        Value::Bytes(bytes) => ValueRef::Blob(bytes),
        // As in a literal, so that the engine reads both alike.
        Value::Float(number) => return spelt(&format!("{number:?}")),
        Value::Decimal(number) => return spelt(number),
        Value::Date(date) => return spelt(date),
        Value::Time(time) => return spelt(time),
        Value::DateTime(instant) => return spelt(instant),
        Value::Uuid(uuid) => return spelt(uuid),
        Value::Json(_) | Value::List(_) => return spelt(&value.to_json()),
    })
}
