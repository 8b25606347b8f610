//! Calling the closure at the locations of a chunk.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;
use serde::Serialize;

use super::job::Job;
use super::loaded::Chunk;
use super::output::Produce;
use super::pace::Brake;
use super::{Location, StepError};
use crate::database::Shaper;

pub(super) enum Outcome {
    Made(Produce),
    Failed(StepError),
    /// An input has gone since the survey.
    Lacking,
    /// The chunk ended before its turn.
    Postponed,
}

/// All that a call of the closure needs.
pub(super) struct Bench<'a> {
    job: &'a Job<'a>,
    chunk: &'a Chunk,
    brake: &'a Brake,
    shapers: Vec<Shaper>,
}

/// A closure, and the way in which it is spread over a chunk.
pub(super) trait Compute {
    fn threads(&self) -> usize;

    /// One outcome for each location, in order.
    fn at_each(&mut self, bench: &Bench<'_>) -> Vec<Outcome>;
}

pub(super) struct Serial<F>(pub(super) F);

impl<T: Serialize, F: FnMut(&Location<'_>) -> Result<T, StepError>> Compute for Serial<F> {
    fn threads(&self) -> usize {
        1
    }

    fn at_each(&mut self, bench: &Bench<'_>) -> Vec<Outcome> {
        (0..bench.chunk.pending.len()).map(|index| bench.attempt(index, &mut self.0)).collect()
    }
}

pub(super) struct Parallel<F>(pub(super) F);

impl<T: Serialize, F: Fn(&Location<'_>) -> Result<T, StepError> + Sync> Compute for Parallel<F> {
    fn threads(&self) -> usize {
        rayon::current_num_threads()
    }

    fn at_each(&mut self, bench: &Bench<'_>) -> Vec<Outcome> {
        let indexes = (0..bench.chunk.pending.len()).into_par_iter();
        indexes.map(|index| bench.attempt(index, &self.0)).collect()
    }
}

impl<'a> Bench<'a> {
    pub(super) fn new(job: &'a Job<'a>, chunk: &'a Chunk, brake: &'a Brake) -> Self {
        let shapers = job.outputs.iter().map(|output| Shaper::of(&output.table)).collect();
        Self { job, chunk, brake, shapers }
    }

    fn attempt<T: Serialize>(
        &self,
        index: usize,
        compute: impl FnOnce(&Location<'_>) -> Result<T, StepError>,
    ) -> Outcome {
        if self.chunk.lost(&self.job.feeds, index).next().is_some() {
            return Outcome::Lacking;
        }
        if !self.brake.admits() {
            return Outcome::Postponed;
        }
        let at = Location::new(self.job, self.chunk, index);
        let produce = || Ok(Produce::new(&compute(&at)?, &self.job.outputs, &self.shapers, &at)?);
        // Nothing of ours is changed in there, so a panic leaves nothing half done.
        match catch_unwind(AssertUnwindSafe(produce)).unwrap_or_else(|panic| Err(panicked(&*panic)))
        {
            Ok(produce) => {
                self.brake.note_produced(produce.bytes());
                Outcome::Made(produce)
            }
            Err(cause) => {
                if !self.job.step.keep_going {
                    self.brake.stop();
                }
                Outcome::Failed(cause)
            }
        }
    }
}

fn panicked(payload: &(dyn Any + Send)) -> StepError {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    match text.or_else(|| payload.downcast_ref::<&str>().copied()) {
        Some(message) => format!("panicked: {message}").into(),
        None => "panicked".into(),
    }
}
