//! Values, their types, and their conversion to and from Rust, Arrow and text.

pub(crate) mod arrays;
mod attachment;
mod convert;
mod decimal;
mod deserialize;
mod exact;
mod extract;
pub(crate) mod fit;
pub(crate) mod iso;
mod key;
pub(crate) mod large;
pub(crate) mod members;
pub(crate) mod nd_array;
mod object;
pub(crate) mod parse;
pub(crate) mod print;
pub(crate) mod records;
mod retype;
mod serialize;
mod types;

use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::sync::Arc;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use uuid::Uuid;

pub use attachment::Attachment;
pub use decimal::Decimal;
pub use key::Key;
pub use nd_array::{Element, NdArray};
pub use object::Object;
pub(crate) use retype::Retyping;
pub use types::{ArrayType, ElementType, Type};

/// The name of a table, an attribute or a run.
pub(crate) type Name = Arc<str>;

/// One value of any attribute, or a literal in a condition.
///
/// Rust's numbers, strings, options and lists convert into one, as do the types of `chrono`, `uuid`
/// and `serde_json`. `==` compares as Rust does: `Int(1)` is not `Float(1.0)`, nor NaN itself.
///
/// ```
/// # use relata::prelude::*;
/// assert_eq!(Value::from(3_u8), Value::Int(3));
/// assert!(Value::from(None::<f64>).is_null());
/// assert_eq!(Value::from(["L", "R"]).to_string(), "['L', 'R']");
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// SQL's NULL.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// An integer of any width.
    Int(i128),
    /// A float of either width.
    Float(f64),
    /// An exact decimal number.
    Decimal(Decimal),
    /// Text, or a member of an enum.
    Text(String),
    /// Opaque bytes.
    Bytes(Vec<u8>),
    /// A calendar day.
    Date(NaiveDate),
    /// A time of day.
    Time(NaiveTime),
    /// An instant, in UTC.
    DateTime(NaiveDateTime),
    /// A UUID.
    Uuid(Uuid),
    /// A JSON document, or the nested object of an object filter.
    Json(serde_json::Value),
    /// A list.
    List(Vec<Value>),
    /// An n-dimensional array.
    NdArray(NdArray),
    /// Any nested value.
    Object(Arc<Object>),
    /// A file with its name.
    Attachment(Attachment),
}

impl Value {
    /// Whether it is SQL's NULL.
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// Whether nothing can tell the two apart: NaN is identical to NaN, and `0.0` is not to `-0.0`.
    pub(crate) fn is_identical(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Float(one), Self::Float(other)) => {
                one.to_bits() == other.to_bits() || (one.is_nan() && other.is_nan())
            }
            (Self::List(one), Self::List(other)) => Self::are_identical(one, other),
            (Self::Object(one), Self::Object(other)) => {
                one.to_plain_blob().ok() == other.to_plain_blob().ok()
            }
            _ => self == other,
        }
    }

    pub(crate) fn are_identical(one: &[Self], other: &[Self]) -> bool {
        one.len() == other.len()
            && one.iter().zip(other).all(|(one, other)| one.is_identical(other))
    }

    /// Hashes the value, with every NaN alike, and each other float as `normal` gives it.
    pub(crate) fn hash_with(&self, out: &mut impl Hasher, normal: fn(f64) -> f64) {
        discriminant(self).hash(out);
        match self {
            Self::Null | Self::Object(_) => {}
            Self::NdArray(array) => array.hash(out),
            Self::Attachment(file) => file.hash(out),
            Self::Bool(holds) => holds.hash(out),
            Self::Int(number) => number.hash(out),
            Self::Float(number) => (!number.is_nan()).then(|| normal(*number).to_bits()).hash(out),
            Self::Decimal(number) => number.hash(out),
            Self::Text(text) => text.hash(out),
            Self::Bytes(bytes) => bytes.hash(out),
            Self::Date(date) => date.hash(out),
            Self::Time(time) => time.hash(out),
            Self::DateTime(instant) => instant.hash(out),
            Self::Uuid(uuid) => uuid.hash(out),
            Self::Json(json) => json.hash(out),
            Self::List(elements) => {
                elements.len().hash(out);
                elements.iter().for_each(|element| element.hash_with(out, normal));
            }
        }
    }

    /// Negates a number. The result is `None` if this is not a number, or if the negation
    /// overflows.
    pub(crate) fn negated(&self) -> Option<Self> {
        match *self {
            Self::Int(number) => number.checked_neg().map(Self::Int),
            Self::Float(number) => Some(Self::Float(-number)),
            Self::Decimal(number) => {
                Some(Self::Decimal(Decimal { digits: -number.digits, ..number }))
            }
            _ => None,
        }
    }

    /// The type of this value when no attribute determines one.
    pub(crate) fn natural_type(&self) -> Type {
        match self {
            Self::Null => Type::Unknown,
            Self::Bool(_) => Type::Bool,
            Self::Int(number) if i64::try_from(*number).is_ok() => Type::Int64,
            Self::Int(number) if u64::try_from(*number).is_ok() => Type::UInt64,
            Self::Int(_) => Type::Decimal(Decimal::MAX_PRECISION, 0),
            Self::Float(_) => Type::Float64,
            Self::Decimal(number) => Type::Decimal(number.precision(), number.scale),
            Self::Text(_) => Type::Text,
            Self::Bytes(_) => Type::Bytes,
            Self::Date(_) => Type::Date,
            Self::Time(_) => Type::Time,
            Self::DateTime(_) => Type::DateTime,
            Self::Uuid(_) => Type::Uuid,
            Self::Json(_) => Type::Json,
            Self::NdArray(_) => Type::NdArray(ArrayType::default()),
            Self::Object(_) => Type::Object,
            Self::Attachment(_) => Type::Attach,
            Self::List(elements) => {
                let types = elements.iter().map(Self::natural_type);
                Type::List(Arc::new(types.fold(Type::Unknown, Type::common_type)))
            }
        }
    }
}
