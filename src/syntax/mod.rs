//! Readers for the languages that queries are written in.

pub(crate) mod dimension;
pub(crate) mod sql;
pub(crate) mod term;
pub(crate) mod text;

use std::ops::Range;

pub use text::{Fragment, ParseOptions};

use crate::error::{Error, ErrorKind};

/// A syntax error in the bytes `span` of a string operand.
fn fault(text: &str, span: Range<usize>, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Syntax, message).underline(text, span)
}
