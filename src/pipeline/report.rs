//! The report of a step: how many locations were computed, skipped or failed, and why.

use std::fmt;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, printable};
use crate::value::Key;

/// What the closure of a [`Step`](crate::Step) fails with: any error, by `?`, or a message, by `into`.
pub type StepError = Box<dyn std::error::Error + Send + Sync>;

/// The most failures that a report keeps.
const MAX_KEPT_FAILURES: usize = 10_000;
/// The most failures that a report prints.
const MAX_SHOWN_FAILURES: usize = 5;

/// What a step did. Every location of the step's level is in exactly one of its counts.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Trial, Signal, Peak);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
/// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
/// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
/// db.save(Signal, [key! {trial: 1, value: 4}])?;
/// let step = Trial.for_each("peak").input("signal", Signal).output(Peak);
/// let report = step.run(&db, |_| Ok(0))?;
/// assert_eq!((report.total(), report.computed(), report.lacking()), (2, 1, 1));
/// assert!(report.lacking_inputs().eq([("signal", 1)]));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct StepReport {
    step: String,
    pub(super) is_dry_run: bool,
    pub(super) total: u64,
    pub(super) computed: u64,
    pub(super) up_to_date: u64,
    pub(super) held_stale: u64,
    pub(super) filtered_out: u64,
    pub(super) waiting: u64,
    pub(super) set_aside: u64,
    pub(super) failed_before: u64,
    lacking: u64,
    lacking_by_input: Vec<(String, u64)>,
    failed: u64,
    failures: Vec<StepFailure>,
}

/// A location at which a step failed, and why.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Trial, Signal, Peak);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
/// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
/// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
/// let step = Trial.for_each("peak").output(Peak).keep_going();
/// let report = step.run::<i32>(&db, |_| Err("no signal".into()))?;
/// assert_eq!(report.failures()[0].to_string(), "failed at {trial: 1}: no signal");
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct StepFailure {
    key: Key,
    cause: Arc<dyn std::error::Error + Send + Sync>,
}

impl StepReport {
    pub(super) fn new(step: &str, inputs: impl Iterator<Item = String>) -> Self {
        let lacking_by_input = inputs.map(|name| (name, 0)).collect();
        Self { step: step.to_owned(), lacking_by_input, ..Self::default() }
    }

    /// The report of a sweep that has no values.
    pub(super) fn empty(step: &str, is_dry_run: bool) -> Self {
        Self { step: step.to_owned(), is_dry_run, ..Self::default() }
    }

    /// The name of the step.
    pub fn step(&self) -> &str {
        &self.step
    }

    /// The locations of the level.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// The sum of the other counts, which reaches [`total`](Self::total) at the end of a run.
    pub fn done(&self) -> u64 {
        self.counts().iter().map(|(count, _)| count).sum()
    }

    /// The locations whose results were computed and saved, or in a dry run would be.
    pub fn computed(&self) -> u64 {
        self.computed
    }

    /// The locations that needed no work.
    pub fn up_to_date(&self) -> u64 {
        self.up_to_date
    }

    /// The locations where a populated table holds stale rows, which stay until they are deleted.
    pub fn held_stale(&self) -> u64 {
        self.held_stale
    }

    /// The locations that `where_` or `restrict` left out.
    pub fn filtered_out(&self) -> u64 {
        self.filtered_out
    }

    /// The locations that lack an input.
    pub fn lacking(&self) -> u64 {
        self.lacking
    }

    /// Each input that some locations lack, and how many do.
    pub fn lacking_inputs(&self) -> impl Iterator<Item = (&str, u64)> {
        let lacked = self.lacking_by_input.iter().filter(|(_, count)| *count > 0);
        lacked.map(|(name, count)| (name.as_str(), *count))
    }

    /// The locations at which the closure failed or panicked, or its results were refused. That may
    /// have happened to another worker that ran together with this one.
    pub fn failed(&self) -> u64 {
        self.failed
    }

    /// The locations that [`skip_failed`](crate::Step::skip_failed) left out.
    pub fn failed_before(&self) -> u64 {
        self.failed_before
    }

    /// The locations that were left out because they are [set aside](crate::Step::set_aside).
    pub fn set_aside(&self) -> u64 {
        self.set_aside
    }

    /// The locations beyond the step's [`limit`](crate::Step::limit). In the dry run of a pipeline,
    /// also those whose inputs an earlier step would make or change.
    pub fn waiting(&self) -> u64 {
        self.waiting
    }

    /// The first 10,000 failures.
    pub fn failures(&self) -> &[StepFailure] {
        &self.failures
    }

    /// Counts a location that lacks the inputs at these positions.
    pub(super) fn note_lacking(&mut self, inputs: impl Iterator<Item = usize>) {
        self.lacking += 1;
        inputs.for_each(|input| self.lacking_by_input[input].1 += 1);
    }

    pub(super) fn note_failure(&mut self, failure: StepFailure) {
        self.failed += 1;
        if self.failures.len() < MAX_KEPT_FAILURES {
            self.failures.push(failure);
        }
    }

    fn counts(&self) -> [(u64, &'static str); 9] {
        [
            (self.computed, "computed"),
            (self.up_to_date, "up to date"),
            (self.held_stale, "held but stale"),
            (self.filtered_out, "filtered out"),
            (self.lacking, "lacking an input"),
            (self.failed, "failed"),
            (self.failed_before, "failed before"),
            (self.set_aside, "set aside"),
            (self.waiting, "waiting"),
        ]
    }
}

/// Prints a line like `smooth: 3 computed, 8 up to date`, then the inputs that were lacking and the
/// first failures. A dry run says `3 would be computed`.
impl fmt::Display for StepReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let computed = if self.is_dry_run { "would be computed" } else { "computed" };
        write!(f, "{}: {} {computed}", printable(&self.step), self.computed)?;
        for (count, what) in self.counts().into_iter().skip(1).filter(|(count, _)| *count > 0) {
            write!(f, ", {count} {what}")?;
        }
        for (name, count) in self.lacking_inputs() {
            write!(f, "\n  {count} without '{}'", printable(name))?;
        }
        for failure in self.failures.iter().take(MAX_SHOWN_FAILURES) {
            write!(f, "\n  {failure}")?;
        }
        match self.failed.saturating_sub(MAX_SHOWN_FAILURES as u64) {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more"),
        }
    }
}

/// What each step of a [`Pipeline`](crate::Pipeline) did. It prints as their reports, one after another.
#[derive(Clone, Debug)]
pub struct PipelineReport(pub(super) Vec<StepReport>);

impl PipelineReport {
    /// The reports of the steps, in the order in which they ran.
    pub fn steps(&self) -> &[StepReport] {
        &self.0
    }
}

impl fmt::Display for PipelineReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(StepReport::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl StepFailure {
    pub(super) fn new(key: Key, cause: StepError) -> Self {
        Self { key, cause: cause.into() }
    }

    /// The key of the location.
    pub fn key(&self) -> &Key {
        &self.key
    }

    /// What the closure failed with, the message of its panic, or the [`Error`] about its results.
    pub fn cause(&self) -> &(dyn std::error::Error + Send + Sync + 'static) {
        &*self.cause
    }

    pub(super) fn to_error(&self) -> Error {
        let error = match self.cause.downcast_ref::<Error>() {
            Some(own) => own.clone().with_kind(ErrorKind::Step),
            None => Error::new(ErrorKind::Step, self.cause.to_string()),
        };
        error.context(format!("failed at {}", self.key)).caused_by(Arc::clone(&self.cause))
    }
}

/// Prints a line like `failed at {trial: 2}: no signal`.
impl fmt::Display for StepFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(self.to_error().message()))
    }
}
