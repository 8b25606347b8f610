//! The ways to run a step.

use serde::Serialize;

use super::compute::{Parallel, Serial};
use super::job::Job;
use super::runner::{Runner, Work};
use super::writing::Writing;
use super::{Location, Step, StepError, StepReport};
use crate::database::{Database, Transaction};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Schema;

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
        self.execute(db, Work::Closure(&mut Serial(compute)))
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
        self.execute(db, Work::Closure(&mut Parallel(compute)))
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

    /// Like [`run`](Self::run), for a closure that writes the outputs itself, and whatever else it
    /// likes. Its transaction begins at its first write, and is committed with the location's
    /// provenance if it returns `Ok`. Parts need not be named as outputs.
    ///
    /// # Errors
    ///
    /// As for `run`. A location fails if the closure leaves an output without its record.
    pub fn run_writing(
        &self,
        db: &Database,
        write: impl FnMut(&Location<'_>, &Transaction) -> Result<(), StepError>,
    ) -> Result<StepReport> {
        self.execute(db, Work::Closure(&mut Writing { write, is_ordered: false }))
    }

    /// Runs the step's [`query`](Self::query) inside the engine, for the locations that are new or
    /// stale, and saves its rows with their provenance.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run), and if the step has no query. A location fails if the engine or
    /// the output refuses one of its values.
    pub fn run_query(&self, db: &Database) -> Result<StepReport> {
        self.execute(db, Work::Query)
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
        self.execute(db, Work::DryRun)
    }

    /// Refuses to run a step that has a query with a closure, or one that has none as a query.
    pub(super) fn check_kind(&self, is_run_as_query: bool, schema: &Schema) -> Result<()> {
        let (fault, hint) = match (is_run_as_query, &self.query) {
            (false, Some(_)) => {
                ("it has a query, and so takes no closure", "run it with `run_query`")
            }
            (true, None) => ("it has no query", "give it one with `query`"),
            _ => return Ok(()),
        };
        let message = format!("step '{}': {fault}", self.name(schema));
        Err(Error::new(ErrorKind::Operand, message).with_hint(hint).at(&self.place))
    }

    fn execute(&self, db: &Database, work: Work<'_>) -> Result<StepReport> {
        let (schema, variants) = (db.schema(), self.variants(db)?);
        if matches!(work, Work::Closure(_) | Work::Query) {
            self.check_kind(matches!(work, Work::Query), &schema)?;
        }
        match &Job::all(&variants, db, &schema)?[..] {
            [] => Ok(StepReport::empty(&self.name(&schema), matches!(work, Work::DryRun))),
            jobs => Runner::run(jobs, db, work),
        }
    }
}
