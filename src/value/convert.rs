//! Converts Rust and JSON values into [`Value`]s, and values back into JSON.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeZone};
use serde_json::{Number, Value as Json};
use uuid::Uuid;

use super::{Attachment, Decimal, NdArray, Object, Value};

macro_rules! from {
    ($variant:ident: $($source:ty),+) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                Self::$variant(source.into())
            }
        }

        impl From<&$source> for Value {
            fn from(source: &$source) -> Self {
                Self::from(source.to_owned())
            }
        }
    )+};
}

from!(Bool: bool);
from!(Int: i8, i16, i32, i64, i128, u8, u16, u32, u64);
from!(Float: f32, f64);
from!(Decimal: Decimal);
from!(Text: &str, String, char);
from!(Bytes: &[u8]);
from!(Date: NaiveDate);
from!(Time: NaiveTime);
from!(DateTime: NaiveDateTime);
from!(Uuid: Uuid);
from!(NdArray: NdArray);
from!(Object: Object);
from!(Attachment: Attachment);

impl From<usize> for Value {
    fn from(number: usize) -> Self {
        Self::Int(number as i128)
    }
}

impl From<isize> for Value {
    fn from(number: isize) -> Self {
        Self::Int(number as i128)
    }
}

impl<Zone: TimeZone> From<DateTime<Zone>> for Value {
    fn from(instant: DateTime<Zone>) -> Self {
        Self::DateTime(instant.naive_utc())
    }
}

impl From<&Value> for Value {
    fn from(value: &Value) -> Self {
        value.clone()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::Null, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(elements: Vec<T>) -> Self {
        Self::List(elements.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(elements: [T; N]) -> Self {
        Self::List(elements.into_iter().map(Into::into).collect())
    }
}

/// Scalars and arrays of scalars become plain values; only the rest stays [`Value::Json`].
impl From<Json> for Value {
    fn from(document: Json) -> Self {
        let is_scalar = |element: &Json| !element.is_array() && !element.is_object();
        match document {
            Json::Null => Self::Null,
            Json::Bool(truth) => Self::Bool(truth),
            Json::Number(number) => match number.as_i128() {
                Some(whole) => Self::Int(whole),
                None => number.as_f64().into(),
            },
            Json::String(text) => Self::Text(text),
            Json::Array(elements) if elements.iter().all(is_scalar) => elements.into(),
            nested => Self::Json(nested),
        }
    }
}

impl Value {
    /// Converts this value to JSON. A decimal becomes the nearest number, and any other type that
    /// JSON lacks becomes a string.
    pub(crate) fn to_json(&self) -> Json {
        match self {
            Self::Null => Json::Null,
            Self::Bool(truth) => Json::Bool(*truth),
            Self::Int(number) => {
                Number::from_i128(*number).map_or_else(|| (*number as f64).into(), Json::Number)
            }
            Self::Float(number) if number.is_finite() => (*number).into(),
            Self::Decimal(number) if number.scale == 0 => Self::Int(number.digits).to_json(),
            Self::Decimal(number) => number.to_f64().into(),
            Self::Json(document) => document.clone(),
            Self::List(elements) => elements.iter().map(Self::to_json).collect(),
            Self::NdArray(list) if list.is_list() => list.items().map(|it| it.to_json()).collect(),
            other => Json::String(other.plain().to_string()),
        }
    }
}
