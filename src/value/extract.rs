//! Takes values out of a [`Key`], and converts a [`Value`] into Rust's own types.

use std::ops::Index;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use serde::de::DeserializeOwned;
use uuid::Uuid;

use super::records::from_value;
use super::{Attachment, Decimal, Key, NdArray, Value};
use crate::error::{Error, Result};

impl Value {
    /// The nearest float to a number of any type, or `None` for anything else.
    ///
    /// ```
    /// use relata::Value;
    ///
    /// assert_eq!(Value::from(3).as_f64(), Some(3.0));
    /// assert_eq!(Value::from("3").as_f64(), None);
    /// ```
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Self::Float(number) => Some(*number),
            Self::Int(number) => Some(*number as f64),
            Self::Decimal(number) => Some(number.to_f64()),
            _ => None,
        }
    }

    /// An integer that fits, or `None` for anything else.
    pub fn as_i64(&self) -> Option<i64> {
        match self {
            Self::Int(number) | Self::Decimal(Decimal { digits: number, scale: 0 }) => {
                i64::try_from(*number).ok()
            }
            _ => None,
        }
    }

    /// A boolean, or `None` for anything else.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(truth) = self { Some(*truth) } else { None }
    }

    /// Text or the member of an enum, or `None` for anything else.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

macro_rules! try_from {
    ($($target:ty),*) => {$(
        /// Converts as a fetch into this type does.
        impl TryFrom<Value> for $target {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self> {
                from_value(value)
            }
        }

        impl TryFrom<&Value> for $target {
            type Error = Error;

            fn try_from(value: &Value) -> Result<Self> {
                from_value(value.clone())
            }
        }
    )*};
}

try_from!(bool, i8, i16, i32, i64, i128, u8, u16, u32, u64, usize, f32, f64, Decimal, String);
try_from!(NaiveDate, NaiveTime, NaiveDateTime, Uuid, NdArray, Attachment);

impl Key {
    /// The value of `name` as any type that `serde` can read. An `Option` takes NULL.
    ///
    /// # Errors
    ///
    /// If there is no such name, or its value does not fit the type.
    ///
    /// # Examples
    ///
    /// ```
    /// let key = relata::key! {subject: 7, session: "pre"};
    /// assert_eq!(key.get_as::<u8>("subject")?, 7);
    /// assert_eq!(key["session"].as_str(), Some("pre"));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn get_as<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        from_value(self.require(name)?.clone()).map_err(|error| error.in_attribute(name))
    }

    fn require(&self, name: &str) -> Result<&Value> {
        self.get(name).ok_or_else(|| Error::unknown("attribute", name, &*self.names))
    }
}

/// `key["name"]` is the value of that name.
///
/// # Panics
///
/// If there is no such name, as a map does. [`Key::get`] and [`Key::get_as`] never panic.
impl Index<&str> for Key {
    type Output = Value;

    #[track_caller]
    fn index(&self, name: &str) -> &Value {
        match self.require(name) {
            Ok(value) => value,
            Err(unknown) => panic!("{unknown}"),
        }
    }
}
