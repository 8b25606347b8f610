//! Steps whose closure writes its own results, through a transaction.

use super::compute::{ChunkContext, Compute, Outcome};
use super::job::Job;
use super::pending::Pending;
use super::save::adopt;
use super::{Location, StepError};
use crate::database::Transaction;
use crate::error::{Error, ErrorKind, Result};

pub(super) struct Writing<F>(pub(super) F);

impl<F: FnMut(&Location<'_>, &Transaction) -> Result<(), StepError>> Compute for Writing<F> {
    fn threads(&self) -> usize {
        1
    }

    fn writes(&self) -> bool {
        true
    }

    fn at_each(&mut self, context: &ChunkContext<'_>) -> Vec<Outcome> {
        let ChunkContext { job, chunk, db, worker, .. } = *context;
        let attempt = |index: usize| {
            context.attempt(index, |at, files| {
                let tx = db.begin_on_first_write(job.schema.clone(), job.step.run.clone());
                (self.0)(at, &tx)?;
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
        (0..chunk.pending.len()).map(attempt).collect()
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
