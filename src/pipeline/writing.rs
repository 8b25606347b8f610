//! Steps whose closure writes its own results, through a transaction.

use std::sync::Arc;

use super::compute::{ChunkContext, Compute, Outcome};
use super::job::Job;
use super::pending::Pending;
use super::save::adopt;
use super::{Location, StepError};
use crate::database::{Batching, Transaction};
use crate::error::{Error, ErrorKind, Result};

pub(super) struct Writing<F> {
    pub(super) write: F,
    /// Whether a location has had to see the results of those before it.
    pub(super) is_ordered: bool,
}

impl<F: FnMut(&Location<'_>, &Transaction) -> Result<(), StepError>> Compute for Writing<F> {
    fn threads(&self) -> usize {
        1
    }

    fn writes(&self) -> bool {
        true
    }

    fn at_each(&mut self, context: &ChunkContext<'_>) -> Vec<Outcome> {
        let ChunkContext { job, chunk, db, worker, .. } = *context;
        // A location that has a chunk to itself gains nothing from holding its rows back.
        let outputs = || job.outputs.iter().map(|output| Arc::clone(&output.table)).collect();
        let batching = (!self.is_ordered && chunk.pending.len() > 1)
            .then(|| Arc::new(Batching::new(outputs())));
        let must_wait = || batching.as_ref().is_some_and(|it| it.must_wait());
        let attempt = |index: usize| {
            if must_wait() {
                return Outcome::Postponed;
            }
            context.attempt(index, |at, files| {
                let tx = db.begin_on_first_write(
                    job.schema.clone(),
                    job.step.run.clone(),
                    batching.clone(),
                );
                batching.iter().for_each(|it| it.start_location());
                let written = (self.write)(at, &tx);
                let accept = |rows| context.computed(at, rows, &files);
                // The closure may have caught the error that told it to wait.
                if written.is_ok()
                    && !must_wait()
                    && let Some(computed) = batching.as_ref().and_then(|it| it.hand_over(accept))
                {
                    return Ok(computed);
                }
                let written = written.and_then(|()| Ok(tx.stop_batching()?));
                if must_wait() {
                    return Ok(Outcome::Postponed);
                }
                written?;
                let own = [index as u32];
                require_results(job, &chunk.pending.select(own.to_vec())?, &tx)?;
                let adopted = job.saving(&tx, worker, &chunk.pending, &own, || {
                    adopt(job, chunk, &own, &files, &tx)
                });
                Ok(adopted
                    .and_then(|()| tx.commit())
                    .map_or_else(Outcome::Aborted, |()| Outcome::Committed))
            })
        };
        let outcomes = (0..chunk.pending.len()).map(attempt).collect();
        self.is_ordered |= batching.is_some_and(|it| it.is_over());
        outcomes
    }
}

/// Refuses a location at which the closure has left out a result that every location must have.
fn require_results(job: &Job<'_>, location: &Pending, tx: &Transaction) -> Result<()> {
    for (output, goal) in job.traced_outputs().zip(job.goals(&job.schema)) {
        let table = &output.table;
        let missing = goal.missing_at(&job.level.given(location.keys.clone()))?;
        let is_settled = output.may_lack_rows()
            || (tx.has_written(&table.name) && tx.rows(&missing)?.is_empty());
        if !is_settled {
            let message =
                format!("the closure wrote nothing to '{}' for this location", table.name);
            let error = Error::new(ErrorKind::Value, message).about(table.name());
            return Err(error.with_hint(
                "write through its transaction, with the location's key and the step's parameters",
            ));
        }
    }
    Ok(())
}
