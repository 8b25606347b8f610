//! The operators `failures` and `trace`. Both rest on keys that are stored as JSON, so a session
//! works out their rows, and puts those into the plan before it is written as SQL.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::records::with_latest_version;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Op, Versions};
use crate::plan::algebra::Planner;
use crate::plan::node::bottom_up;
use crate::plan::scalar::Scalar;
use crate::plan::{Operator, Plan, Predicate, Question, computed};
use crate::schema::{Attribute, Heading, Table};
use crate::value::arrays::{arrow_error, build};
use crate::value::{Type, Value};

impl Planner<'_> {
    pub(in crate::plan) fn failures(&mut self, table: &Expr) -> Result<Plan> {
        self.reads_provenance = true;
        let table = self.filled(table)?;
        // A step may fill several rows at a location, which then has only part of their key.
        let is_left_open = |name: &str| {
            self.schema.recipes(table).iter().map(|entry| &entry.recipe).any(|recipe| {
                recipe.location.iter().chain(recipe.parameters.keys()).all(|own| own != name)
            })
        };
        let key = table
            .record_key()
            .into_iter()
            .map(|own| Attribute { nullable: is_left_open(own.name()), ..own });
        let added = [
            computed("step_name", Type::Text, false),
            computed("message", Type::Text, true),
            computed("causes", Type::List(Type::Text.into()), false),
            computed("host", Type::Text, false),
            computed("failed_at", Type::DateTime, false),
            computed("set_aside", Type::Text, true),
        ];
        Ok(Plan::unit().asked(Question::Failures, table, key.collect(), added))
    }

    pub(in crate::plan) fn trace(&mut self, records: &Expr) -> Result<Plan> {
        self.reads_provenance = true;
        let (name, has_versions) = traced_table(records)?;
        let (table, rows) = (self.filled(&name)?, self.plan(records)?);
        let width = table.record_key_len() + usize::from(has_versions);
        let mut starts = rows.distinct((0..width).collect());
        let key = starts.heading().attributes().to_vec();
        if table.is_variable() && !has_versions {
            starts = with_latest_version(
                &starts,
                &starts.positions(),
                table,
                Predicate::constant(true),
            )?;
        }
        let in_key =
            |name, ty, nullable| Attribute { in_key: true, ..computed(name, ty, nullable) };
        let added = [
            in_key("source", Type::Text, false),
            in_key("source_key", Type::Text, false),
            in_key("source_version", Type::Int32, true),
            computed("source_step", Type::Text, true),
            computed("depth", Type::Int32, false),
        ];
        Ok(starts.asked(Question::Trace, table, key, added))
    }
}

/// The table that `records` restricts, and whether they are its versions.
fn traced_table(records: &Expr) -> Result<(Expr, bool)> {
    let mut expr = records.clone();
    loop {
        expr = match expr.node().into_owned().op {
            Op::Restrict { input, .. } | Op::Where { input, .. } | Op::Bind { input, .. } => input,
            Op::Table(_) => return Ok((expr, false)),
            Op::Versions { variable, which: Versions::All | Versions::History } => {
                return Ok((variable, true));
            }
            _ => {
                let message = "only a table, its versions, or a restriction of those can be traced";
                return Err(Error::new(ErrorKind::Operand, message)
                    .with_hint("restrict the table by this expression: (Table & (...)).trace()"));
            }
        };
    }
}

impl Plan {
    /// The heading is `key` and then `added`, each with an underscore more while its name is taken.
    fn asked(
        &self,
        question: Question,
        table: &Arc<Table>,
        mut key: Vec<Attribute>,
        added: impl IntoIterator<Item = Attribute>,
    ) -> Self {
        for mut attribute in added {
            while key.iter().any(|own| own.name == attribute.name) {
                attribute.name = format!("{}_", attribute.name).into();
            }
            key.push(attribute);
        }
        let operator = Operator::Ask { input: self.clone(), question, table: Arc::clone(table) };
        Self::new(operator, Heading::new(key), true)
    }

    /// This plan with the rows that `answer` gives in the place of each question. It is called with
    /// the question, its table, its input and the heading of the rows.
    pub(crate) fn answered(
        &self,
        mut answer: impl FnMut(Question, &Arc<Table>, &Self, &Heading) -> Result<Vec<Vec<Value>>>,
    ) -> Result<Self> {
        let mut outcome = Ok(());
        let plan = bottom_up(self, |_, node| {
            let Operator::Ask { input, question, table } = node.operator() else { return None };
            let rows = answer(*question, table, input, node.heading());
            rows.and_then(|rows| node.holding(&rows)).map_err(|error| outcome = Err(error)).ok()
        });
        outcome.map(|()| plan)
    }

    fn holding(&self, rows: &[Vec<Value>]) -> Result<Self> {
        if rows.is_empty() {
            let nulls = self
                .heading()
                .attributes()
                .iter()
                .map(|own| (own.clone(), Scalar::typed(Value::Null, own.ty.clone())));
            return Ok(Self::unit().filter(Predicate::constant(false)).project(nulls));
        }
        let rows = batch_of(self.heading(), rows.iter().map(Vec::as_slice))?;
        Ok(self.with_same_heading(Operator::Values(rows)))
    }
}

/// The batch of some rows, whose values have the types of `heading`.
pub(crate) fn batch_of<'v>(
    heading: &Heading,
    rows: impl Iterator<Item = &'v [Value]> + Clone,
) -> Result<RecordBatch> {
    let column = |(at, own): (usize, &Attribute)| {
        Ok((own.name.clone(), build(rows.clone().map(|row| &row[at]), &own.ty)?))
    };
    let columns =
        heading.attributes().iter().enumerate().map(column).collect::<Result<Vec<_>>>()?;
    RecordBatch::try_from_iter(columns).map_err(arrow_error)
}
