//! `AND` and `OR`. DuckDB takes time quadratic in both their width and their depth, so a wide one
//! is written in groups and a deep one is refused.

use super::{Binding, Writer};
use crate::error::Result;
use crate::limits::ALTERNATIONS;
use crate::plan::scalar::Scalar;

/// The most members that are written side by side.
const WIDEST: usize = 128;

impl Writer<'_> {
    pub(super) fn connective(&mut self, scalar: &Scalar, word: &str, least: Binding) -> Result<()> {
        self.alternations += 1;
        ALTERNATIONS.check(self.alternations)?;
        self.grouped(&members(scalar), word, least)?;
        self.alternations -= 1;
        Ok(())
    }

    /// An engine sees through plain brackets, so each group is wrapped in what keeps its value.
    fn grouped(&mut self, members: &[Scalar], word: &str, least: Binding) -> Result<()> {
        let width = match members.len() {
            ..=WIDEST if least == Binding::Or && self.syntax.misreads_alternatives(members) => 1,
            ..=WIDEST => return self.joined(members, word, least),
            count => count.div_ceil(WIDEST).max(WIDEST),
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
