//! Calls the closure of a step at each location of a chunk, on one thread or on several.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::json;

use super::chunk_size::ChunkBudget;
use super::job::Job;
use super::loaded::Chunk;
use super::returned::Returned;
use super::{Location, StepError};
use crate::database::{BatchConverter, Database, FileState};
use crate::error::Error;
use crate::value::Key;

/// What happened at one location of a chunk.
pub(super) enum Outcome {
    Computed(Returned),
    /// The closure has written its results, and they are committed.
    Committed,
    Failed(StepError),
    /// The database has failed, which ends the run.
    Aborted(Error),
    /// The rows of an input have been deleted since the survey.
    Lacking,
    /// The chunk ran out of its budget, or was stopped, before this location's turn.
    Postponed,
}

/// Everything that is needed to call the closure at the locations of one chunk.
pub(super) struct ChunkContext<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) chunk: &'a Chunk,
    pub(super) db: &'a Database,
    pub(super) worker: i64,
    budget: &'a ChunkBudget,
    converters: Vec<BatchConverter>,
    /// The state of each watched file as JSON, since many locations may share one.
    files: Mutex<FxHashMap<String, String>>,
}

/// A step's closure, with the way to call it over a chunk: serially or in parallel.
pub(super) trait Compute {
    fn threads(&self) -> usize;

    /// Whether the closure writes its results itself.
    fn writes(&self) -> bool {
        false
    }

    /// Returns one outcome for each location of the chunk, in order.
    fn at_each(&mut self, context: &ChunkContext<'_>) -> Vec<Outcome>;
}

pub(super) struct Serial<F>(pub(super) F);

impl<T: Serialize, F: FnMut(&Location<'_>) -> Result<T, StepError>> Compute for Serial<F> {
    fn threads(&self) -> usize {
        1
    }

    fn at_each(&mut self, context: &ChunkContext<'_>) -> Vec<Outcome> {
        (0..context.chunk.pending.len()).map(|index| context.returned(index, &mut self.0)).collect()
    }
}

pub(super) struct Parallel<F>(pub(super) F);

impl<T: Serialize, F: Fn(&Location<'_>) -> Result<T, StepError> + Sync> Compute for Parallel<F> {
    fn threads(&self) -> usize {
        rayon::current_num_threads()
    }

    fn at_each(&mut self, context: &ChunkContext<'_>) -> Vec<Outcome> {
        let indexes = (0..context.chunk.pending.len()).into_par_iter();
        indexes.map(|index| context.returned(index, &self.0)).collect()
    }
}

impl<'a> ChunkContext<'a> {
    pub(super) fn new(
        job: &'a Job<'a>,
        chunk: &'a Chunk,
        budget: &'a ChunkBudget,
        db: &'a Database,
        worker: i64,
    ) -> Self {
        let converters =
            job.outputs.iter().map(|output| BatchConverter::of(&output.table)).collect();
        Self { job, chunk, db, worker, budget, converters, files: Mutex::default() }
    }

    /// What the files that are watched at a location are like, as members of a JSON object.
    fn watched_files(&self, at: &Location<'_>) -> Result<Vec<String>, StepError> {
        let files = || self.files.lock().unwrap_or_else(PoisonError::into_inner);
        let member = |name: &String| {
            let path: String = at.value(name)?;
            let known = files().get(&path).cloned();
            let state = known
                .map_or_else(|| FileState::of(&path).map(|state| json!(state).to_string()), Ok)?;
            Ok(format!("{}:{}", json!(name), files().entry(path).or_insert(state)))
        };
        self.job.recipe.watched.iter().map(member).collect()
    }

    fn returned<T: Serialize>(
        &self,
        index: usize,
        compute: impl FnOnce(&Location<'_>) -> Result<T, StepError>,
    ) -> Outcome {
        self.attempt(index, |at, files| {
            let mut results =
                Returned::new(&compute(at)?, &self.job.outputs, &self.converters, at)?;
            results.files = files;
            self.budget.add_result_bytes(results.bytes());
            Ok(Outcome::Computed(results))
        })
    }

    /// The outcome that saves these rows of each output, unless they are not those of one location.
    pub(super) fn computed(
        &self,
        at: &Location<'_>,
        rows: Vec<Vec<Key>>,
        files: &[String],
    ) -> Option<Outcome> {
        let mut results = Returned::of_rows(rows, &self.job.outputs, &self.converters, at)?;
        results.files = files.to_vec();
        self.budget.add_result_bytes(results.bytes());
        Some(Outcome::Computed(results))
    }

    /// Does `work` at a location, unless that has lost an input or must wait. It is given the states
    /// of the watched files.
    pub(super) fn attempt(
        &self,
        index: usize,
        work: impl FnOnce(&Location<'_>, Vec<String>) -> Result<Outcome, StepError>,
    ) -> Outcome {
        if self.chunk.lost(&self.job.feeds, index).next().is_some() {
            return Outcome::Lacking;
        }
        if !self.budget.admits() {
            return Outcome::Postponed;
        }
        let at = Location::new(self.job, self.chunk, index);
        // A file that changes while the closure reads it must not pass for what was read.
        let work = || work(&at, self.watched_files(&at)?);
        // The closure changes none of the runner's state, so a panic leaves nothing half done.
        let outcome =
            catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(panicked(&*panic)));
        let outcome = outcome.unwrap_or_else(Outcome::Failed);
        match outcome {
            Outcome::Failed(_) if self.job.step.keep_going => {}
            Outcome::Failed(_) | Outcome::Aborted(_) => self.budget.stop(),
            _ => {}
        }
        outcome
    }
}

fn panicked(payload: &(dyn Any + Send)) -> StepError {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    match text.or_else(|| payload.downcast_ref::<&str>().copied()) {
        Some(message) => format!("panicked: {message}").into(),
        None => "panicked".into(),
    }
}
