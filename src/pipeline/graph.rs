//! [`Pipeline`], a set of steps with their closures.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::job::Job;
use super::progress::{Locations, StepProgress};
use super::report::PipelineReport;
use super::runner::{Runner, Work};
use super::{Location, Step, StepError, StepReport};
use crate::database::{Database, TableName, Transaction, named_table};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::schema::order::parents_first;
use crate::schema::{Diagram, Schema, StepBox, StepState};
use crate::value::Name;

type Run<'a> = Arc<dyn Fn(&Step, &Database) -> Result<StepReport> + Send + Sync + 'a>;

/// Steps with their closures, which run in the order that their inputs and outputs demand. It is
/// bound to no database, and is checked as a whole before anything is computed.
///
/// ```
/// # use relata::{Pipeline, prelude::*};
/// # tables!(Trial, Speed, Pace);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Trial\ntrial : int32\n@variable Speed\n-> Trial\n---\nvalue : float64")?;
/// # db.declare("@variable Pace\n-> Trial\n---\nvalue : float64")?;
/// # db.insert(Trial, [key! {trial: 1}])?;
/// let pace = Trial.for_each("pace").query(Speed.proj(attrs![value = "1 / value"])).output(Pace);
/// let speed = Trial.for_each("speed").output(Speed);
/// let pipeline = Pipeline::new().query_step(pace).step(speed, |_at| Ok(1.25));
/// assert_eq!(pipeline.run(&db)?.to_string(), "speed: 1 computed\npace: 1 computed");
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use = "a pipeline does nothing until it is run"]
pub struct Pipeline<'a> {
    /// Each step, whether it was added as a query, and what runs it.
    steps: Vec<(Step, bool, Run<'a>)>,
    /// The tables whose steps are wanted, with those before them. If there are none, all steps are.
    targets: Vec<Expr>,
    keep_going: bool,
}

/// A step of a pipeline, with the full names of the tables that it reads and writes.
struct Placed<'p, 'a> {
    step: Step,
    run: &'p Run<'a>,
    name: String,
    reads: Vec<Name>,
    writes: Vec<Name>,
}

impl<'a> Pipeline<'a> {
    /// A pipeline with no steps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a step that runs as by [`Step::run`].
    pub fn step<T: Serialize>(
        self,
        step: Step,
        compute: impl Fn(&Location<'_>) -> Result<T, StepError> + Send + Sync + 'a,
    ) -> Self {
        self.with(step, false, Arc::new(move |step, db| step.run(db, &compute)))
    }

    /// Adds a step that runs as by [`Step::run_parallel`].
    pub fn parallel_step<T: Serialize>(
        self,
        step: Step,
        compute: impl Fn(&Location<'_>) -> Result<T, StepError> + Send + Sync + 'a,
    ) -> Self {
        self.with(step, false, Arc::new(move |step, db| step.run_parallel(db, &compute)))
    }

    /// Adds a step that runs as by [`Step::run_writing`].
    pub fn writing_step(
        self,
        step: Step,
        write: impl Fn(&Location<'_>, &Transaction) -> Result<(), StepError> + Send + Sync + 'a,
    ) -> Self {
        self.with(step, false, Arc::new(move |step, db| step.run_writing(db, &write)))
    }

    /// Adds a step that runs as by [`Step::run_query`].
    pub fn query_step(self, step: Step) -> Self {
        self.with(step, true, Arc::new(Step::run_query))
    }

    /// Has every step [go on](Step::keep_going) after a failure.
    pub fn keep_going(self) -> Self {
        Self { keep_going: true, ..self }
    }

    /// The pipeline of only the steps that `table` needs: those that fill it, and all before them.
    pub fn up_to(&self, table: impl TableName) -> Self {
        Self { targets: [&self.targets[..], &[table.to_expr()]].concat(), ..self.clone() }
    }

    /// Runs each step after those whose outputs it reads.
    ///
    /// # Errors
    ///
    /// If the steps form a cycle, or as for [`Step::run`]. No later step runs then.
    pub fn run(&self, db: &Database) -> Result<PipelineReport> {
        let (schema, steps) = self.ordered(db)?;
        steps
            .iter()
            .try_for_each(|placed| Job::all(&placed.step.variants(db)?, db, &schema).map(drop))?;
        steps
            .iter()
            .map(|placed| (placed.run)(&placed.step, db))
            .collect::<Result<_>>()
            .map(PipelineReport)
    }

    /// What [`run`](Self::run) would do. It changes nothing. A location whose inputs an earlier step
    /// would make or change counts as [waiting](StepReport::waiting).
    ///
    /// # Errors
    ///
    /// If the steps form a cycle or do not suit the schema, or the database fails.
    pub fn dry_run(&self, db: &Database) -> Result<PipelineReport> {
        let (mut changing, mut reports) = (Vec::new(), Vec::new());
        self.rehearse(db, |placed, jobs| {
            jobs.iter_mut().for_each(|job| job.changing.clone_from(&changing));
            let report = if jobs.is_empty() {
                StepReport::empty(&placed.name, true)
            } else {
                Runner::run(jobs, db, Work::DryRun)?
            };
            changing.extend(
                placed.writes.iter().filter(|_| report.computed() + report.waiting() > 0).cloned(),
            );
            reports.push(report);
            Ok(())
        })?;
        Ok(PipelineReport(reports))
    }

    /// The picture of the steps and their tables, with the state of each step's locations.
    ///
    /// # Errors
    ///
    /// As for [`dry_run`](Self::dry_run).
    pub fn diagram(&self, db: &Database) -> Result<Diagram> {
        let mut boxes = Vec::new();
        let schema = self.rehearse(db, |placed, jobs| {
            let mut progress = StepProgress::named(&placed.name);
            for job in &*jobs {
                let (Job { schema, level, feeds, .. }, goals) =
                    (job, &job.with_stale(job.goals(&job.schema))?);
                progress.count(db, &Locations { schema, level, feeds, goals, is_defined: true })?;
            }
            let state = match (
                progress.failed(),
                progress.stale() + progress.waiting() + progress.running(),
            ) {
                (0, 0) if progress.done() > 0 || progress.lacking() == 0 => StepState::Done,
                (0, _) => StepState::ToDo,
                _ => StepState::Failed,
            };
            boxes.push(StepBox {
                label: progress.to_string(),
                state,
                reads: placed.reads.clone(),
                writes: placed.writes.clone(),
            });
            Ok(())
        })?;
        Ok(Diagram::of_steps(&schema, &boxes))
    }

    fn with(mut self, step: Step, is_query: bool, run: Run<'a>) -> Self {
        self.steps.push((step, is_query, run));
        self
    }

    /// Visits the jobs of each step in turn. They see the recipes that the earlier steps would have
    /// filed, and so what those would make stale.
    fn rehearse(
        &self,
        db: &Database,
        mut visit: impl FnMut(&Placed<'_, 'a>, &mut [Job<'_>]) -> Result<()>,
    ) -> Result<Schema> {
        let (mut schema, steps) = self.ordered(db)?;
        for placed in &steps {
            let variants = placed.step.variants(db)?;
            let mut jobs = Job::all(&variants, db, &schema)?;
            visit(placed, &mut jobs)?;
            schema = jobs.iter().fold(schema, |schema, job| job.as_if_registered(schema));
        }
        Ok(schema)
    }

    /// The steps that are wanted, each after those whose outputs it reads.
    fn ordered(&self, db: &Database) -> Result<(Schema, Vec<Placed<'_, 'a>>)> {
        let schema = db.schema();
        self.steps
            .iter()
            .try_for_each(|(step, is_query, _)| step.check_kind(*is_query, &schema))?;
        let steps = self.steps.iter().map(|(step, _, run)| {
            let (name, (reads, writes)) = (step.name(&schema), step.tables(&schema));
            let step = Step { keep_going: step.keep_going || self.keep_going, ..step.clone() };
            Placed { step, run, name, reads, writes }
        });
        let steps: Vec<Placed<'_, 'a>> = steps.collect();
        let pairs = (0..steps.len())
            .flat_map(|writer| (0..steps.len()).map(move |reader| (writer, reader)));
        let feeds = |&(writer, reader): &(usize, usize)| {
            writer != reader
                && steps[writer].writes.iter().any(|it| steps[reader].reads.contains(it))
        };
        let edges: Vec<(usize, usize)> = pairs.filter(feeds).collect();
        let order = parents_first(steps.len(), &edges).map_err(|cycle| {
            cycle
                .error("the steps", |at| &steps[at].name)
                .with_hint("each reads what the next one writes")
        })?;

        let mut is_wanted = vec![self.targets.is_empty(); steps.len()];
        for target in &self.targets {
            let table = named_table(&schema, target)?;
            let writers = Vec::from_iter(
                (0..steps.len()).filter(|&at| steps[at].writes.contains(&table.name)),
            );
            if writers.is_empty() {
                return Err(Error::new(
                    ErrorKind::Operand,
                    format!("no step of the pipeline fills '{}'", table.name),
                )
                .about(table.name()));
            }
            writers.into_iter().for_each(|at| is_wanted[at] = true);
        }
        for &step in order.iter().rev() {
            is_wanted[step] |=
                edges.iter().any(|&(writer, reader)| writer == step && is_wanted[reader]);
        }
        let mut steps: Vec<Option<Placed<'_, 'a>>> = steps.into_iter().map(Some).collect();
        let wanted = order
            .into_iter()
            .filter(|&at| is_wanted[at])
            .filter_map(|at| steps[at].take())
            .collect();
        Ok((schema, wanted))
    }
}

impl fmt::Debug for Pipeline<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.steps.iter().map(|(step, ..)| step)).finish()
    }
}
