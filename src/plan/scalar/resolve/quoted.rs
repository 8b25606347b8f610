//! Double-quoted words, which are names in standard SQL and text in MySQL.
//!
//! A word that names an attribute is that attribute. Any other is text, except where that would
//! turn a misspelt name into a constant answer. So [`Resolver::term`] demands an attribute, and
//! the places that can take text ask for it through the methods here.

use super::Resolver;
use crate::error::{ErrorKind, Result};
use crate::plan::scalar::Scalar;
use crate::schema::novelty;
use crate::syntax::term::{Term, TermKind};
use crate::value::{Decimal, Value};

impl Resolver<'_> {
    /// The attribute `word`, in a place where text is not accepted.
    pub(super) fn quoted_attribute(&mut self, word: &str) -> Result<Scalar> {
        self.scope.attribute(word).map_err(|error| {
            if error.kind() != ErrorKind::UnknownName || error.suggests_a_name() {
                return error;
            }
            error.with_hint(format!("a string takes single quotes: {}", Value::Text(word.into())))
        })
    }

    /// The word, if `term` is a double-quoted word that names no attribute.
    pub(super) fn quoted_text<'t>(&self, term: &'t Term) -> Option<&'t str> {
        match &term.kind {
            TermKind::DoubleQuoted(word) if !self.scope.has(word) => Some(word),
            _ => None,
        }
    }

    /// Reads `term` in a place that accepts text.
    pub(super) fn value(&mut self, term: &Term) -> Result<Scalar> {
        match self.quoted_text(term) {
            Some(word) => {
                novelty::note();
                Scalar::literal(Value::Text(word.to_owned()))
            }
            None => self.term(term),
        }
    }

    /// Reads what is tested against `others`. It is text only if one of them is not a constant.
    pub(super) fn subject<'t>(
        &mut self,
        term: &Term,
        others: impl IntoIterator<Item = &'t Term>,
    ) -> Result<Scalar> {
        let varies = |other: &Term| match &other.kind {
            TermKind::DoubleQuoted(word) => self.scope.has(word),
            TermKind::Name(_) | TermKind::Call(_) | TermKind::Arithmetic(..) => true,
            _ => false,
        };
        if others.into_iter().any(varies) { self.value(term) } else { self.term(term) }
    }

    /// Reads the `n` of `INTERVAL n DAY`, which may be a number in quotes.
    pub(super) fn interval_count(&mut self, term: &Term) -> Result<Scalar> {
        match self.quoted_text(term).and_then(Decimal::parse) {
            Some(count) => {
                novelty::note();
                Scalar::literal(Value::Decimal(count))
            }
            None => self.term(term),
        }
    }

    /// Reads `terms` as values, and gives them to `function`.
    ///
    /// A word that is nearly an attribute's name is reported as misspelt if the function refuses
    /// its arguments, or if they are all constants.
    pub(super) fn apply<'t>(
        &mut self,
        terms: impl IntoIterator<Item = &'t Term> + Clone,
        function: impl FnOnce(Vec<Scalar>) -> Result<Scalar>,
    ) -> Result<Scalar> {
        let values = terms.clone().into_iter().map(|term| self.value(term));
        let values: Vec<Scalar> = values.collect::<Result<_>>()?;
        let is_constant = values.iter().all(|value| value.as_literal().is_some());
        let outcome = function(values);
        if is_constant || outcome.is_err() {
            terms.clone().into_iter().try_for_each(|term| self.refuse_misspelling(term))?;
        }
        outcome.map_err(|error| match terms.into_iter().find_map(|term| self.quoted_text(term)) {
            Some(word) if error.kind() == ErrorKind::Type && error.hint().is_none() => {
                error.with_hint(format!("\"{word}\" is text, since no attribute has that name"))
            }
            _ => error,
        })
    }

    /// Fails if `term` is a double-quoted word that is nearly the name of an attribute.
    pub(super) fn refuse_misspelling(&mut self, term: &Term) -> Result<()> {
        match self.quoted_text(term).map(|word| self.scope.attribute(word)) {
            Some(Err(error)) if error.suggests_a_name() => self.blame(term, Err(error)),
            _ => Ok(()),
        }
    }
}
