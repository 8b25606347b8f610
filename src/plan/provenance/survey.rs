//! Plans the query that tells a pipeline run, for many locations at once, which ones need
//! computing.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::by_name;
use super::feed::{InputPlan, InputTotals};
use super::records::{latest_entries, made_by, with_unchanged_files};
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::filter::equals;
use crate::plan::scalar::Scalar;
use crate::plan::{Pair, Plan, Predicate};
use crate::schema::{Heading, Table};
use crate::value::Value;

/// The keys of the locations of a step.
pub(crate) struct Level(Plan);

impl Level {
    /// Takes the keys of `rows`. A key with a NULL in it is not a location.
    pub(crate) fn new(rows: &Plan) -> Self {
        let keys = rows.keys();
        let nullable = keys.heading().key().filter(|&at| keys.heading()[at].nullable);
        let whole = nullable.map(|at| Predicate::test(keys.column(at).is_null().not()));
        Self(keys.filter(Predicate::all(whole)))
    }

    pub(crate) fn all(&self) -> &Plan {
        &self.0
    }

    /// The first `size` locations whose keys are greater than `after`.
    pub(crate) fn page(&self, after: Option<&[Value]>, size: usize) -> Result<Plan> {
        let mut beyond = Scalar::constant(after.is_none());
        for (position, value) in after.unwrap_or_default().iter().enumerate().rev() {
            let column = self.0.column(position);
            let bound = Scalar::typed(value.clone(), column.ty().clone());
            let compare = |how| Scalar::compare(how, column.clone(), bound.clone());
            // The lower bound stands by itself, so that an engine can skip blocks by it.
            let rest = Scalar::any(vec![compare(Comparison::Gt)?, beyond]);
            beyond = Scalar::all(vec![compare(Comparison::Ge)?, rest]);
        }
        Ok(self.0.filter(Predicate::test(beyond)).sorted().first(size as u64))
    }

    /// A plan for exactly these locations. There must be at least one.
    pub(crate) fn given(&self, keys: RecordBatch) -> Plan {
        Plan::values(self.0.heading().clone(), keys)
    }
}

/// A table that a step fills, and what an up-to-date record of it looks like.
pub(crate) struct OutputTable {
    pub(crate) table: Arc<Table>,
    /// The positions and values of the key attributes that are the same at every location.
    pub(crate) parameters: Vec<(usize, Value)>,
    /// The numbers of the recipes that are equivalent to this run's.
    pub(crate) recipes: Vec<i32>,
    /// The results whose watched files have changed.
    pub(crate) changed: Option<RecordBatch>,
}

/// The columns of a [`survey`] after the key.
#[derive(Clone, Copy)]
pub(crate) enum StatusColumn {
    /// Each goal has a result, which this step made from these inputs.
    Fresh,
    /// A goal that is not a variable already has a row here, which no step may replace.
    Held,
    /// The row that `Held` found was computed by a step.
    Traced,
    /// The bytes of the large values that the location receives, as far as they are known.
    Bytes,
    /// Whether the location has the data that it needs from the input of this index.
    Met(usize),
    /// How many rows the location receives from the input of this index.
    Rows(usize),
}

impl StatusColumn {
    pub(crate) fn position(self, key: &Heading) -> usize {
        key.len()
            + match self {
                Self::Fresh => 0,
                Self::Held => 1,
                Self::Traced => 2,
                Self::Bytes => 3,
                Self::Met(feed) => 4 + 2 * feed,
                Self::Rows(feed) => 5 + 2 * feed,
            }
    }
}

/// The keys of `locations` in order, each with its [`StatusColumn`]s.
pub(crate) fn survey(locations: &Plan, feeds: &[InputPlan], goals: &[OutputTable]) -> Result<Plan> {
    let InputTotals { plan, met, rows, fingerprint, sizes } = InputTotals::new(locations, feeds)?;
    // A first run has nothing to compare fingerprints with, and so takes none.
    let is_first = goals.iter().any(|goal| goal.recipes.is_empty());
    let (mut plan, mut fresh) = (plan, Vec::new());
    if !is_first {
        let position = plan.width();
        plan = plan.widened(position, [fingerprint]);
        for goal in goals {
            fresh.push(goal.is_fresh(locations, position)?);
        }
    }
    let fresh = if is_first { Predicate::constant(false) } else { Predicate::all(fresh) };
    let filled = goals.iter().find(|goal| !goal.table.is_variable());
    let has = |stored: fn(&Arc<Table>) -> Plan| match filled {
        Some(goal) => goal.has_row_in(&stored(&goal.table), locations),
        None => Ok(Predicate::constant(false)),
    };

    let mut findings = Vec::new();
    for predicate in [fresh, has(Plan::scan)?, has(Plan::provenance)?] {
        plan = plan.mark(predicate);
        findings.push(plan.column(plan.width() - 1));
    }
    findings.push(Scalar::total(sizes)?);
    findings.extend(met.into_iter().zip(rows).flat_map(<[Scalar; 2]>::from));
    Ok(plan.widened(locations.width(), findings).sorted())
}

impl OutputTable {
    /// Holds for a location whose stored result has the fingerprint that is in the column
    /// `fingerprint`.
    fn is_fresh(&self, locations: &Plan, fingerprint: usize) -> Result<Predicate> {
        let stored = Plan::provenance(&self.table);
        let names = || locations.heading().names();
        let here = Predicate::matches(locations, by_name(&stored, locations, names())?);
        let wanted = Predicate::all([self.has_parameters(&stored)?, here]);
        let entries = made_by(&latest_entries(&self.table, wanted)?, &self.recipes)?;
        let entries = with_unchanged_files(&entries, self.changed.as_ref())?;
        let mut on = by_name(locations, &stored, names())?;
        on.push(Pair::new(fingerprint, stored.heading().require(Table::FINGERPRINT)?));
        Ok(Predicate::matches(&entries, on))
    }

    fn has_row_in(&self, stored: &Plan, locations: &Plan) -> Result<Predicate> {
        let on = by_name(locations, stored, locations.heading().names())?;
        Ok(Predicate::matches(&stored.filter(self.has_parameters(stored)?), on))
    }

    /// Holds for the rows that have this goal's parameters. `stored` may be the table, its history
    /// or its provenance, since all begin with the record's key.
    fn has_parameters(&self, stored: &Plan) -> Result<Predicate> {
        let equal = self.parameters.iter().map(|(at, value)| equals(stored.column(*at), value));
        Ok(Predicate::test(Scalar::all(equal.collect::<Result<_>>()?)))
    }
}
