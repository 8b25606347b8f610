//! The way in: an expression and a schema give a plan and its checks.

use std::sync::Arc;

use super::algebra::Planner;
use super::{Check, Plan};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Expr, Op};
use crate::schema::{Heading, Relation, Schema, Table};

/// A checked expression.
pub(crate) struct Query {
    pub(crate) plan: Plan,
    /// In the order in which they must run.
    pub(crate) checks: Vec<Check>,
    /// How each `where` reaches what it names.
    pub(super) routes: Vec<String>,
    /// The first `raw_sql`, the one part that only the engine can check.
    pub(super) raw_sql: Option<Place>,
    /// Whether it has `stale` or `provenance` in it, whose rows no engine can estimate.
    pub(crate) reads_provenance: bool,
}

impl Query {
    pub(crate) fn new(expr: &Expr, schema: &Schema) -> Result<Self> {
        Planner::new(schema).query(expr)
    }

    /// Plans the rows to delete or update, and finds the table that they are in.
    pub(crate) fn for_writing(expr: &Expr, schema: &Schema) -> Result<(Self, Arc<Table>)> {
        let query = Planner::new(schema).for_writing().query(expr)?;
        let mut expr = expr.clone();
        loop {
            let node = expr.node().into_owned();
            expr = match node.op {
                Op::Restrict { input, .. } | Op::Where { input, .. } | Op::Bind { input, .. } => {
                    input
                }
                Op::Table(name) => match schema.resolve(&name)? {
                    Relation::Table(table) => return Ok((query, Arc::clone(table))),
                    Relation::View(view) => Expr::parse(&view.text)?,
                },
                _ => return Err(not_writable().at(&node.place)),
            };
        }
    }

    /// Words the engine's refusal of a query with `raw_sql` in it as a fault of that SQL, unless a
    /// value caused it and another part of the query can fail on a value.
    pub(crate) fn blame(&self, error: Error) -> Error {
        let Some(place) = &self.raw_sql else { return error };
        match error.kind() {
            ErrorKind::Engine if error.is_data_exception() && self.plan.can_fail_unaided() => error,
            ErrorKind::Engine => {
                error.with_kind(ErrorKind::RawSql).context("Invalid where= SQL").at(place)
            }
            ErrorKind::RawSql => error.at(place),
            _ => error,
        }
    }
}

fn not_writable() -> Error {
    Error::new(ErrorKind::Operand, "only a table, or a restriction of one, can be changed")
        .with_hint("restrict the table by this expression: Table & (...)")
}

impl Expr {
    /// The attributes and primary key of the result. It needs no database.
    ///
    /// # Errors
    ///
    /// If the expression names what the schema lacks, or breaks a rule of an operator.
    pub fn heading(&self, schema: &Schema) -> Result<Heading> {
        Ok(Query::new(self, schema)?.plan.heading().clone())
    }
}
