//! Reads the text language: tokens, then a tree, then its meaning.

mod analysis;
mod arguments;
mod fragment;
mod functions;
mod grammar;
mod meaning;
mod methods;
mod quoted;
mod token;
mod tree;
mod values;

use std::sync::Arc;

pub use self::fragment::Fragment;
use super::ParseOptions;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Col, Cond, Expr, Field};
use crate::limits;
use crate::value::Value;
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
    /// What `_0`, `_1` and so on stand for in a fragment, and the place that stands for all in it.
    parts: Vec<Meaning>,
    place: Option<Place>,
}

/// What a fragment stands for.
#[derive(Clone, Debug)]
enum Meaning {
    Query(Expr),
    Cond(Cond),
    Col(Col),
    Field(Field),
    Value(Value),
}

impl InputText {
    fn new(text: &str) -> Result<Self> {
        limits::TEXT_BYTES.check(text.len())?;
        Ok(Self { text: text.into(), parts: Vec::new(), place: None })
    }

    /// What a word like `_0` stands for.
    fn part(&self, word: &str) -> Option<&Meaning> {
        self.parts.get(word.strip_prefix('_')?.parse::<usize>().ok()?)
    }

    fn place(&self, span: Span) -> Place {
        self.place.clone().unwrap_or_else(|| Place::in_text(&self.text, span))
    }

    fn fault(&self, span: Span, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).at(&self.place(span))
    }
}
