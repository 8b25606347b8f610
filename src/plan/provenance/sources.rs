//! The plans that find what a result was computed from, where its input versions do not say.

use std::sync::Arc;

use arrow::array::RecordBatch;
use chrono::NaiveDateTime;

use super::by_name;
use super::demand::{Need, needed_for};
use super::feed::InputPlan;
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::scalar::{Aggregate, Scalar};
use crate::plan::{Operator, Pair, Plan, Predicate};
use crate::schema::{Heading, Schema, Table};
use crate::value::Type;

/// The provenance entries of the records with these keys, of which there must be at least one.
pub(crate) fn entries_of(table: &Arc<Table>, keys: RecordBatch) -> Plan {
    let keys = Plan::values(Heading::new(table.record_key()), keys);
    Plan::provenance(table).filter(Predicate::matches(&keys, Pair::zip(0..keys.width(), 0..)))
}

impl InputPlan {
    /// Whether the input versions list every record that its rows rest on.
    pub(crate) fn is_listed_whole(&self, schema: &Schema) -> bool {
        let is_plain = |node: &&Plan| {
            !matches!(node.operator(), Operator::Group { .. } | Operator::Window { .. })
        };
        self.rows.tables().len() == self.variables(schema).len()
            && self.rows.nodes().iter().all(is_plain)
    }

    /// For each table, plans the records that the rows for one location rest on now. The key of a
    /// variable's record is followed by its latest version at `time`.
    pub(crate) fn sources(
        &self,
        key: Heading,
        location: RecordBatch,
        time: NaiveDateTime,
        schema: &Schema,
    ) -> Result<Vec<(Arc<Table>, Plan)>> {
        let location = Plan::values(key, location);
        let needs =
            needed_for(&self.rows, &location, by_name(&self.rows, &location, &self.on)?, schema);
        let source = |Need { table, keys }| {
            if !table.is_variable() {
                return Ok((table, keys));
            }
            let (history, width) = (Plan::history(&table), keys.width());
            let saved = Scalar::compare(
                Comparison::Le,
                history.last_column(),
                Scalar::typed(time.into(), Type::DateTime),
            )?;
            let wanted =
                [Predicate::test(saved), Predicate::matches(&keys, Pair::zip(0..width, 0..))];
            let latest = vec![Aggregate::max(history.column(width))];
            Ok((table, history.filter(Predicate::all(wanted)).group((0..width).collect(), latest)))
        };
        needs.into_iter().map(source).collect()
    }
}
