//! Runs a step: surveys its level a page at a time, and computes the pending locations in chunks.

use std::time::Duration;

use arrow::array::RecordBatch;
use serde::Serialize;

use super::chunk_size::ChunkSizer;
use super::claims::{Worker, rotate_randomly};
use super::compute::{ChunkContext, Compute, Outcome, Parallel, Serial};
use super::job::Job;
use super::loaded::Chunk;
use super::pending::{Pending, Survey};
use super::progress::Progress;
use super::save::{Computed, save};
use super::{Location, Step, StepError, StepReport};
use crate::database::{Database, ReadTransaction};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::Query;
use crate::plan::provenance::StatusColumn;

/// How many locations are surveyed at a time. No chunk is larger than this.
const PAGE_SIZE: usize = 1 << 16;

/// How long the result of a survey is trusted, given that others may be running the same step.
const MAX_SURVEY_AGE: Duration = Duration::from_secs(2);

impl Step {
    /// Calls `compute` at each location that is new or stale, in the order of their keys, and saves
    /// what it returns. No transaction is open while it runs.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// db.save(Signal, [key! {trial: 1, value: 4}, key! {trial: 2, value: 6}])?;
    /// let step = Trial.for_each("peak").input("signal", Signal).output(Peak);
    /// let double = |at: &relata::Location| Ok(2 * at.value::<i32>("signal")?);
    /// assert_eq!(step.run(&db, double)?.computed(), 2);
    ///
    /// // Only the location whose input has changed is computed again.
    /// db.save(Signal, [key! {trial: 2, value: 7}])?;
    /// assert_eq!(step.run(&db, double)?.computed(), 1);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the step does not suit the schema or the database fails. Unless it is told to
    /// [`keep_going`](Self::keep_going), [`ErrorKind::Step`](crate::ErrorKind::Step) if `compute`
    /// fails, panics or returns what cannot be saved. Finished locations are kept in every case.
    pub fn run<T: Serialize>(
        &self,
        db: &Database,
        compute: impl FnMut(&Location<'_>) -> Result<T, StepError>,
    ) -> Result<StepReport> {
        Runner::new(&Job::on(self, db)?, db).run(&mut Serial(compute))
    }

    /// The same as [`run`](Self::run), for a function that has its own type of error, such as
    /// `anyhow`'s.
    ///
    /// # Errors
    ///
    /// As for `run`. The function's error is the [`source`](std::error::Error::source).
    pub fn try_run<T: Serialize, E: Into<StepError>>(
        &self,
        db: &Database,
        mut compute: impl FnMut(&Location<'_>) -> Result<T, E>,
    ) -> Result<StepReport> {
        self.run(db, |at| compute(at).map_err(Into::into))
    }

    /// Like [`run`](Self::run), but calls `compute` on the threads of the current `rayon` pool.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// db.save(Signal, [key! {trial: 1, value: 4}, key! {trial: 2, value: 6}])?;
    /// let step = Trial.for_each("peak").input("signal", Signal).output(Peak);
    /// let report = step.run_parallel(&db, |at| Ok(at.value::<i32>("signal")?.pow(2)))?;
    /// assert_eq!(report.computed(), 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `run`.
    pub fn run_parallel<T: Serialize>(
        &self,
        db: &Database,
        compute: impl Fn(&Location<'_>) -> Result<T, StepError> + Sync,
    ) -> Result<StepReport> {
        Runner::new(&Job::on(self, db)?, db).run(&mut Parallel(compute))
    }

    /// The same as [`run_parallel`](Self::run_parallel), for a function that has its own type of
    /// error.
    ///
    /// # Errors
    ///
    /// As for [`try_run`](Self::try_run).
    pub fn try_run_parallel<T: Serialize, E: Into<StepError>>(
        &self,
        db: &Database,
        compute: impl Fn(&Location<'_>) -> Result<T, E> + Sync,
    ) -> Result<StepReport> {
        self.run_parallel(db, |at| compute(at).map_err(Into::into))
    }

    /// Returns the report that [`run`](Self::run) would give if nothing failed, and changes
    /// nothing.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// let report = Trial.for_each("peak").output(Peak).dry_run(&db)?;
    /// assert_eq!(report.to_string(), "peak: 2 would be computed");
    /// assert_eq!(Peak.count(&db)?, 0);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the step does not suit the schema or the database fails.
    pub fn dry_run(&self, db: &Database) -> Result<StepReport> {
        Runner::new(&Job::on(self, db)?, db).dry_run()
    }
}

/// The state of one execution of a step.
struct Runner<'a> {
    job: &'a Job<'a>,
    db: &'a Database,
    report: StepReport,
    progress: Progress<'a>,
    /// The claims of this process. It is `None` unless other processes can write to the database.
    worker: Option<Worker>,
}

impl<'a> Runner<'a> {
    fn new(job: &'a Job<'a>, db: &'a Database) -> Self {
        let name = &job.recipe.step;
        let report = StepReport::new(name, job.feeds.iter().map(|feed| feed.name.clone()));
        Self { job, db, report, progress: Progress::new(&job.step.listeners, name), worker: None }
    }

    fn dry_run(mut self) -> Result<StepReport> {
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

    fn run(mut self, compute: &mut dyn Compute) -> Result<StepReport> {
        let mut sizer = ChunkSizer::new(compute.threads());
        let outcome = self.start().and_then(|()| self.register_recipes()).and_then(|()| {
            self.worker = self.db.claims()?.map(Worker::new);
            self.each_page(|runner, pending| runner.work_through(pending, &mut sizer, compute))
        });
        self.finish(outcome)
    }

    fn start(&mut self) -> Result<()> {
        self.job.queries.iter().try_for_each(|query| self.db.warnings.apply(&query.warnings))?;
        let mut reading = self.checked_read(PAGE_SIZE, &self.job.queries)?;
        let (all, picked) = (&self.job.unfiltered, self.job.level.all());
        self.report.total = reading.count(all)?;
        self.report.filtered_out = self.report.total.saturating_sub(reading.count(picked)?);
        self.progress.show(&self.report);
        Ok(())
    }

    /// Begins a read transaction, and checks in it that the data meets the checks of `queries`. A
    /// gap in coverage can open at any time while a step runs, and a filter would then drop rows
    /// silently.
    fn checked_read(&self, locations: usize, queries: &[Query]) -> Result<ReadTransaction> {
        let mut reading = self.db.begin_reading(locations)?;
        self.job.schema.require_unmigrated(reading.schema())?;
        queries.iter().try_for_each(|query| reading.check(query))?;
        Ok(reading)
    }

    fn finish(mut self, outcome: Result<()>) -> Result<StepReport> {
        let Job { step, queries, recipe, schema, .. } = self.job;
        if let Err(error) = outcome {
            let error = schema.require_unmigrated(&self.db.schema()).err().unwrap_or(error);
            let error = queries.iter().fold(error, |error, query| query.blame(error));
            return Err(error.context(format!("step '{}'", recipe.step)).at(&step.place));
        }
        // Locations may have come or gone during the run.
        self.report.total = self.report.done();
        Ok(self.report)
    }

    /// Stores the step's recipes. From then on they decide whether the step's earlier results at
    /// these locations are stale.
    fn register_recipes(&self) -> Result<()> {
        self.db.transaction(|tx| {
            let mut traced = self.job.outputs.iter().filter(|output| output.table.has_provenance());
            traced.try_for_each(|output| {
                tx.supersede(&output.table, &self.job.recipe_for(output), self.job.level.all())
            })?;
            self.job.schema.require_unmigrated(&tx.schema())
        })
    }

    fn each_page(&mut self, mut work: impl FnMut(&mut Self, Pending) -> Result<()>) -> Result<()> {
        // Pages do not overlap, so a recipe that was new to the outputs when the step began has no
        // earlier results to compare with, and need not be looked up.
        let mut goals = self.job.goals(&self.job.schema);
        if goals.iter().all(|goal| !goal.recipes.is_empty()) {
            goals = self.job.goals(&self.db.schema());
        }
        let picked = self.report.total.saturating_sub(self.report.filtered_out) as usize;
        let mut after = None;
        loop {
            let page = self.job.level.page(after.as_deref(), PAGE_SIZE)?;
            let reading = self.checked_read(picked, &self.job.queries)?;
            let survey = Survey::take(self.job, &goals, &page, reading)?;
            let (is_last, pending) =
                (survey.len() < PAGE_SIZE, survey.filter_pending(self.job, &mut self.report)?);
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
        sizer: &mut ChunkSizer,
        compute: &mut dyn Compute,
    ) -> Result<()> {
        if self.worker.is_some() {
            return self.work_beside_others(page, sizer, compute);
        }
        let mut stack = vec![page];
        while let Some(mut pending) = stack.pop() {
            if !pending.is_empty() {
                let chunk = pending.take_first(sizer.next_size(&pending));
                let postponed =
                    self.refreshed(chunk).and_then(|chunk| self.work_on(chunk, sizer, compute));
                self.progress.show(&self.report);
                stack.extend([pending, postponed?]);
            }
        }
        Ok(())
    }

    /// Works through a page that other workers share. Locations that they have claimed go to the
    /// back of the queue, until those workers have saved them or have gone.
    fn work_beside_others(
        &mut self,
        mut pending: Pending,
        sizer: &mut ChunkSizer,
        compute: &mut dyn Compute,
    ) -> Result<()> {
        while let Some(worker) = self.worker.as_mut().filter(|_| !pending.is_empty()) {
            let chunk = pending.take_first(sizer.next_size(&pending));
            let (mine, theirs) = worker.claim(self.job, &chunk)?;
            if mine.is_empty() {
                worker.pause()
            } else {
                worker.note_work()
            }
            // Another worker may have saved these locations before this one claimed them.
            let mine = self.still_to_do(mine)?;
            let rest = pending.followed_by(theirs)?;
            pending = if mine.is_empty() {
                rotate_randomly(&self.still_to_do(rest)?)?
            } else {
                self.work_on(mine, sizer, compute)?.followed_by(rest)?
            };
            self.progress.show(&self.report);
        }
        Ok(())
    }

    /// Loads, computes and saves one chunk. Returns the locations that were postponed.
    fn work_on(
        &mut self,
        claimed: Pending,
        sizer: &mut ChunkSizer,
        compute: &mut dyn Compute,
    ) -> Result<Pending> {
        if claimed.is_empty() {
            return Ok(claimed);
        }
        let reading = self.checked_read(claimed.len(), self.job.input_queries())?;
        let chunk = Chunk::load(self.job, claimed, reading)?;

        let budget = sizer.budget();
        let outcomes = compute.at_each(&ChunkContext::new(self.job, &chunk, &budget));
        sizer.learn(&chunk.pending, chunk.bytes(), &budget);

        let (mut computed, mut failed, mut postponed) = (Vec::new(), Vec::new(), Vec::new());
        for (outcome, index) in outcomes.into_iter().zip(0..) {
            match outcome {
                Outcome::Computed(results) => computed.push((index, results)),
                Outcome::Failed(cause) => failed.push((index, cause)),
                Outcome::Lacking => {
                    self.report.note_lacking(chunk.lost(&self.job.feeds, index as usize))
                }
                Outcome::Postponed => postponed.push(index),
            }
        }
        self.save_or_bisect(&chunk, computed, &mut failed)?;
        self.note_failures(&chunk.pending, failed)?;
        chunk.pending.select(postponed)
    }

    fn refreshed(&mut self, chunk: Pending) -> Result<Pending> {
        if chunk.surveyed.elapsed() < MAX_SURVEY_AGE { Ok(chunk) } else { self.still_to_do(chunk) }
    }

    /// Surveys `chunk` again, and returns the locations that are still to be computed. The others
    /// are counted in the report.
    fn still_to_do(&mut self, chunk: Pending) -> Result<Pending> {
        if chunk.is_empty() {
            return Ok(chunk);
        }
        self.survey_again(chunk.keys)?.filter_pending(self.job, &mut self.report)
    }

    fn survey_again(&self, keys: RecordBatch) -> Result<Survey> {
        let reading = self.checked_read(keys.num_rows(), self.job.input_queries())?;
        let goals = self.job.goals(&self.db.schema());
        Survey::take(self.job, &goals, &self.job.level.given(keys), reading)
    }

    /// Saves all the results that can be saved. If the database refuses some rows, the results are
    /// halved until the location at fault is found.
    fn save_or_bisect(
        &mut self,
        chunk: &Chunk,
        mut computed: Vec<Computed>,
        failed: &mut Vec<(u32, StepError)>,
    ) -> Result<()> {
        if computed.is_empty() {
            return Ok(());
        }
        let saved = self.db.transaction(|tx| {
            self.worker.iter().try_for_each(|worker| worker.secure(tx))?;
            let saved = save(self.job, chunk, &computed, tx);
            // This comes last, since a transaction learns of a migration when it takes its locks.
            self.job.schema.require_unmigrated(&tx.schema()).and(saved)
        });
        let refusal = match saved {
            Ok(()) => {
                self.report.computed += computed.len() as u64;
                return Ok(());
            }
            Err(error) if is_about_rows(&error) => error,
            Err(error) => return Err(error),
        };
        if refusal.kind() == ErrorKind::Duplicate && self.drop_held(chunk, &mut computed)? {
            return self.save_or_bisect(chunk, computed, failed);
        }
        if let [(index, _)] = computed[..] {
            failed.push((index, refusal.without_row().into()));
            return Ok(());
        }
        let later = computed.split_off(computed.len() / 2);
        self.save_or_bisect(chunk, computed, failed)?;
        self.save_or_bisect(chunk, later, failed)
    }

    /// Drops the results of locations that someone else has filled meanwhile, and returns whether
    /// there were any.
    fn drop_held(&mut self, chunk: &Chunk, computed: &mut Vec<Computed>) -> Result<bool> {
        let keys = chunk.pending.select(computed.iter().map(|(index, _)| *index).collect())?.keys;
        let (survey, before) = (self.survey_again(keys)?, computed.len());
        let mut held = (0..before).map(|index| survey.holds(StatusColumn::Held, index));
        computed.retain(|_| held.next() != Some(true));
        self.report.up_to_date += (before - computed.len()) as u64;
        Ok(computed.len() < before)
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
