//! Collects the mistakes in one text, so that the user can correct them all at once.

use super::{Error, Result};

/// How many mistakes one error lists.
pub(super) const MAX_LISTED: usize = 10;
/// How many mistakes are collected. They are not found in the order of their lines, so more are
/// collected than are listed.
const MAX_COLLECTED: usize = 100;

#[derive(Default)]
pub(crate) struct Mistakes(Vec<Error>);

impl Mistakes {
    pub(crate) fn add(&mut self, mistake: Error) {
        if !self.is_full() {
            self.0.push(mistake);
        }
    }

    /// The value of `outcome`, or `None` once its error has been added.
    pub(crate) fn check<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|mistake| self.add(mistake)).ok()
    }

    /// Whether there is no point in looking for more.
    pub(crate) fn is_full(&self) -> bool {
        self.0.len() >= MAX_COLLECTED
    }

    pub(crate) fn sorted_by_place(mut self) -> Self {
        self.0.sort_by_cached_key(|mistake| mistake.place().map(|at| (at.line(), at.column())));
        self
    }

    /// Fails with the first mistake, if there is any. Its message goes on to list the others.
    pub(crate) fn into_result(self) -> Result<()> {
        let mut mistakes = self.0.into_iter();
        let Some(mut first) = mistakes.next() else { return Ok(()) };
        first.details.later = mistakes.take(MAX_LISTED).collect();
        Err(first)
    }
}
