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
use crate::plan::{JoinKind, Pair, Plan, Predicate};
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
    /// The plan of `stale()` of the table, if the survey is to look at earlier steps too.
    pub(crate) stale: Option<Plan>,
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
    /// Each goal has a result. It is false unless the goals have their plans of what is stale.
    Made,
    /// Such a plan has the result of some goal.
    Stale,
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
                Self::Made => 3,
                Self::Stale => 4,
                Self::Bytes => 5,
                Self::Met(feed) => 6 + 2 * feed,
                Self::Rows(feed) => 7 + 2 * feed,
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
    let made = goals.iter().map(|goal| goal.is_made(locations)).collect::<Result<Vec<_>>>()?;
    let stale =
        goals.iter().filter_map(|goal| Some(goal.has_row_in(goal.stale.as_ref()?, locations)));
    let stale = Predicate::any(stale.collect::<Result<Vec<_>>>()?);
    for predicate in [fresh, has(Plan::scan)?, has(Plan::provenance)?, Predicate::all(made), stale]
    {
        findings.push(match predicate.as_constant() {
            Some(holds) => Scalar::constant(holds),
            None => {
                plan = plan.mark(predicate);
                plan.last_column()
            }
        });
    }
    findings.push(Scalar::total(sizes)?);
    findings.extend(met.into_iter().zip(rows).flat_map(<[Scalar; 2]>::from));
    Ok(plan.widened(locations.width(), findings).sorted())
}

/// The keys of `locations`, each followed by the fingerprint of its inputs.
pub(crate) fn fingerprints(locations: &Plan, feeds: &[InputPlan]) -> Result<Plan> {
    let InputTotals { plan, fingerprint, .. } = InputTotals::new(locations, feeds)?;
    Ok(plan.widened(locations.width(), [fingerprint]))
}

impl OutputTable {
    /// The latest provenance entries at `locations` that have their inputs and are not fresh, each
    /// followed by the fingerprint that would make it so.
    pub(crate) fn outdated(&self, locations: &Plan, feeds: &[InputPlan]) -> Result<Plan> {
        let entries = self.entries_at(locations)?;
        let InputTotals { plan, met, fingerprint, .. } = InputTotals::new(&entries, feeds)?;
        let plan =
            plan.filter(Predicate::test(Scalar::all(met))).widened(entries.width(), [fingerprint]);
        let current =
            with_unchanged_files(&made_by(&entries, &self.recipes)?, self.changed.as_ref())?;
        let mut on = Pair::zip(entries.heading().key(), 0..);
        on.push(Pair::new(entries.width(), entries.heading().require(Table::FINGERPRINT)?));
        Ok(plan.filter(Predicate::matches(&current, on).not()))
    }

    /// The keys of the goal's rows at `locations`, each followed by the columns of its location.
    pub(crate) fn keys_at(&self, locations: &Plan) -> Result<Plan> {
        let rows = Plan::scan(&self.table);
        let keys = rows.filter(self.has_parameters(&rows)?).keys();
        Ok(keys.join(
            JoinKind::Inner,
            locations,
            by_name(&keys, locations, locations.heading().names())?,
        ))
    }

    /// Those of `locations` that have no version of the goal, or no row if it is no variable.
    pub(crate) fn missing_at(&self, locations: &Plan) -> Result<Plan> {
        let stored = if self.table.is_variable() { Plan::history } else { Plan::scan }(&self.table);
        Ok(locations.filter(self.has_row_in(&stored, locations)?.not()))
    }

    fn entries_at(&self, locations: &Plan) -> Result<Plan> {
        let stored = Plan::provenance(&self.table);
        let here = Predicate::matches(
            locations,
            by_name(&stored, locations, locations.heading().names())?,
        );
        latest_entries(&self.table, Predicate::all([self.has_parameters(&stored)?, here]))
    }

    /// A record that was saved by hand does not count, since a step computes it anew.
    fn is_made(&self, locations: &Plan) -> Result<Predicate> {
        match (&self.stale, self.table.is_variable()) {
            (None, _) => Ok(Predicate::constant(false)),
            (_, true) => self.has_row_in(&self.entries_at(locations)?, locations),
            (_, false) => self.has_row_in(&Plan::scan(&self.table), locations),
        }
    }

    /// Holds for a location whose stored result has the fingerprint that is in the column
    /// `fingerprint`.
    fn is_fresh(&self, locations: &Plan, fingerprint: usize) -> Result<Predicate> {
        let stored = Plan::provenance(&self.table);
        let names = || locations.heading().names();
        let entries = made_by(&self.entries_at(locations)?, &self.recipes)?;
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
