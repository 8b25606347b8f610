//! What a job keeps in the database beside its results: recipes, claims and failures.

use std::collections::BTreeMap;

use super::{Job, Slot};
use crate::database::{Database, FileState, Transaction, claim_number};
use crate::error::Result;
use crate::expr::Expr;
use crate::pipeline::pending::Pending;
use crate::plan::provenance::OutputTable;
use crate::plan::{Plan, Query};
use crate::schema::{Overlap, Schema, Table};
use crate::sql::storage::stored::digest;
use crate::value::Key;

impl Job<'_> {
    /// Stores the job's recipes and its level.
    pub(in crate::pipeline) fn register(&self, db: &Database) -> Result<()> {
        db.transaction(|tx| {
            if self.step.skips_failed {
                tx.require_newest_format()?;
            }
            self.supersede(tx)?;
            self.schema.require_unmigrated(&tx.schema())
        })
    }

    /// From here on the job's recipes decide whether the step's earlier results at its locations
    /// are stale.
    pub(in crate::pipeline) fn supersede(&self, tx: &Transaction) -> Result<()> {
        self.traced_outputs().try_for_each(|output| {
            tx.supersede(&output.table, &self.recipe_for(output), self.level.all())?;
            tx.note_level(&output.table, &self.recipe.step, &self.level_text)
        })
    }

    /// `schema` as it would be if the job had run at all of its level.
    pub(in crate::pipeline) fn as_if_registered(&self, schema: Schema) -> Schema {
        self.traced_outputs().fold(schema, |schema, output| {
            let update = schema.supersede_recipes(
                &output.table,
                &self.recipe_for(output),
                &Overlap::default(),
            );
            schema.with_recipes(&output.table.name, update.entries)
        })
    }

    /// `goals`, with their plans of what is stale.
    pub(in crate::pipeline) fn with_stale(
        &self,
        goals: Vec<OutputTable>,
    ) -> Result<Vec<OutputTable>> {
        goals
            .into_iter()
            .map(|goal| {
                Ok(OutputTable { stale: Some(stale_plan(&goal.table, &self.schema)?), ..goal })
            })
            .collect()
    }

    pub(in crate::pipeline) fn claim_numbers(&self, locations: &Pending) -> Result<Vec<i64>> {
        let (step, suffix) =
            (&self.recipe.step, claim_suffix(&self.goals(&self.schema), &self.schema));
        (0..locations.len())
            .map(|index| Ok(claim_of(step, &locations.key(self.key(), index)?, &suffix)))
            .collect()
    }

    /// Runs `save`, which writes the results at these indexes of `chunk`, and clears their failures.
    pub(in crate::pipeline) fn saving(
        &self,
        tx: &Transaction,
        worker: i64,
        chunk: &Pending,
        indexes: &[u32],
        save: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        tx.secure_claims(worker)?;
        let failed = indexes
            .iter()
            .map(|&index| index as usize)
            .filter(|&index| chunk.entries[index].has_failed);
        let failed =
            failed.map(|index| chunk.key(self.key(), index)).collect::<Result<Vec<_>>>()?;
        let saved = save().and_then(|()| self.clear_failures(tx, &failed));
        // This comes last, since a transaction learns of a migration when it takes its locks.
        self.schema.require_unmigrated(&tx.schema()).and(saved)
    }

    pub(in crate::pipeline) fn clear_failures(
        &self,
        tx: &Transaction,
        locations: &[Key],
    ) -> Result<()> {
        let mut outputs = self.traced_outputs().filter(|_| !locations.is_empty());
        outputs.try_for_each(|output| {
            tx.amend_failures(&output.table, &output.sites(locations), |_, it| it.messages.clear())
        })
    }

    /// The name and the present state of each file that is watched at a location.
    pub(in crate::pipeline) fn watched_files(
        &self,
        location: &Key,
    ) -> impl Iterator<Item = Result<(&String, FileState)>> {
        self.slots.iter().filter_map(move |(name, slot)| match slot {
            Slot::Path(pattern) if self.recipe.watched.contains(name) => {
                let path = pattern.fill(|at| Ok(location.values[at].clone()));
                Some(path.and_then(|path| Ok((name, FileState::of(&path)?))))
            }
            _ => None,
        })
    }

    /// A hash of the contents of those files. One that cannot be read adds nothing.
    pub(in crate::pipeline) fn files_fingerprint(&self, location: &Key) -> i64 {
        let files = self.watched_files(location).flatten();
        files.fold(0, |all, (name, state)| all ^ digest(&format!("{name} {}", state.hash())) as i64)
    }
}

/// The number by which a worker claims a location of a step.
pub(in crate::pipeline) fn claim_of(step: &str, location: &Key, suffix: &str) -> i64 {
    claim_number(&format!("{step} {location}{suffix}"))
}

/// What follows the step and the key in the name of a claim, so that the variants of a sweep do not
/// wait for each other. It is empty in format 1, which older workers may share.
pub(in crate::pipeline) fn claim_suffix(goals: &[OutputTable], schema: &Schema) -> String {
    let parameters = goals.iter().filter(|_| schema.format > 1).flat_map(|goal| {
        goal.parameters
            .iter()
            .map(|(at, value)| (goal.table.heading[*at].name(), value.to_string()))
    });
    BTreeMap::from_iter(parameters).values().map(|value| format!(" {value}")).collect()
}

pub(in crate::pipeline) fn stale_plan(table: &Table, schema: &Schema) -> Result<Plan> {
    Ok(Query::new(&Expr::table(table.name()).stale(), schema)?.plan)
}
