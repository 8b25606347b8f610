//! Stores the failures of a run, and decides what the stored ones mean for its locations.

use rustc_hash::FxHashMap;

use super::Runner;
use super::saving::Failed;
use crate::database::{Failure, Site, host, now};
use crate::error::Result;
use crate::pipeline::job::Job;
use crate::pipeline::loaded::Chunk;
use crate::pipeline::pending::{Pending, Survey};
use crate::pipeline::{StepError, StepFailure};
use crate::plan::provenance::{StatusColumn, fingerprints};
use crate::value::{Key, Value};

/// Up to this many locations are looked up by name, and more by reading all the failures.
const FEW: usize = 100;
/// How much of a message, and how many of its causes, are stored.
const MAX_MESSAGE_BYTES: usize = 8 << 10;
const MAX_MESSAGES: usize = 32;

impl Runner<'_, '_> {
    /// Like [`filter_by_failures`](Self::filter_by_failures), and removes the failures at the locations that are up to date.
    pub(super) fn filter_page(
        &mut self,
        job: &Job<'_>,
        survey: &Survey,
        pending: Pending,
    ) -> Result<Pending> {
        let stored = self.db.failures_of(&job.outputs[0].table, None)?;
        if !stored.is_empty() && !self.report.is_dry_run && !job.step.recompute {
            let is_done = |&index: &usize| {
                survey.holds(StatusColumn::Fresh, index) || survey.holds(StatusColumn::Held, index)
            };
            let mut mended = (0..survey.len())
                .filter(is_done)
                .map(|index| survey.key(index))
                .collect::<Result<Vec<_>>>()?;
            mended.retain(|key| {
                stored.get(&job.outputs[0].site(key)).is_some_and(|it| !it.messages.is_empty())
            });
            if !mended.is_empty() {
                self.db.transaction(|tx| job.clear_failures(tx, &mended))?;
            }
        }
        self.filter_by_stored(job, pending, &stored)
    }

    /// Takes out of `pending` what is set aside, and what is not to be tried again on these inputs.
    pub(super) fn filter_by_failures(
        &mut self,
        job: &Job<'_>,
        pending: Pending,
    ) -> Result<Pending> {
        if pending.is_empty() {
            return Ok(pending);
        }
        let site = |index| Ok(job.outputs[0].site(&pending.key(job.key(), index)?));
        let sites = (pending.len() <= FEW)
            .then(|| (0..pending.len()).map(site).collect::<Result<Vec<_>>>())
            .transpose()?;
        let stored = self.db.failures_of(&job.outputs[0].table, sites.as_deref())?;
        self.filter_by_stored(job, pending, &stored)
    }

    fn filter_by_stored(
        &mut self,
        job: &Job<'_>,
        mut pending: Pending,
        stored: &FxHashMap<Site, Failure>,
    ) -> Result<Pending> {
        if stored.is_empty() {
            return Ok(pending);
        }
        let recipes =
            self.db.schema().equivalents(&job.outputs[0].table, &job.recipe_for(&job.outputs[0]));
        let (mut is_kept, mut doubtful) = (vec![true; pending.len()], Vec::new());
        for (index, is_kept) in is_kept.iter_mut().enumerate() {
            let key = pending.key(job.key(), index)?;
            let Some(failure) = stored.get(&job.outputs[0].site(&key)) else { continue };
            pending.entries[index].has_failed = true;
            let is_shared = self.claims.is_some() && !self.ended_workers.contains(&failure.worker);
            if failure.reason.is_some() {
                *is_kept = false;
                self.report.set_aside += 1;
            } else if (is_shared || job.step.skips_failed) && recipes.contains(&failure.recipe) {
                doubtful.push((index, key, failure));
            }
        }
        let now = self
            .fingerprints(job, &pending.select(doubtful.iter().map(|it| it.0 as u32).collect())?)?;
        for (index, key, failure) in doubtful {
            if now.get(&key).map(|inputs| inputs ^ job.files_fingerprint(&key))
                != Some(failure.fingerprint)
            {
                continue;
            }
            is_kept[index] = false;
            if self.claims.is_none() || self.ended_workers.contains(&failure.worker) {
                self.report.failed_before += 1;
            } else {
                self.report_failure(job, key, failure.messages[0].as_str().into())?;
            }
        }
        Ok(pending.partition(|index| is_kept[index])?.0)
    }

    /// The fingerprint of the rows that each of these locations would receive now.
    fn fingerprints(&self, job: &Job<'_>, locations: &Pending) -> Result<FxHashMap<Key, i64>> {
        if locations.is_empty() {
            return Ok(FxHashMap::default());
        }
        let plan = fingerprints(&job.level.given(locations.keys.clone()), &job.feeds)?;
        let rows = self.checked_read(job, locations.len(), &[])?.rows(&plan)?.rows()?;
        let split = |row: &Key| {
            (row.leading(job.key().len()), row.values.last().and_then(Value::as_i64).unwrap_or(0))
        };
        Ok(rows.iter().map(split).collect())
    }

    /// Stores and reports the failures of a chunk. `loaded` has its inputs, if they were loaded.
    pub(super) fn note_failures(
        &mut self,
        job: &Job<'_>,
        chunk: &Pending,
        loaded: Option<&Chunk>,
        mut failed: Vec<Failed>,
    ) -> Result<()> {
        if failed.is_empty() {
            return Ok(());
        }
        failed.sort_by_key(|(index, _)| *index);
        let keys = failed
            .iter()
            .map(|(index, _)| chunk.key(job.key(), *index as usize))
            .collect::<Result<Vec<_>>>()?;
        let stored = self.store_failures(job, chunk, loaded, &keys, &failed);
        // What stopped the step matters more than that it could not be stored.
        keys.into_iter()
            .zip(failed)
            .try_for_each(|(key, (_, cause))| self.report_failure(job, key, cause))
            .and(stored)
    }

    fn store_failures(
        &self,
        job: &Job<'_>,
        chunk: &Pending,
        loaded: Option<&Chunk>,
        keys: &[Key],
        failed: &[Failed],
    ) -> Result<()> {
        if self.db.format() == Some(1) {
            return Ok(());
        }
        let unloaded = failed.iter().map(|(index, _)| *index).filter(|_| loaded.is_none());
        let unloaded = self.fingerprints(job, &chunk.select(unloaded.collect())?)?;
        let entry = |(key, (index, cause)): (&Key, &Failed)| {
            let inputs =
                loaded.map(|it| it.fingerprint(*index as usize)).or(unloaded.get(key).copied());
            Failure {
                step: job.recipe.step.clone(),
                fingerprint: inputs.unwrap_or(0) ^ job.files_fingerprint(key),
                worker: self.worker(),
                messages: messages(&**cause),
                host: host(),
                time: now(),
                ..Failure::default()
            }
        };
        let entries: Vec<Failure> = keys.iter().zip(failed).map(entry).collect();
        self.db.transaction(|tx| {
            for output in job.traced_outputs() {
                let (recipe, sites) =
                    (tx.recipe_number(&output.table, &job.recipe_for(output))?, output.sites(keys));
                tx.amend_failures(&output.table, &sites, |index, old| {
                    *old = Failure {
                        site: sites[index].clone(),
                        recipe,
                        reason: old.reason.take(),
                        ..entries[index].clone()
                    };
                })?;
            }
            job.schema.require_unmigrated(&tx.schema())
        })
    }

    fn report_failure(&mut self, job: &Job<'_>, key: Key, cause: StepError) -> Result<()> {
        let key =
            job.step.swept.iter().fold(key, |key, (name, value)| key.with(name, value.clone()));
        let failure = StepFailure::new(key, cause);
        let fatal = (!job.step.keep_going).then(|| failure.to_error());
        self.report.note_failure(failure);
        fatal.map_or(Ok(()), Err)
    }
}

/// The message of `error`, and then those of its causes.
fn messages(error: &(dyn std::error::Error + 'static)) -> Vec<String> {
    let chain = std::iter::successors(Some(error), |error| error.source()).take(MAX_MESSAGES);
    let message = |error: &dyn std::error::Error| {
        let mut text = error.to_string().replace('\0', "\\0");
        text.truncate(text.floor_char_boundary(MAX_MESSAGE_BYTES));
        text
    };
    chain.map(message).collect()
}
