//! The operators `provenance` and `stale`: where computed records came from, and which are out of
//! date.

use std::mem::take;
use std::sync::Arc;

use super::by_name;
use super::feed::{InputPlan, InputTotals};
use super::records::{latest_entries, made_by, public_provenance, with_unchanged_files};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Comparison, Expr, Op};
use crate::plan::algebra::{Planner, Trust};
use crate::plan::scalar::Scalar;
use crate::plan::{Pair, Plan, Predicate};
use crate::schema::{Recipe, Relation, Schema, Table};

impl<'s> Planner<'s> {
    pub(in crate::plan) fn provenance(&mut self, table: &Expr) -> Result<Plan> {
        self.reads_provenance = true;
        public_provenance(self.filled(table)?, self.schema)
    }

    pub(in crate::plan) fn stale(&mut self, table: &Expr) -> Result<Plan> {
        self.reads_provenance = true;
        let table = self.filled(table)?;
        if self.staleness.open.contains(&table.name) {
            let message = format!("an input of '{}' asks which of it is stale", table.name);
            return Err(Error::new(ErrorKind::Definition, message).about(&*table.name));
        }
        self.stale_keys(table)
    }

    /// Removes the stale records of `table` from `rows`, if this planner reads only fresh ones.
    pub(in crate::plan) fn trusted_rows(&mut self, table: &Arc<Table>, rows: Plan) -> Result<Plan> {
        if self.trust == Trust::All {
            return Ok(rows);
        }
        let filled = table.master.as_ref().map_or(table, |master| self.schema.shared(master));
        if self.schema.recipes(filled).is_empty() || self.staleness.open.contains(&filled.name) {
            return Ok(rows);
        }
        let stale = self.stale_keys(filled)?;
        self.trust = Trust::Fresh { met: true };
        // A part that lacks its master's key was not filled with it.
        Ok(match by_name(&rows, &stale, stale.heading().names()) {
            Ok(on) => rows.filter(Predicate::matches(&stale, on).not()),
            Err(_) => rows,
        })
    }

    /// Finds the table that `expr` names, which must be one that a step can fill.
    pub(super) fn filled(&mut self, expr: &Expr) -> Result<&'s Arc<Table>> {
        let Op::Table(name) = &expr.node().op else {
            return Err(Error::new(ErrorKind::Operand, "only a table itself has provenance")
                .with_hint("ask first, and restrict afterwards: V.stale() & ..."));
        };
        match self.resolve(name)? {
            Relation::Table(table) if table.has_provenance() => Ok(table),
            _ => {
                let message = format!("no step can fill '{name}', so it has no provenance");
                Err(Error::new(ErrorKind::Operand, message)
                    .about(&**name)
                    .with_hint("steps fill variables, and computed and imported tables"))
            }
        }
    }

    fn stale_keys(&mut self, table: &Arc<Table>) -> Result<Plan> {
        if let Some(known) = self.staleness.stale.get(&table.name) {
            return Ok(known.clone());
        }
        let entries = latest_entries(table, Predicate::constant(true))?;
        let key: Vec<usize> = (0..table.record_key_len()).collect();
        let unchanged = with_unchanged_files(&entries, self.schema.changed_files.get(&table.name))?;
        self.staleness.open.push(table.name.clone());
        let fresh = current_definitions(table, self.schema).into_iter().map(|(recipe, numbers)| {
            let fresh = self.fresh(made_by(&unchanged, &numbers)?, recipe)?;
            Ok(Predicate::matches(&fresh, Pair::zip(key.iter().copied(), 0..)))
        });
        let fresh = fresh.collect::<Result<Vec<_>>>();
        self.staleness.open.pop();
        let stale = entries.filter(Predicate::any(fresh?).not());
        let stale =
            stale.project(key.iter().map(|&at| (table.heading[at].clone(), stale.column(at))));
        self.staleness.stale.insert(table.name.clone(), stale.clone());
        Ok(stale)
    }

    /// Keeps the provenance entries whose fingerprint the inputs of `recipe` still give, and that
    /// rest on nothing stale.
    ///
    /// A result rests on a stale record if its inputs would be different without that record.
    fn fresh(&mut self, entries: Plan, recipe: &Recipe) -> Result<Plan> {
        let mut fresh = entries;
        for trust in [Trust::All, Trust::Fresh { met: false }] {
            let mut inner = Self::new(self.schema);
            (inner.staleness, inner.trust) = (take(&mut self.staleness), trust);
            let feeds = crate::shared::deeper(|| inner.feeds(recipe));
            self.staleness = inner.staleness;
            fresh = match feeds {
                Ok(_) if inner.trust == (Trust::Fresh { met: false }) => fresh,
                Ok(feeds) => still_fresh(&fresh, &feeds)?,
                // An input was dropped.
                Err(error) if error.kind() == ErrorKind::UnknownName => {
                    fresh.filter(Predicate::constant(false))
                }
                Err(error) => return Err(error.context(format!("in step '{}'", recipe.step))),
            };
        }
        Ok(fresh)
    }

    pub(super) fn feeds(&mut self, recipe: &Recipe) -> Result<Vec<InputPlan>> {
        let feeds = recipe.inputs.iter().map(|(name, input)| {
            let rows = self.plan_text(&input.rows).map(|rows| self.definitions.share(&rows))?;
            let records = input.records.as_ref().map(|text| self.plan_text(text)).transpose()?;
            Ok(InputPlan::new(name, input, rows, records, self.schema))
        });
        feeds.collect()
    }
}

/// Keeps the provenance entries whose inputs still give the recorded fingerprint.
fn still_fresh(entries: &Plan, feeds: &[InputPlan]) -> Result<Plan> {
    let InputTotals { plan, mut met, fingerprint, .. } = InputTotals::new(entries, feeds)?;
    let recorded = plan.column(entries.heading().require(Table::FINGERPRINT)?);
    met.push(Scalar::compare(Comparison::Eq, recorded, fingerprint)?);
    let own: Vec<usize> = (0..entries.width()).collect();
    Ok(plan.filter(Predicate::test(Scalar::all(met))).pick(&own))
}

/// Lists the recipes that the records of `table` are checked against, each with the numbers of the
/// recipes whose results it accepts. Recipes with the same inputs count as one, since a step that
/// has its own constants for each subject would otherwise read its inputs once for each.
fn current_definitions<'s>(table: &Table, schema: &'s Schema) -> Vec<(&'s Recipe, Vec<i32>)> {
    let mut current_definitions: Vec<(&Recipe, Vec<i32>)> = Vec::new();
    for filed in schema.recipes(table) {
        let judge = schema.judge(table, filed);
        if !filed.recipe.is_equivalent(judge) {
            continue;
        }
        match current_definitions.iter_mut().find(|(known, _)| known.inputs == judge.inputs) {
            Some((_, numbers)) => numbers.push(filed.number),
            None => current_definitions.push((judge, vec![filed.number])),
        }
    }
    current_definitions
}
