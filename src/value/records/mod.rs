//! Converts rows to and from the user's own types, through serde.

mod deserializer;
mod elements;
mod encoded;
mod packing;
mod row;
mod serializer;

use std::fmt::Display;

pub(crate) use elements::{Elements, each_element};
pub(crate) use row::{from_cell, from_row, from_value};
pub(crate) use serializer::{Shape, to_key, to_packed_key, to_plain_value, to_shape};

use crate::error::{Error, ErrorKind};

/// A wrapper that implements serde's error traits, so that they stay out of the public API of
/// [`Error`].
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct SerdeError(#[from] Error);

impl SerdeError {
    fn new(message: impl Display) -> Self {
        Self(Error::new(ErrorKind::Value, message.to_string()))
    }

    fn in_attribute(self, name: &str) -> Self {
        Self(self.0.in_attribute(name))
    }
}

impl serde::ser::Error for SerdeError {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message)
    }
}

impl serde::de::Error for SerdeError {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message)
    }

    fn missing_field(field: &'static str) -> Self {
        Self(Self::new(format_args!("the result has no attribute '{field}'")).0.about(field))
    }
}
