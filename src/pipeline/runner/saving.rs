//! Computes and saves one chunk, and finds the locations whose results the database refuses.

use super::{Runner, Work};
use crate::database::Transaction;
use crate::error::{Error, ErrorKind, Result};
use crate::pipeline::compute::{ChunkContext, Outcome};
use crate::pipeline::job::Job;
use crate::pipeline::loaded::Chunk;
use crate::pipeline::pending::Pending;
use crate::pipeline::save::{Computed, save};
use crate::pipeline::{StepError, query};
use crate::plan::provenance::StatusColumn;

/// The index of a location in its chunk, and why it failed.
pub(super) type Failed = (u32, StepError);

/// Writes the results of some locations of a chunk.
type Save<'s> = &'s dyn Fn(&Transaction, &[u32]) -> Result<()>;

impl Runner<'_, '_> {
    /// Deals with one chunk, and returns the locations that were postponed.
    pub(super) fn work_on(&mut self, job: &Job<'_>, chunk: Pending) -> Result<Pending> {
        if chunk.is_empty() {
            return Ok(chunk);
        }
        let (count, mut failed) = (chunk.len(), Vec::new());
        let postponed = match self.work {
            Work::Closure(_) => self.compute(job, chunk),
            Work::Query => {
                let save = |tx: &Transaction, indexes: &[u32]| {
                    query::save(job, chunk.select(indexes.to_vec())?, tx)
                };
                self.save_or_bisect(job, &chunk, (0..count as u32).collect(), &save, &mut failed)?;
                self.note_failures(job, &chunk, None, failed)
                    .and_then(|()| chunk.select(Vec::new()))
            }
            Work::DryRun => {
                self.report.computed += count as u64;
                chunk.select(Vec::new())
            }
        };
        self.progress.show(&self.report);
        postponed.inspect(|postponed| self.allowance -= count - postponed.len())
    }

    fn compute(&mut self, job: &Job<'_>, pending: Pending) -> Result<Pending> {
        let mut reading = self.checked_read(job, pending.len(), job.input_queries())?;
        let chunk = Chunk::load(job, pending, &mut |plan| reading.rows(plan))?;
        drop(reading);
        let (budget, worker) = (self.sizer.budget(), self.worker());
        let Work::Closure(compute) = &mut self.work else { return Ok(chunk.pending) };
        let outcomes = compute.at_each(&ChunkContext::new(job, &chunk, &budget, self.db, worker));
        self.sizer.learn(&chunk.pending, chunk.bytes(), &budget);

        let (mut results, mut computed, mut failed, mut postponed) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (outcome, index) in outcomes.into_iter().zip(0..) {
            results.push(Default::default());
            match outcome {
                Outcome::Computed(returned) => {
                    results[index as usize] = returned;
                    computed.push(index);
                }
                Outcome::Committed => self.report.computed += 1,
                Outcome::Failed(cause) => failed.push((index, cause)),
                Outcome::Aborted(error) => return Err(error),
                Outcome::Lacking => {
                    self.report.note_lacking(chunk.lost(&job.feeds, index as usize))
                }
                Outcome::Postponed => postponed.push(index),
            }
        }
        let save = |tx: &Transaction, indexes: &[u32]| {
            let computed: Vec<Computed<'_>> =
                indexes.iter().map(|&at| (at, &results[at as usize])).collect();
            save(job, &chunk, &computed, tx)
        };
        self.save_or_bisect(job, &chunk.pending, computed, &save, &mut failed)?;
        self.note_failures(job, &chunk.pending, Some(&chunk), failed)?;
        chunk.pending.select(postponed)
    }

    pub(super) fn worker(&self) -> i64 {
        self.claims.as_ref().map_or(0, |claims| claims.worker)
    }

    /// Saves all the results that can be saved. If the database refuses some rows, the results are
    /// halved until the location at fault is found.
    fn save_or_bisect(
        &mut self,
        job: &Job<'_>,
        chunk: &Pending,
        mut indexes: Vec<u32>,
        save: Save<'_>,
        failed: &mut Vec<Failed>,
    ) -> Result<()> {
        // A query's results cost little to compute again, so none are kept once it must stop.
        if indexes.is_empty() || (job.query.is_some() && !job.step.keep_going && !failed.is_empty())
        {
            return Ok(());
        }
        let saved = self.db.transaction(|tx| {
            job.saving(tx, self.worker(), chunk, &indexes, || save(tx, &indexes))
        });
        let refusal = match saved {
            Ok(()) => {
                self.report.computed += indexes.len() as u64;
                return Ok(());
            }
            Err(error) if is_about_rows(&error) => error,
            Err(error) => return Err(error),
        };
        if refusal.kind() == ErrorKind::Duplicate && self.drop_held(job, chunk, &mut indexes)? {
            return self.save_or_bisect(job, chunk, indexes, save, failed);
        }
        if let [index] = indexes[..] {
            failed.push((index, refusal.without_row().into()));
            return Ok(());
        }
        let later = indexes.split_off(indexes.len() / 2);
        self.save_or_bisect(job, chunk, indexes, save, failed)?;
        self.save_or_bisect(job, chunk, later, save, failed)
    }

    /// Drops the locations that someone else has filled meanwhile, and returns whether there were any.
    fn drop_held(
        &mut self,
        job: &Job<'_>,
        chunk: &Pending,
        indexes: &mut Vec<u32>,
    ) -> Result<bool> {
        let (survey, before) =
            (self.survey_again(job, chunk.select(indexes.clone())?.keys)?, indexes.len());
        let mut held = (0..before).map(|index| survey.holds(StatusColumn::Held, index));
        indexes.retain(|_| held.next() != Some(true));
        self.report.up_to_date += (before - indexes.len()) as u64;
        Ok(indexes.len() < before)
    }
}

fn is_about_rows(error: &Error) -> bool {
    error.is_data_exception()
        || matches!(error.kind(), ErrorKind::Value | ErrorKind::Duplicate | ErrorKind::Integrity)
}
