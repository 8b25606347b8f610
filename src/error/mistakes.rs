//! The mistakes in one text, gathered so that they can be mended in one go.

use super::{Error, Result};

/// How many mistakes one error lists.
pub(super) const LISTED: usize = 10;
/// Mistakes are not found in the order of their lines, so the search goes on past those listed.
const SOUGHT: usize = 100;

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
        self.0.len() >= SOUGHT
    }

    pub(crate) fn sorted_by_place(mut self) -> Self {
        self.0.sort_by_cached_key(|mistake| mistake.place().map(|at| (at.line(), at.column())));
        self
    }

    /// The first mistake, which prints the others after itself.
    pub(crate) fn into_result(self) -> Result<()> {
        let mut mistakes = self.0.into_iter();
        let Some(mut first) = mistakes.next() else { return Ok(()) };
        first.details.later = mistakes.take(LISTED).collect();
        Err(first)
    }
}
