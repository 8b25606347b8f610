//! What an `ndarray` attribute asks of its arrays.

use std::fmt;
use std::sync::Arc;

use super::ElementType;
use crate::error::{Error, ErrorKind, Result};
use crate::value::print;

/// The element type and the shape of an `ndarray` attribute, as far as it fixes them. It prints as
/// in the schema language.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ArrayType {
    pub(crate) element: Option<ElementType>,
    pub(crate) shape: Option<Arc<[Option<usize>]>>,
}

impl ArrayType {
    /// The type of the elements, unless any will do.
    pub fn element_type(&self) -> Option<ElementType> {
        self.element
    }

    /// The length of each dimension, with `None` for a `?`, unless any shape will do.
    pub fn shape(&self) -> Option<&[Option<usize>]> {
        self.shape.as_deref()
    }

    /// Whether every array of the type `other` is of this one.
    pub(crate) fn holds_all_of(&self, other: &Self) -> bool {
        self.element.is_none_or(|own| other.element == Some(own))
            && other
                .shape()
                .map_or(self.shape.is_none(), |shape| self.admits(shape.iter().copied()))
    }

    fn admits(&self, shape: impl ExactSizeIterator<Item = Option<usize>>) -> bool {
        self.shape().is_none_or(|own| {
            own.len() == shape.len()
                && own.iter().zip(shape).all(|(own, it)| own.is_none() || *own == it)
        })
    }

    /// Refuses an array of another element type or shape.
    pub(crate) fn check(&self, element: ElementType, shape: &[usize]) -> Result<()> {
        let is_of_type = self.element.is_none_or(|own| own == element);
        if is_of_type && self.admits(shape.iter().copied().map(Some)) {
            return Ok(());
        }
        let message = format!("an array of {element} {} does not fit {self}", print::shape(shape));
        let error = Error::new(ErrorKind::Value, message);
        Err(if is_of_type { error } else { error.with_hint("convert its elements first") })
    }
}

impl fmt::Display for ArrayType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(element) = self.element else { return f.write_str("ndarray") };
        write!(f, "ndarray({element}")?;
        for length in self.shape().unwrap_or_default() {
            match length {
                Some(length) => write!(f, ", {length}")?,
                None => f.write_str(", ?")?,
            }
        }
        f.write_str(")")
    }
}
