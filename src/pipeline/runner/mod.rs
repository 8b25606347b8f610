//! Runs a step: surveys its level a page at a time, and computes the pending locations in chunks.

mod failures;
mod saving;
mod sharing;

use std::time::{Duration, Instant};

use arrow::array::RecordBatch;
use rustc_hash::FxHashSet;

use super::StepReport;
use super::chunk_size::ChunkSizer;
use super::compute::Compute;
use super::job::Job;
use super::listeners::Progress;
use super::pending::{PAGE_SIZE, Pending, Survey};
use crate::database::{Claims, Database, ReadTransaction};
use crate::error::Result;
use crate::plan::Query;

/// How long the result of a survey is trusted, given that others may be running the same step.
const MAX_SURVEY_AGE: Duration = Duration::from_secs(2);

/// What a run does at the locations that are new or stale.
pub(super) enum Work<'a> {
    Closure(&'a mut dyn Compute),
    Query,
    DryRun,
}

/// The state of one execution of a step, which has a job for each variant of a sweep.
pub(super) struct Runner<'a, 'w> {
    db: &'a Database,
    work: Work<'w>,
    report: StepReport,
    progress: Progress<'a>,
    sizer: ChunkSizer,
    /// How many more locations may be tried.
    allowance: usize,
    began: Instant,
    /// The claims of this run. It is `None` unless other processes can write to the database.
    claims: Option<Claims>,
    /// The workers that had failed and ended before this one began. Any other runs together with it.
    ended_workers: FxHashSet<i64>,
    /// The locations that were in the hands of other workers. They are waited for last.
    held: Vec<(&'a Job<'a>, Pending)>,
}

impl<'a, 'w> Runner<'a, 'w> {
    /// Runs `jobs`, of which there must be at least one.
    pub(super) fn run(jobs: &'a [Job<'a>], db: &'a Database, work: Work<'w>) -> Result<StepReport> {
        let Job { step, recipe, feeds, .. } = &jobs[0];
        let mut report = StepReport::new(&recipe.step, feeds.iter().map(|feed| feed.name.clone()));
        report.is_dry_run = matches!(work, Work::DryRun);
        let mut runner = Self {
            db,
            work,
            report,
            progress: Progress::new(&step.listeners, &recipe.step),
            sizer: ChunkSizer::whole_pages(),
            allowance: step.limit.unwrap_or(usize::MAX),
            began: Instant::now(),
            claims: None,
            ended_workers: FxHashSet::default(),
            held: Vec::new(),
        };
        runner.run_all(jobs).map_err(|error| jobs[0].blame(error, db))?;
        // Locations may have come or gone during the run.
        runner.report.total = runner.report.done();
        Ok(runner.report)
    }

    fn run_all(&mut self, jobs: &'a [Job<'a>]) -> Result<()> {
        let picked = jobs.iter().map(|job| self.count(job)).collect::<Result<Vec<_>>>()?;
        self.progress.show(&self.report);
        if !self.report.is_dry_run {
            if !matches!(&self.work, Work::Closure(compute) if compute.writes()) {
                self.db.warnings.apply(&jobs[0].parts_left_out())?;
            }
            jobs.iter().try_for_each(|job| job.register(self.db))?;
            self.claims = self.db.claims()?;
            self.ended_workers =
                self.claims.as_mut().map(Claims::ended_workers).transpose()?.unwrap_or_default();
        }
        if let Work::Closure(compute) = &self.work {
            self.sizer = ChunkSizer::new(compute.threads(), self.claims.is_some());
        }
        jobs.iter().zip(picked).try_for_each(|(job, picked)| self.each_page(job, picked))?;
        self.wait_for_others()
    }

    /// Adds the job's locations to the report, and returns how many pass its filters.
    fn count(&mut self, job: &Job<'_>) -> Result<usize> {
        job.queries.iter().try_for_each(|query| self.db.warnings.apply(&query.warnings))?;
        let mut reading = self.checked_read(job, PAGE_SIZE, &job.queries)?;
        let (all, picked) = (reading.count(&job.unfiltered)?, reading.count(job.level.all())?);
        self.report.total += all;
        self.report.filtered_out += all.saturating_sub(picked);
        Ok(picked as usize)
    }

    /// Begins a read transaction, and checks in it that the data meets the checks of `queries`. A
    /// gap in coverage can open at any time while a step runs, and a filter would then drop rows
    /// silently.
    fn checked_read(
        &self,
        job: &Job<'_>,
        locations: usize,
        queries: &[Query],
    ) -> Result<ReadTransaction> {
        let mut reading = self.db.begin_reading(locations)?;
        job.schema.require_unmigrated(reading.schema())?;
        queries.iter().try_for_each(|query| reading.check(query))?;
        Ok(reading)
    }

    fn each_page(&mut self, job: &'a Job<'a>, picked: usize) -> Result<()> {
        // Pages do not overlap, so a recipe that was new to the outputs when the step began has no
        // earlier results to compare with, and need not be looked up.
        let mut goals = job.goals(&job.schema);
        if goals.iter().all(|goal| !goal.recipes.is_empty()) {
            goals = job.goals(&self.db.schema());
        }
        if !job.changing.is_empty() {
            goals = job.with_stale(goals)?;
        }
        let mut after = None;
        loop {
            let page = job.level.page(after.as_deref(), PAGE_SIZE)?;
            let survey = Survey::take(
                &job.feeds,
                &goals,
                &page,
                self.checked_read(job, picked, &job.queries)?,
            )?;
            let (is_last, pending) =
                (survey.len() < PAGE_SIZE, survey.filter_pending(job, &mut self.report)?);
            let pending = self.filter_page(job, &survey, pending)?;
            after = survey.last()?;
            drop(survey);
            self.progress.show(&self.report);
            match self.claims {
                Some(_) => self.work_beside_others(job, pending)?,
                None => self.work_alone(job, pending)?,
            }
            if is_last {
                return Ok(());
            }
        }
    }

    fn work_alone(&mut self, job: &Job<'_>, page: Pending) -> Result<()> {
        let mut stack = vec![page];
        while let Some(mut pending) = stack.pop() {
            if let Some(mut chunk) = self.next_chunk(&mut pending) {
                if chunk.surveyed.elapsed() > MAX_SURVEY_AGE {
                    chunk = self.still_to_do(job, chunk)?;
                }
                stack.extend([pending, self.work_on(job, chunk)?]);
            }
        }
        Ok(())
    }

    /// Takes the next chunk out of `pending`. Once the step's limit is reached, all are left waiting.
    fn next_chunk(&mut self, pending: &mut Pending) -> Option<Pending> {
        if self.allowance == 0 {
            self.report.waiting += pending.take_first(pending.len()).len() as u64;
        }
        (!pending.is_empty())
            .then(|| pending.take_first(self.sizer.next_size(pending).min(self.allowance)))
    }

    /// Surveys `chunk` again, and returns the locations that are still to be computed. The others
    /// are counted in the report.
    fn still_to_do(&mut self, job: &Job<'_>, chunk: Pending) -> Result<Pending> {
        if chunk.is_empty() {
            return Ok(chunk);
        }
        let pending = self.survey_again(job, chunk.keys)?.filter_pending(job, &mut self.report)?;
        self.filter_by_failures(job, pending)
    }

    fn survey_again(&self, job: &Job<'_>, keys: RecordBatch) -> Result<Survey> {
        let reading = self.checked_read(job, keys.num_rows(), job.input_queries())?;
        Survey::take(&job.feeds, &job.goals(&self.db.schema()), &job.level.given(keys), reading)
    }
}
