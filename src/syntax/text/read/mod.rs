//! Reads the text language: tokens, then a tree, then its meaning.

mod analysis;
mod arguments;
mod functions;
mod grammar;
mod meaning;
mod methods;
mod quoted;
mod token;
mod tree;
mod values;

use std::sync::Arc;

use super::ParseOptions;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Cond, Expr};
use crate::limits;
use meaning::Reader;
use tree::Span;

pub(super) fn query(text: &str, options: &ParseOptions) -> Result<Expr> {
    let input = InputText::new(text)?;
    let program = grammar::program(&input)?;
    Reader::new(&input, options, &program.definitions)?.query(&program.result)
}

pub(super) fn condition(text: &str, options: &ParseOptions) -> Result<Cond> {
    let input = InputText::new(text)?;
    let program = grammar::program(&input)?;
    Reader::new(&input, options, &program.definitions)?.cond(&program.result)
}

/// The text being parsed. Every [`Place`] in it shares this one copy.
struct InputText {
    text: Arc<str>,
}

impl InputText {
    fn new(text: &str) -> Result<Self> {
        limits::TEXT_BYTES.check(text.len())?;
        Ok(Self { text: text.into() })
    }

    fn place(&self, span: Span) -> Place {
        Place::in_text(&self.text, span)
    }

    fn fault(&self, span: Span, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).at(&self.place(span))
    }
}
