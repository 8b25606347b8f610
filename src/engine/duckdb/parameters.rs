//! Values as the arguments of a prepared statement, which casts each to its type.

use duckdb::types::{ToSqlOutput, Value as Owned, ValueRef};

use crate::value::Value;

pub(super) fn argument(value: &Value) -> ToSqlOutput<'_> {
    let spelt = |text: &dyn ToString| ToSqlOutput::Owned(Owned::Text(text.to_string()));
    ToSqlOutput::Borrowed(match value {
        Value::Null => ValueRef::Null,
        Value::Bool(truth) => ValueRef::Boolean(*truth),
        Value::Int(number) => ValueRef::HugeInt(*number),
        Value::Float(number) => ValueRef::Double(*number),
        Value::Text(text) => ValueRef::Text(text.as_bytes()),
        Value::Bytes(bytes) => ValueRef::Blob(bytes),
        // As in a literal, so that the engine reads both alike.
        Value::Decimal(number) => return spelt(number),
        Value::Date(date) => return spelt(date),
        Value::Time(time) => return spelt(time),
        Value::DateTime(instant) => return spelt(instant),
        Value::Uuid(uuid) => return spelt(uuid),
        Value::Json(_) | Value::List(_) => return spelt(&value.to_json()),
    })
}
