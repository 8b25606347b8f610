//! `AND` and `OR`. DuckDB takes time quadratic in both their width and their depth, so a wide one
//! is written in groups and a deep one is refused.

use super::{Precedence, Writer};
use crate::error::Result;
use crate::limits::ALTERNATIONS;
use crate::plan::scalar::Scalar;

/// The maximum number of operands that are written side by side.
const MAX_WIDTH: usize = 128;

impl Writer<'_> {
    pub(super) fn connective(
        &mut self,
        scalar: &Scalar,
        word: &str,
        least: Precedence,
    ) -> Result<()> {
        self.alternations += 1;
        ALTERNATIONS.check(self.alternations)?;
        self.grouped(&members(scalar), word, least)?;
        self.alternations -= 1;
        Ok(())
    }

    /// Writes `members` with `word` between them, in groups if there are many. An engine flattens
    /// plain brackets, so each group is wrapped in an expression that only passes its value on.
    fn grouped(&mut self, members: &[Scalar], word: &str, least: Precedence) -> Result<()> {
        let width = match members.len() {
            ..=MAX_WIDTH
                if least == Precedence::Or && self.syntax.misreads_alternatives(members) =>
            {
                1
            }
            ..=MAX_WIDTH => return self.joined(members, word, least),
            count => count.div_ceil(MAX_WIDTH).max(MAX_WIDTH),
        };
        let [open, close] = self.syntax.opaque_brackets();
        for (index, group) in members.chunks(width).enumerate() {
            self.push(&[if index == 0 { "" } else { word }, open])?;
            self.grouped(group, word, least)?;
            self.push(&[close])?;
        }
        Ok(())
    }
}

/// The operands of an `AND` or an `OR`, however it is bracketed.
pub(crate) fn members(connective: &Scalar) -> Vec<Scalar> {
    let (mut members, mut pending) = (Vec::new(), vec![connective]);
    while let Some(scalar) = pending.pop() {
        if scalar.op() == connective.op() {
            pending.extend(scalar.args().iter().rev());
        } else {
            members.push(scalar.clone());
        }
    }
    members
}
