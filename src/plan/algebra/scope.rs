//! Resolves the names in a SQL string that sees the attributes of one operand and nothing else.

use super::earlier::Earlier;
use super::{Bindings, Planner};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::Plan;
use crate::plan::scalar::{self, Aggregate, Reading, Scalar, Scope};
use crate::syntax;
use crate::value::Type;

impl Planner<'_> {
    /// Reads `text` as a function of one row of `operand`.
    pub(in crate::plan) fn row_scalar(&mut self, operand: &Plan, text: &str) -> Result<Scalar> {
        self.row_formula(operand, text, &mut Earlier::default())
    }

    /// The same for a formula, which may also use the items before it.
    pub(super) fn row_formula(
        &mut self,
        operand: &Plan,
        text: &str,
        earlier: &mut Earlier<'_>,
    ) -> Result<Scalar> {
        let mut scope = RowScope { operand, earlier, bindings: &mut self.bindings };
        scalar::resolve(
            &syntax::sql::parse(text)?,
            text,
            Reading::Sql,
            &mut scope,
            &mut self.warnings,
        )
    }
}

struct RowScope<'a, 'e> {
    operand: &'a Plan,
    earlier: &'a mut Earlier<'e>,
    bindings: &'a mut Bindings,
}

impl Scope for RowScope<'_, '_> {
    fn attribute(&mut self, name: &str) -> Result<Scalar> {
        let column = self.operand.heading().require(name).map(|at| self.operand.column(at));
        column.or_else(|unknown| self.earlier.value(name, unknown))
    }

    fn has(&self, name: &str) -> bool {
        self.operand.heading().position(name).is_some()
    }

    fn qualified(&mut self, level: &str, name: &str) -> Result<Scalar> {
        Err(qualified_in_sql(level, name))
    }

    fn parameter(&mut self, name: &str, beside: Option<&Type>) -> Result<Scalar> {
        self.bindings.value(name, beside)
    }

    fn enter_aggregate(&mut self, function: &str) -> Result<()> {
        Err(misplaced_aggregate(function))
    }

    fn leave_aggregate(&mut self, _: Aggregate) -> Result<Scalar> {
        Err(misplaced_aggregate("this"))
    }

    fn row_key(&mut self) -> Vec<Scalar> {
        Vec::new()
    }
}

pub(super) fn qualified_in_sql(level: &str, name: &str) -> Error {
    let message = format!("'{level}.{name}' is not an attribute of the operand");
    Error::new(ErrorKind::UnknownName, message).about(name).with_hint(
        "a SQL string sees only its operand; where(\"level.attribute ...\") sees the tables above",
    )
}

fn misplaced_aggregate(function: &str) -> Error {
    Error::new(ErrorKind::Operand, format!("'{function}' aggregates rows, so it belongs in aggr"))
        .about(function)
        .with_hint(
            "compute it with A.aggr(B, name='...'), or over all rows with U().aggr(B, ...); \
             A.window(per=..., name='...') puts it beside each row",
        )
}
