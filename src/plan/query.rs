//! The entry point of the planner: an expression and a schema give a plan and its checks.

use std::mem::take;
use std::sync::Arc;

use super::algebra::Planner;
use super::{Check, Parameters, Plan};
use crate::error::{Error, ErrorKind, Place, Result, Warning};
use crate::expr::{Expr, Op};
use crate::schema::{Attribute, Heading, Relation, Schema, Table};
use crate::value::{Name, Type};

/// A checked expression.
pub(crate) struct Query {
    pub(crate) plan: Plan,
    /// The checks on the data, in the order in which they must run.
    pub(crate) checks: Vec<Check>,
    pub(crate) warnings: Vec<Warning>,
    /// How each `where` reaches what it names.
    pub(super) routes: Vec<String>,
    /// Where the first `raw_sql` was written. Only the engine can check that part of a query.
    pub(super) raw_sql: Option<Place>,
    /// Whether the query uses `stale` or `provenance`, whose row counts no engine can estimate.
    pub(crate) reads_provenance: bool,
}

impl Query {
    pub(crate) fn new(expr: &Expr, schema: &Schema) -> Result<Self> {
        Planner::new(schema).query(expr)
    }

    /// Plans `expr` with placeholders for its parameters. Returns `None` if the plan depends on
    /// their values, so that each execution must be planned anew.
    pub(crate) fn open(expr: &Expr, schema: &Schema) -> Result<Option<(Self, Parameters)>> {
        let mut planner = Planner::new(schema);
        planner.bindings.open = Some(Parameters::default());
        let query = planner.query(expr);
        let parameters = planner.bindings.open.unwrap_or_default();
        match query {
            // Raw SQL could refer to one of the placeholders by accident.
            Ok(query) if parameters.needs_values || query.raw_sql.is_some() => Ok(None),
            Ok(query) => Ok(Some((query, parameters))),
            Err(error) if parameters.needs_values && may_depend_on_values(error.kind()) => Ok(None),
            Err(error) => Err(error),
        }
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

    /// Whether a part of the query is written in one engine's own SQL.
    pub(crate) fn has_raw_sql(&self) -> bool {
        self.raw_sql.is_some()
    }

    /// Attributes an engine's error to the `raw_sql` in the query, if there is any. The error is
    /// left alone if a value caused it and another part of the query can fail on a value.
    pub(crate) fn blame(&self, error: Error) -> Error {
        let Some(place) = &self.raw_sql else { return error };
        match error.kind() {
            ErrorKind::Engine
                if error.is_data_exception() && self.plan.can_fail_outside_raw_sql() =>
            {
                error
            }
            ErrorKind::Engine => {
                error.with_kind(ErrorKind::RawSql).context("Invalid where= SQL").at(place)
            }
            ErrorKind::RawSql => error.at(place),
            _ => error,
        }
    }
}

impl Planner<'_> {
    /// Plans `expr`, and takes what was gathered along the way.
    fn query(&mut self, expr: &Expr) -> Result<Query> {
        let plan = self.plan(expr)?;
        plan.heading().attributes().iter().try_for_each(refuse_listed_references)?;
        let (plan, mut checks) = (self.definitions.share(&plan), take(&mut self.checks));
        for check in &mut checks {
            check.offenders = self.definitions.share(&check.offenders);
        }
        let (routes, warnings) = (take(&mut self.routes), take(&mut self.warnings));
        let (raw_sql, reads_provenance) = (self.raw_sql.take(), self.reads_provenance);
        Ok(Query { plan, checks, warnings, routes, raw_sql, reads_provenance })
    }
}

/// The full names of the tables that `expr` reads, whatever values its placeholders get. If it is
/// faulty, only those before the fault are found.
pub(crate) fn tables_named(expr: &Expr, schema: &Schema) -> Vec<Name> {
    let mut planner = Planner::new(schema);
    planner.bindings.open = Some(Parameters::default());
    let read = planner.plan(expr).map(|plan| plan.tables()).unwrap_or_default();
    planner.relations().filter(|name| schema.has_table(name)).cloned().chain(read).collect()
}

/// A fetch reads the file of each reference to a store, but does not look for any inside a list.
fn refuse_listed_references(attribute: &Attribute) -> Result<()> {
    let (name, element) = (attribute.name(), attribute.ty.innermost());
    if matches!(attribute.ty, Type::List(_)) && element.store().is_some() {
        let message = format!("'{name}' would be a list of {element}, which cannot be fetched");
        return Err(Error::new(ErrorKind::Type, message)
            .about(name)
            .with_hint("fetch the values as rows"));
    }
    Ok(())
}

fn may_depend_on_values(kind: ErrorKind) -> bool {
    use ErrorKind::{Ambiguous, Level, Namesake, Parameter, UnknownName};
    !matches!(kind, UnknownName | Ambiguous | Namesake | Level | Parameter)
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
    ///
    /// # Examples
    ///
    /// ```
    /// use relata::{Expr, Schema};
    ///
    /// let schema = Schema::parse(
    ///     "@manual Subject
    ///      subject : int32
    ///
    ///      @manual Session
    ///      -> Subject
    ///      session : int32",
    /// )?;
    /// let heading = Expr::parse("Subject.aggr(Session, n='count(*)')")?.heading(&schema)?;
    /// assert!(heading.names().eq(["subject", "n"]));
    /// assert!(heading.primary_key().eq(["subject"]));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn heading(&self, schema: &Schema) -> Result<Heading> {
        Ok(Query::new(self, schema)?.plan.heading().clone())
    }

    /// What is legal in this expression but seldom meant, up to 100 things. It needs no database.
    ///
    /// # Errors
    ///
    /// As for [`heading`](Self::heading).
    ///
    /// # Examples
    ///
    /// ```
    /// use relata::{Expr, Schema, key};
    ///
    /// let schema = Schema::parse("@manual Subject \n subject : int32 \n --- \n sex : enum('female', 'male')")?;
    /// let warnings = (Expr::table("Subject") - key! {sex: "femael"}).warnings(&schema)?;
    /// assert_eq!(warnings[0].hint(), Some("did you mean 'female'?"));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn warnings(&self, schema: &Schema) -> Result<Vec<Warning>> {
        Ok(Query::new(self, schema)?.warnings)
    }
}
