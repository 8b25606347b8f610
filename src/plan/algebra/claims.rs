//! Checks that a name which came from a typed attribute finds the attribute of that table.

use super::Planner;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Claim, Claims, Expr, Op};
use crate::plan::Plan;
use crate::schema::Heading;

impl Planner<'_> {
    /// Checks the claims of an operator against its operands, and then does `plan`.
    pub(super) fn with_claims(
        &mut self,
        op: &Op,
        claims: &Claims,
        plan: impl FnOnce(&mut Self) -> Result<Plan>,
    ) -> Result<Plan> {
        // An expression with a second handle is planned only once, so these are kept to the end.
        let operands: Vec<Expr> = match op {
            _ if claims.is_empty() => return plan(self),
            Op::Aggregate { groups, rows, .. } => vec![groups.clone(), rows.clone()],
            Op::Project { input, .. }
            | Op::Window { input, .. }
            | Op::Pivot { input, .. }
            | Op::Unnest { input, .. } => vec![input.clone()],
            _ => Vec::new(),
        };
        let finite = operands.iter().filter(|it| !matches!(it.node().op, Op::Universal(_)));
        let plans = finite.map(|operand| self.plan(operand)).collect::<Result<Vec<_>>>()?;
        self.check_claims(&plans.iter().map(Plan::heading).collect::<Vec<_>>(), claims)?;
        plan(self)
    }

    /// Requires that some operand has each attribute, and that none has a mere namesake of it.
    pub(in crate::plan) fn check_claims(
        &mut self,
        operands: &[&Heading],
        claims: &Claims,
    ) -> Result<()> {
        for &Claim { table, attribute } in claims.iter() {
            let refuse = |kind, message| {
                Error::new(kind, message).about(attribute).with_hint(format!(
                    "gather {table}.{attribute} first, and use its new name; where_ can test it as it is"
                ))
            };
            let mut holders =
                operands.iter().filter(|it| it.position(attribute).is_some()).peekable();
            if holders.peek().is_none() {
                let message = format!("the operand does not have {table}.{attribute}");
                return Err(refuse(ErrorKind::UnknownName, message));
            }
            for operand in holders {
                if self.own_attribute(operand, table, attribute)?.is_none() {
                    let message = format!("the operand's '{attribute}' is not {table}.{attribute}");
                    return Err(refuse(ErrorKind::Namesake, message));
                }
            }
        }
        Ok(())
    }

    /// Where `operand` has this attribute of a table or a view, under the same name.
    pub(in crate::plan) fn own_attribute(
        &mut self,
        operand: &Heading,
        table: &str,
        attribute: &str,
    ) -> Result<Option<usize>> {
        let declared = self.heading_of(table)?;
        let declared = &declared[declared.require(attribute).map_err(|it| it.context(table))?];
        // What raw SQL computed has neither a lineage nor a definition, and so only its name.
        let is_it = |&at: &usize| {
            self.definitions.have_one_source(&operand[at], declared)
                || (operand[at].is_untraced() && declared.is_untraced())
        };
        Ok(operand.position(attribute).filter(is_it))
    }
}
