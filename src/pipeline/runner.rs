//! The course of a run: pages of the level are surveyed, and what is to do is done in chunks.

use std::time::Duration;

use arrow::array::RecordBatch;

use super::compute::{Bench, Compute, Outcome};
use super::job::Job;
use super::loaded::Chunk;
use super::pace::Pace;
use super::pending::{Pending, Survey};
use super::progress::Progress;
use super::save::{Made, save};
use super::sharing::{Share, from_elsewhere};
use super::{StepError, StepReport};
use crate::database::{Database, Snapshot};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::Query;
use crate::plan::provenance::Finding;

/// Locations that are surveyed at a time, and so the most in a chunk.
const PAGE: usize = 1 << 16;

/// How long a survey is believed. Others may be running the same step.
const SHELF_LIFE: Duration = Duration::from_secs(2);

pub(super) struct Runner<'a> {
    job: &'a Job<'a>,
    db: &'a Database,
    report: StepReport,
    progress: Progress<'a>,
    /// `None` unless other processes can write to the database.
    share: Option<Share>,
}

impl<'a> Runner<'a> {
    pub(super) fn new(job: &'a Job<'a>, db: &'a Database) -> Self {
        let name = &job.recipe.step;
        let report = StepReport::new(name, job.feeds.iter().map(|feed| feed.name.clone()));
        Self { job, db, report, progress: Progress::new(&job.step.listeners, name), share: None }
    }

    pub(super) fn dry_run(mut self) -> Result<StepReport> {
        self.report.is_dry_run = true;
        let outcome = self.start().and_then(|()| {
            self.each_page(|runner, pending| {
                runner.report.computed += pending.len() as u64;
                runner.progress.show(&runner.report);
                Ok(())
            })
        });
        self.finish(outcome)
    }

    pub(super) fn run(mut self, compute: &mut dyn Compute) -> Result<StepReport> {
        let mut pace = Pace::new(compute.threads());
        let outcome = self.start().and_then(|()| self.file_recipes()).and_then(|()| {
            self.share = self.db.claims()?.map(Share::new);
            self.each_page(|runner, pending| runner.work_through(pending, &mut pace, compute))
        });
        self.finish(outcome)
    }

    fn start(&mut self) -> Result<()> {
        let mut snapshot = self.checked_snapshot(PAGE, &self.job.queries)?;
        let (all, picked) = (&self.job.unfiltered, self.job.level.all());
        self.report.total = snapshot.count(all)?;
        self.report.filtered_out = self.report.total.saturating_sub(snapshot.count(picked)?);
        self.progress.show(&self.report);
        Ok(())
    }

    /// A snapshot in which the data meets the checks of `queries`. A gap in coverage can open at
    /// any time during a run, and the filter would then drop rows without a word.
    fn checked_snapshot(&self, locations: usize, queries: &[Query]) -> Result<Snapshot> {
        let mut snapshot = self.db.snapshot(locations)?;
        queries.iter().try_for_each(|query| snapshot.check(query))?;
        Ok(snapshot)
    }

    fn finish(mut self, outcome: Result<()>) -> Result<StepReport> {
        let Job { step, queries, recipe, .. } = self.job;
        if let Err(error) = outcome {
            let error = queries.iter().fold(error, |error, query| query.blame(error));
            return Err(error.context(format!("step '{}'", recipe.step)).at(&step.place));
        }
        // Locations may have come or gone during the run.
        self.report.total = self.report.done();
        Ok(self.report)
    }

    /// From here on, this definition judges the step's earlier results at the run's locations.
    fn file_recipes(&self) -> Result<()> {
        self.db.transaction(|tx| {
            let mut traced = self.job.outputs.iter().filter(|output| output.table.has_provenance());
            traced.try_for_each(|output| {
                tx.take_over(&output.table, &self.job.recipe_for(output), self.job.level.all())
            })
        })
    }

    fn each_page(&mut self, mut work: impl FnMut(&mut Self, Pending) -> Result<()>) -> Result<()> {
        // No page holds a location that an earlier one had, so a definition that was new to the
        // tables before the run has no results to compare with.
        let mut goals = self.job.goals(&self.job.schema);
        if goals.iter().all(|goal| !goal.recipes.is_empty()) {
            goals = self.job.goals(&self.db.schema());
        }
        let picked = self.report.total.saturating_sub(self.report.filtered_out) as usize;
        let mut after = None;
        loop {
            let page = self.job.level.page(after.as_deref(), PAGE)?;
            let snapshot = self.checked_snapshot(picked, &self.job.queries)?;
            let survey = Survey::take(self.job, &goals, &page, snapshot)?;
            let (is_last, pending) =
                (survey.len() < PAGE, survey.sift(self.job, &mut self.report)?);
            after = survey.last()?;
            drop(survey);
            self.progress.show(&self.report);
            work(self, pending)?;
            if is_last {
                return Ok(());
            }
        }
    }

    fn work_through(
        &mut self,
        page: Pending,
        pace: &mut Pace,
        compute: &mut dyn Compute,
    ) -> Result<()> {
        if self.share.is_some() {
            return self.work_beside_others(page, pace, compute);
        }
        let mut stack = vec![page];
        while let Some(mut pending) = stack.pop() {
            if !pending.is_empty() {
                let chunk = pending.take_first(pace.next_size(&pending));
                let postponed =
                    self.refreshed(chunk).and_then(|chunk| self.work_on(chunk, pace, compute));
                self.progress.show(&self.report);
                stack.extend([pending, postponed?]);
            }
        }
        Ok(())
    }

    /// What others have claimed goes to the back, until they have saved it or are gone.
    fn work_beside_others(
        &mut self,
        mut pending: Pending,
        pace: &mut Pace,
        compute: &mut dyn Compute,
    ) -> Result<()> {
        while let Some(share) = self.share.as_mut().filter(|_| !pending.is_empty()) {
            let chunk = pending.take_first(pace.next_size(&pending));
            let (mine, theirs) = share.divide(self.job, &chunk)?;
            if mine.is_empty() {
                share.pause()
            } else {
                share.note_work()
            }
            // Whoever had them before may have saved them.
            let mine = self.still_to_do(mine)?;
            let rest = pending.followed_by(theirs)?;
            pending = if mine.is_empty() {
                from_elsewhere(&self.still_to_do(rest)?)?
            } else {
                self.work_on(mine, pace, compute)?.followed_by(rest)?
            };
            self.progress.show(&self.report);
        }
        Ok(())
    }

    /// The life of a chunk: it is loaded, computed and saved. Returns what it left undone.
    fn work_on(
        &mut self,
        claimed: Pending,
        pace: &mut Pace,
        compute: &mut dyn Compute,
    ) -> Result<Pending> {
        if claimed.is_empty() {
            return Ok(claimed);
        }
        let snapshot = self.checked_snapshot(claimed.len(), self.job.input_queries())?;
        let chunk = Chunk::load(self.job, claimed, snapshot)?;

        let brake = pace.brake();
        let outcomes = compute.at_each(&Bench::new(self.job, &chunk, &brake));
        pace.learn(&chunk.pending, chunk.bytes(), &brake);

        let (mut made, mut failed, mut postponed) = (Vec::new(), Vec::new(), Vec::new());
        for (outcome, index) in outcomes.into_iter().zip(0..) {
            match outcome {
                Outcome::Made(produce) => made.push((index, produce)),
                Outcome::Failed(cause) => failed.push((index, cause)),
                Outcome::Lacking => {
                    self.report.note_lacking(chunk.lost(&self.job.feeds, index as usize))
                }
                Outcome::Postponed => postponed.push(index),
            }
        }
        self.keep(&chunk, made, &mut failed)?;
        self.note_failures(&chunk.pending, failed)?;
        chunk.pending.select(postponed)
    }

    fn refreshed(&mut self, chunk: Pending) -> Result<Pending> {
        if chunk.surveyed.elapsed() < SHELF_LIFE { Ok(chunk) } else { self.still_to_do(chunk) }
    }

    /// Those of `chunk` that are yet to be computed. The others are counted.
    fn still_to_do(&mut self, chunk: Pending) -> Result<Pending> {
        if chunk.is_empty() {
            return Ok(chunk);
        }
        self.survey_again(chunk.keys)?.sift(self.job, &mut self.report)
    }

    fn survey_again(&self, keys: RecordBatch) -> Result<Survey> {
        let snapshot = self.checked_snapshot(keys.num_rows(), self.job.input_queries())?;
        let goals = self.job.goals(&self.db.schema());
        Survey::take(self.job, &goals, &self.job.level.given(keys), snapshot)
    }

    /// Saves all of `made` that can be saved. A refusal is traced to its location by halving.
    fn keep(
        &mut self,
        chunk: &Chunk,
        mut made: Vec<Made>,
        failed: &mut Vec<(u32, StepError)>,
    ) -> Result<()> {
        if made.is_empty() {
            return Ok(());
        }
        let saved = self.db.transaction(|tx| {
            self.share.iter().try_for_each(|share| share.secure(tx))?;
            save(self.job, chunk, &made, tx)
        });
        let refusal = match saved {
            Ok(()) => {
                self.report.computed += made.len() as u64;
                return Ok(());
            }
            Err(error) if is_about_rows(&error) => error,
            Err(error) => return Err(error),
        };
        if refusal.kind() == ErrorKind::Duplicate && self.drop_held(chunk, &mut made)? {
            return self.keep(chunk, made, failed);
        }
        if let [(index, _)] = made[..] {
            failed.push((index, refusal.without_row().into()));
            return Ok(());
        }
        let later = made.split_off(made.len() / 2);
        self.keep(chunk, made, failed)?;
        self.keep(chunk, later, failed)
    }

    /// Leaves out the locations that someone else has filled meanwhile, and says if there were any.
    fn drop_held(&mut self, chunk: &Chunk, made: &mut Vec<Made>) -> Result<bool> {
        let keys = chunk.pending.select(made.iter().map(|(index, _)| *index).collect())?.keys;
        let (survey, before) = (self.survey_again(keys)?, made.len());
        let mut held = (0..before).map(|index| survey.holds(Finding::Held, index));
        made.retain(|_| held.next() != Some(true));
        self.report.up_to_date += (before - made.len()) as u64;
        Ok(made.len() < before)
    }

    fn note_failures(&mut self, chunk: &Pending, mut failed: Vec<(u32, StepError)>) -> Result<()> {
        failed.sort_by_key(|(index, _)| *index);
        for (index, cause) in failed {
            let key = chunk.key(self.job.key(), index as usize)?;
            let failure = super::StepFailure::new(key, cause);
            let fatal = (!self.job.step.keep_going).then(|| failure.to_error());
            self.report.note_failure(failure);
            fatal.map_or(Ok(()), Err)?;
        }
        Ok(())
    }
}

fn is_about_rows(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Value | ErrorKind::Duplicate | ErrorKind::Integrity)
}
