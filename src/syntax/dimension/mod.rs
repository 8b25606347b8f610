//! Dimension expressions: `visit IN (100..200:5) AND detector.raft = 'R22'`.

mod grammar;
#[cfg(test)]
mod tests;
mod time;
mod token;

use super::fault;
use super::term::Term;
use crate::error::Result;
use crate::limits;

/// Reads `text`. If it is blank, it is the literal true.
pub(crate) fn parse(text: &str) -> Result<Term> {
    limits::STRING_BYTES.check(text.len())?;
    grammar::whole(text)
}
