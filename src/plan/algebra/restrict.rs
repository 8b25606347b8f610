//! Restriction: `&`, `-` and `where`. `gather` is here too, since it takes the routes of `where`.

use super::Planner;
use super::aggregate::universal_columns;
use super::matching::Purpose;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Cond, Expr, Field, Op, Test};
use crate::plan::filter::{Lowering, Reach};
use crate::plan::{Operator, Plan, Predicate};
use crate::schema::Positions;
use crate::value::Name;

impl Planner<'_> {
    pub(super) fn restrict(
        &mut self,
        input: &Expr,
        cond: &Cond,
        semantic_check: bool,
        place: &Place,
    ) -> Result<Plan> {
        if let Op::Universal(names) = &input.node().op {
            return self.values_that_occur(names, cond).ok_or_else(super::infinite)?;
        }
        let operand = self.plan(input)?;
        if let Test::Top(first) = &*cond.0 {
            return self.top(&operand, first);
        }
        Lowering::new(self, input, operand, Reach::Operand { semantic_check }, place).apply(cond)
    }

    pub(super) fn where_(&mut self, input: &Expr, filter: &Cond, place: &Place) -> Result<Plan> {
        let operand = self.plan(input)?;
        Lowering::new(self, input, operand, Reach::Graph, place).apply(filter)
    }

    pub(super) fn gather(
        &mut self,
        input: &Expr,
        fields: &[(Option<Name>, Field)],
        place: &Place,
    ) -> Result<Plan> {
        let operand = self.plan(input)?;
        Lowering::new(self, input, operand, Reach::Graph, place).gather(fields)
    }

    /// Plans `U(names) & rows`. Returns `None` for any other condition, which would leave `U`
    /// infinite.
    fn values_that_occur(&mut self, names: &[Name], cond: &Cond) -> Option<Result<Plan>> {
        let Test::Matches(rows) = &*cond.0 else {
            return None;
        };
        Some(
            self.plan(rows)
                .and_then(|rows| Ok(rows.distinct(universal_columns(names, rows.heading())?))),
        )
    }

    /// Holds for the rows of `operand` that have a match in `other`.
    pub(in crate::plan) fn matches(
        &mut self,
        operand: &Plan,
        other: &Plan,
        semantic_check: bool,
    ) -> Result<Predicate> {
        let on =
            self.match_up(operand.heading(), other.heading(), Purpose::Restrict, semantic_check)?;
        if on.is_empty() && semantic_check && other.heading().key().next().is_some() {
            let message = "the operands share no attribute, so there is nothing to match on";
            return Err(Error::new(ErrorKind::Operand, message).with_hint(
            "where(...) follows foreign keys; or join in the table that links them, or rename with proj",
        ));
        }
        // Whether a variable has any record at all is a fair question across its parameter sets.
        if matches!(other.operator(), Operator::Filter { .. }) {
            let apart: Positions = on.iter().map(|pair| pair.right).collect();
            self.warn_of_pooling("the filter", other, &apart);
        }
        Ok(Predicate::matches(other, on))
    }
}
