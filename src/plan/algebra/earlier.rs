//! The earlier items of a `proj`, an `aggr` or a `window`, which a formula may use by name.

use crate::error::{Error, Result};
use crate::limits;
use crate::plan::scalar::Scalar;
use crate::schema::novelty;
use crate::value::Name;

/// The new attributes of one call, of which the first few have been computed.
#[derive(Default)]
pub(super) struct Earlier<'a> {
    names: Vec<&'a Name>,
    values: Vec<Scalar>,
    /// How many terms the formulas have taken from one another. Each can double the one before.
    copied: usize,
}

impl<'a> Earlier<'a> {
    pub(super) fn of(names: impl IntoIterator<Item = &'a Name>) -> Self {
        Self { names: names.into_iter().collect(), ..Self::default() }
    }

    /// Gives the next attribute its value.
    pub(super) fn push(&mut self, value: Scalar) {
        self.values.push(value);
    }

    pub(super) fn into_values(self) -> Vec<Scalar> {
        self.values
    }

    /// The value of the earlier item `name`. `unknown` is the error for a name that means nothing.
    pub(super) fn value(&mut self, name: &str, unknown: Error) -> Result<Scalar> {
        let Some(index) = self.names.iter().position(|own| ***own == *name) else {
            return Err(unknown);
        };
        let Some(value) = self.values.get(index) else {
            let hint = "a formula can use only the items that come before it";
            return Err(if unknown.suggests_a_name() { unknown } else { unknown.with_hint(hint) });
        };
        novelty::note();
        self.copied = self.copied.saturating_add(value.size());
        limits::COPIED_TERMS.check(self.copied).map(|()| value.clone())
    }
}
