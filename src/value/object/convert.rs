//! Objects to and from values and JSON.

use std::sync::Arc;

use serde_json::Value as Json;

use super::Object;
use crate::error::Result;
use crate::value::{Decimal, Value};

/// A JSON object becomes a dictionary, and an attachment the tuple of its name and its contents.
impl From<Value> for Object {
    fn from(value: Value) -> Self {
        match value {
            Value::Null => Self::None,
            Value::Bool(truth) => Self::Bool(truth),
            Value::Int(number) => Self::Int(number),
            Value::Float(number) => Self::Float(number),
            Value::Decimal(number) => Self::Decimal(number.to_string()),
            Value::Text(text) => Self::Text(text),
            Value::Bytes(bytes) => Self::Bytes(bytes),
            Value::Date(date) => Self::Date(date),
            Value::Time(time) => Self::Time(time),
            Value::DateTime(instant) => Self::DateTime(instant),
            Value::Uuid(uuid) => Self::Uuid(uuid),
            Value::Json(Json::Object(members)) => {
                let pairs = members
                    .into_iter()
                    .map(|(name, it)| (Self::Text(name), Value::Json(it).into()));
                Self::Dict(pairs.collect())
            }
            Value::Json(Json::Array(items)) => Value::from(items).into(),
            Value::Json(scalar) => Value::from(scalar).into(),
            Value::List(items) => Self::List(items.into_iter().map(Into::into).collect()),
            Value::NdArray(list) if list.is_list() => {
                Self::List(list.items().map(Into::into).collect())
            }
            Value::NdArray(array) => Self::NdArray(array),
            Value::Object(object) => Arc::unwrap_or_clone(object),
            Value::Attachment(file) => Self::Tuple(vec![
                Self::Text(file.name().into()),
                Self::Bytes(file.contents().into()),
            ]),
        }
    }
}

impl Object {
    /// The plain value that is most like this object. What has named members stays a dictionary,
    /// and what is like no value stays as it is.
    pub(crate) fn into_value(self) -> Value {
        let list = |items: Vec<Self>| Value::List(items.into_iter().map(Value::from).collect());
        match self {
            Self::None => Value::Null,
            Self::Bool(truth) => truth.into(),
            Self::Int(number) => number.into(),
            Self::Float(number) => number.into(),
            Self::Complex(number) => [number.re, number.im].into(),
            Self::Decimal(text) => Decimal::parse(&text).map_or(Value::Text(text), Value::Decimal),
            Self::Text(text) => text.into(),
            Self::Bytes(bytes) => Value::Bytes(bytes),
            Self::Uuid(uuid) => uuid.into(),
            Self::Date(date) => date.into(),
            Self::Time(time) => time.into(),
            Self::DateTime(instant) => instant.into(),
            Self::NdArray(array) => array.into(),
            Self::Tuple(items) | Self::List(items) | Self::Set(items) => list(items),
            Self::Objects(shape, items) | Self::Cells(shape, items) if is_line(&shape) => {
                list(items)
            }
            Self::Records(fields) => {
                Self::Dict(fields.into_iter().map(|(name, it)| (Self::Text(name), it)).collect())
                    .into()
            }
            Self::Structs(shape, fields) if is_line(&shape) => {
                let member = |(name, mut items): (String, Vec<Self>)| {
                    (
                        Self::Text(name),
                        if items.len() == 1 { items.remove(0) } else { Self::List(items) },
                    )
                };
                Self::Dict(fields.into_iter().map(member).collect()).into()
            }
            other => other.into(),
        }
    }

    pub(crate) fn into_document(self) -> Result<Json> {
        let object = match self.into_value() {
            Value::Object(object) => Arc::unwrap_or_clone(object),
            plain => return plain.into_document(),
        };
        let Self::Dict(pairs) = object else {
            return Err(Value::from(object).refused("has no form in JSON"));
        };
        let members = pairs
            .into_iter()
            .map(|(name, it)| Ok((name.into_value().plain().to_string(), it.into_document()?)));
        members.collect::<Result<_>>().map(Json::Object)
    }
}

/// Whether a list loses nothing of an array of this shape but its direction.
fn is_line(shape: &[usize]) -> bool {
    shape.iter().filter(|&&length| length > 1).count() <= 1
}
