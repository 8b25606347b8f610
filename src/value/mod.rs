//! Values, their types, and their passage to and from Rust, Arrow and text.

mod decimal;
mod key;
mod types;

use std::sync::Arc;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use uuid::Uuid;

pub use decimal::Decimal;
pub use key::Key;
pub use types::Type;

/// The name of a table, an attribute or a run.
pub(crate) type Name = Arc<str>;

/// One value of any attribute, or a literal in a condition.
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
}
