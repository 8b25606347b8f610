//! Claims on locations, which keep the workers that run one step from computing the same location.

use std::hash::{BuildHasher, RandomState};

use arrow::array::AsArray;
use arrow::datatypes::Int64Type;
use rustc_hash::FxHashSet;

use crate::database::connection::session::Session;
use crate::database::{Database, Transaction};
use crate::error::{Error, ErrorKind, Result};
use crate::sql::storage::Concurrency;
use crate::sql::storage::stored::digest;

/// One worker's claims. They end when it is dropped, or when its process or its connection does.
pub(crate) struct Claims {
    session: Session,
    server: &'static dyn Concurrency,
    worker: i64,
}

impl Database {
    /// Registers a worker that has no claims yet. Returns `None` if no other process can write to
    /// the database.
    pub(crate) fn claims(&self) -> Result<Option<Claims>> {
        let Some(server) = self.dialect().backend().concurrency() else { return Ok(None) };
        // The session ignores interrupts, so that a step which is cancelled still gives up its
        // claims.
        let mut session = self.uninterruptible_session()?;
        let worker = (RandomState::new().hash_one(std::process::id()) >> 1) as i64;
        session.execute(&server.register(worker))?;
        Ok(Some(Claims { session, server, worker }))
    }
}

impl Claims {
    /// Gives up the earlier claims, and tells for each of `locations` whether it is now claimed.
    pub(crate) fn exchange_for(&mut self, locations: &[String]) -> Result<Vec<bool>> {
        // Two locations that get the same number merely wait for each other.
        let numbers: Vec<i64> = locations.iter().map(|name| digest(name) as i64).collect();
        self.session.execute(&self.server.release_claims(self.worker))?;
        let batches = self.session.batches(&self.server.claim(self.worker, &numbers))?;
        let won =
            batches.iter().flat_map(|batch| batch.column(0).as_primitive::<Int64Type>().values());
        let won: FxHashSet<&i64> = won.collect();
        Ok(numbers.iter().map(|number| won.contains(number)).collect())
    }

    /// Makes sure that nobody takes over the claims before `transaction` has ended.
    pub(crate) fn secure(&self, transaction: &Transaction) -> Result<()> {
        if transaction
            .with_session(|session| session.count(&self.server.hold_claims(self.worker)))?
            > 0
        {
            return Ok(());
        }
        let message = "the connection to the server was lost, and with it this worker's locations";
        Err(Error::new(ErrorKind::Io, message).with_hint("run the step again"))
    }
}

impl Drop for Claims {
    fn drop(&mut self) {
        // If the connection is lost, the server has released the lock.
        let _ = self.session.execute(&self.server.release_claims(self.worker));
        let _ = self.session.execute(&self.server.unregister(self.worker));
    }
}
