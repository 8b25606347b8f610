//! Keeps the workers that share a step from computing the same location.

use std::hash::{BuildHasher, RandomState};

use arrow::array::AsArray;
use arrow::datatypes::Int64Type;
use rustc_hash::FxHashSet;

use super::session::Session;
use super::{Database, Transaction};
use crate::error::{Error, ErrorKind, Result};
use crate::sql::store::Worker;

/// One worker's claims. They end when it is dropped, or when its process or its connection does.
pub(crate) struct Claims {
    session: Session,
    worker: Worker,
}

impl Database {
    /// `None` if no other process can write to the database.
    pub(crate) fn claims(&self) -> Result<Option<Claims>> {
        if !self.dialect().is_shared() {
            return Ok(None);
        }
        // Unwatched, so that a run which is cancelled still gives up its claims.
        let mut session = self.unwatched_session()?;
        let worker = Worker((RandomState::new().hash_one(std::process::id()) >> 1) as i64);
        session.execute(&worker.arrive())?;
        Ok(Some(Claims { session, worker }))
    }
}

impl Claims {
    /// Gives up the earlier claims, and tells for each of `locations` whether it is now claimed.
    pub(crate) fn exchange_for(&mut self, locations: &[String]) -> Result<Vec<bool>> {
        let numbers: Vec<i64> = locations.iter().map(|name| Worker::number_of(name)).collect();
        self.session.execute(&self.worker.release())?;
        let batches = self.session.batches(&self.worker.claim(&numbers))?;
        let won =
            batches.iter().flat_map(|batch| batch.column(0).as_primitive::<Int64Type>().values());
        let won: FxHashSet<&i64> = won.collect();
        Ok(numbers.iter().map(|number| won.contains(number)).collect())
    }

    /// Makes sure that nobody takes over the claims before `transaction` has ended.
    pub(crate) fn secure(&self, transaction: &Transaction) -> Result<()> {
        if transaction.with_session(|session| session.count(&self.worker.secure()))? > 0 {
            return Ok(());
        }
        let message = "the connection to the server was lost, and with it this worker's locations";
        Err(Error::new(ErrorKind::Io, message).with_hint("run the step again"))
    }
}

impl Drop for Claims {
    fn drop(&mut self) {
        // If the connection is lost, the server has released the lock.
        let _ = self.session.execute(&self.worker.release());
        let _ = self.session.execute(&self.worker.leave());
    }
}
