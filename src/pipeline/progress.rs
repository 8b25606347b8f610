//! How far each step has come, as the database tells it.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::job::{claim_of, claim_suffix, stale_plan};
use super::output::site;
use super::pending::{PAGE_SIZE, Survey};
use super::populate::parents_joined;
use crate::database::Database;
use crate::error::{Result, printable};
use crate::expr::{Expr, U};
use crate::plan::Query;
use crate::plan::provenance::{InputPlan, Level, OutputTable, StatusColumn, plannable_feeds};
use crate::schema::{Recipe, Schema, Table};
use crate::value::{Key, Value};

/// How many of a step's locations are in each state. Each is counted once, in the first of `done`,
/// `running`, `set_aside`, `failed`, `stale`, `lacking` and `waiting` that fits it.
///
/// It prints as `peak: 7 done, 1 failed`, and serde writes it with the names of its methods.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct StepProgress {
    step: String,
    outputs: Vec<String>,
    parameters: Key,
    total: u64,
    done: u64,
    stale: u64,
    waiting: u64,
    lacking: u64,
    failed: u64,
    set_aside: u64,
    running: u64,
    workers: BTreeMap<String, u64>,
}

impl StepProgress {
    /// The name of the step.
    pub fn step(&self) -> &str {
        &self.step
    }

    /// The full names of the tables that it fills, without their parts.
    pub fn outputs(&self) -> impl Iterator<Item = &str> {
        self.outputs.iter().map(String::as_str)
    }

    /// The parameters of its outputs. A sweep has one of these entries for each variant.
    pub fn parameters(&self) -> &Key {
        &self.parameters
    }

    /// The locations of its level, whatever filters it has run with.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// The locations whose results are up to date.
    pub fn done(&self) -> u64 {
        self.done
    }

    /// The locations with a result that [`Expr::stale`] lists.
    pub fn stale(&self) -> u64 {
        self.stale
    }

    /// The locations that have their inputs and no result.
    pub fn waiting(&self) -> u64 {
        self.waiting
    }

    /// The locations that lack an input.
    pub fn lacking(&self) -> u64 {
        self.lacking
    }

    /// The locations whose last try failed.
    pub fn failed(&self) -> u64 {
        self.failed
    }

    /// The locations that are set aside.
    pub fn set_aside(&self) -> u64 {
        self.set_aside
    }

    /// The locations that workers have claimed. Only a server has claims.
    pub fn running(&self) -> u64 {
        self.running
    }

    /// Each of those workers as `role@host:process`, with the number of its locations.
    pub fn workers(&self) -> impl Iterator<Item = (&str, u64)> {
        self.workers.iter().map(|(worker, count)| (worker.as_str(), *count))
    }

    pub(super) fn named(step: &str) -> Self {
        Self { step: step.to_owned(), ..Self::default() }
    }

    /// Adds the counts of some locations. The goals must have their plans of what is stale.
    pub(super) fn count(&mut self, db: &Database, locations: &Locations<'_>) -> Result<()> {
        let Locations { schema, level, feeds, goals, is_defined } = *locations;
        // A worker saves before it releases its claim. So reading claims, then failures, then results
        // misses no location.
        let (claimed, failures) = (db.claimed()?, db.failures_of(&goals[0].table, None)?);
        let (suffix, mut after) = (claim_suffix(goals, schema), None);
        loop {
            let reading = db.begin_reading(PAGE_SIZE)?;
            schema.require_unmigrated(reading.schema())?;
            let survey =
                Survey::take(feeds, goals, &level.page(after.as_deref(), PAGE_SIZE)?, reading)?;
            for index in 0..survey.len() {
                let holds = |column| survey.holds(column, index);
                let is_untraced = holds(StatusColumn::Held) && !holds(StatusColumn::Traced);
                let is_current = !holds(StatusColumn::Stale)
                    && (!is_defined || holds(StatusColumn::Fresh) || is_untraced);
                self.total += 1;
                if holds(StatusColumn::Made) && is_current {
                    self.done += 1;
                    continue;
                }
                let key = (!claimed.is_empty() || !failures.is_empty())
                    .then(|| survey.key(index))
                    .transpose()?;
                let worker =
                    key.as_ref().and_then(|key| claimed.get(&claim_of(&self.step, key, &suffix)));
                let failure = key.and_then(|key| {
                    failures.get(&site(&goals[0].table, &goals[0].parameters, &key))
                });
                worker
                    .iter()
                    .for_each(|&worker| *self.workers.entry(worker.clone()).or_default() += 1);
                *match (worker, failure) {
                    (Some(_), _) => &mut self.running,
                    (_, Some(failure)) if failure.reason.is_some() => &mut self.set_aside,
                    (_, Some(_)) => &mut self.failed,
                    _ if holds(StatusColumn::Made) => &mut self.stale,
                    _ if (0..feeds.len()).all(|feed| holds(StatusColumn::Met(feed))) => {
                        &mut self.waiting
                    }
                    _ => &mut self.lacking,
                } += 1;
            }
            if survey.len() < PAGE_SIZE {
                return Ok(());
            }
            after = survey.last()?;
        }
    }
}

/// The locations of one variant of a step, and what is needed to tell their states.
pub(super) struct Locations<'a> {
    pub(super) schema: &'a Schema,
    pub(super) level: &'a Level,
    pub(super) feeds: &'a [InputPlan],
    pub(super) goals: &'a [OutputTable],
    /// Whether the goals name the recipes that a result must have, as those of a job do.
    pub(super) is_defined: bool,
}

impl fmt::Display for StepProgress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters = if self.parameters.is_empty() {
            String::new()
        } else {
            format!(" {}", self.parameters)
        };
        write!(f, "{}: {} done", printable(&format!("{}{parameters}", self.step)), self.done)?;
        let others = [
            (self.stale, "stale"),
            (self.waiting, "waiting"),
            (self.lacking, "lacking an input"),
            (self.failed, "failed"),
            (self.set_aside, "set aside"),
            (self.running, "running"),
        ];
        others
            .iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, state)| write!(f, ", {count} {state}"))
    }
}

impl Database {
    /// The progress of each step that has run, once for each set of parameters that it ran with.
    ///
    /// # Errors
    ///
    /// If the database fails.
    pub fn progress(&self) -> Result<Vec<StepProgress>> {
        let schema = self.schema();
        let schema = self.with_changed_files(
            schema.clone(),
            schema.tables().map(|it| schema.shared(&it.name)),
        )?;
        let progress = stored_steps(&schema).into_iter().map(|outputs| {
            let step = &outputs[0].1.step;
            self.progress_of(&outputs, &schema)
                .map_err(|error| error.context(format!("step '{step}'")))
        });
        progress.collect()
    }

    fn progress_of(&self, outputs: &[Filled<'_>], schema: &Schema) -> Result<StepProgress> {
        let (table, recipe) = outputs[0];
        let goals = outputs
            .iter()
            .map(|&(table, recipe)| stored_goal(table, recipe, schema))
            .collect::<Result<Vec<_>>>()?;
        let parameters = goals.iter().flat_map(|goal| {
            goal.parameters.iter().map(|(at, value)| (goal.table.heading[*at].name(), value))
        });
        let mut progress = StepProgress {
            outputs: outputs.iter().map(|(table, _)| table.name().to_owned()).collect(),
            parameters: parameters.collect(),
            ..StepProgress::named(&recipe.step)
        };
        let (level, feeds) =
            (self.stored_level(table, recipe, schema)?, plannable_feeds(recipe, schema));
        progress.count(
            self,
            &Locations { schema, level: &level, feeds: &feeds, goals: &goals, is_defined: false },
        )?;
        Ok(progress)
    }

    /// The level that the step last ran over. Format 1 does not record it, and a migration can take
    /// its meaning away. The parents of the output then stand in, or failing those its own rows.
    fn stored_level(&self, table: &Table, recipe: &Recipe, schema: &Schema) -> Result<Level> {
        let keys_of = |rows: Expr| {
            Query::new(&(U(recipe.location.iter().map(String::as_str)) & rows), schema)
        };
        let stored = self
            .level_of(table, &recipe.step)?
            .and_then(|text| Query::new(&Expr::parse(&text).ok()?, schema).ok());
        let stored = stored.filter(|level| level.plan.heading().primary_key().eq(&recipe.location));
        let level = stored.or_else(|| keys_of(parents_joined(table, schema)?).ok());
        Ok(Level::new(&level.map_or_else(|| keys_of(Expr::table(table.name())), Ok)?.plan))
    }
}

/// A table, and the recipe that a step last filled it by.
type Filled<'s> = (&'s Arc<Table>, &'s Recipe);

/// The outputs of each step, for each set of parameters.
fn stored_steps(schema: &Schema) -> Vec<Vec<Filled<'_>>> {
    let mut steps: Vec<Vec<Filled<'_>>> = Vec::new();
    for table in schema.tables().map(|table| schema.shared(&table.name)) {
        let mut latest: Vec<&Recipe> = Vec::new();
        for recipe in schema.recipes(table).iter().map(|entry| schema.judge(table, entry)) {
            match latest.iter_mut().find(|known| known.is_same_step(recipe)) {
                Some(known) => *known = recipe,
                None => latest.push(recipe),
            }
        }
        for recipe in latest {
            let is_twin = |outputs: &&mut Vec<Filled<'_>>| {
                outputs.iter().all(|(own, it)| own.name != table.name && it.is_same_run(recipe))
            };
            match steps.iter_mut().find(is_twin) {
                Some(outputs) => outputs.push((table, recipe)),
                None => steps.push(vec![(table, recipe)]),
            }
        }
    }
    steps
}

fn stored_goal(table: &Arc<Table>, recipe: &Recipe, schema: &Schema) -> Result<OutputTable> {
    let parameters = table.heading.attributes().iter().enumerate().filter_map(|(at, attribute)| {
        Some(
            Value::from_json(recipe.parameters.get(attribute.name())?, &attribute.ty)
                .map(|value| (at, value)),
        )
    });
    let (parameters, stale) =
        (parameters.collect::<Result<_>>()?, Some(stale_plan(table, schema)?));
    Ok(OutputTable {
        table: Arc::clone(table),
        parameters,
        recipes: Vec::new(),
        changed: None,
        stale,
    })
}
