//! Claims on locations, which keep the workers that run one step from computing the same location.

use std::hash::{BuildHasher, RandomState};

use arrow::array::AsArray;
use arrow::datatypes::Int64Type;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::database::connection::session::Session;
use crate::database::{Database, Transaction, catalog};
use crate::error::{Error, ErrorKind, Result};
use crate::sql::storage::Concurrency;
use crate::sql::storage::stored::digest;

/// One worker's claims. They end when it is dropped, or when its process or its connection does.
pub(crate) struct Claims {
    session: Session,
    server: &'static dyn Concurrency,
    pub(crate) worker: i64,
}

/// The name of this machine.
pub(crate) fn host() -> String {
    gethostname::gethostname().to_string_lossy().into_owned()
}

/// The number by which a location of this name is claimed. Two that get the same number merely wait
/// for each other.
pub(crate) fn claim_number(name: &str) -> i64 {
    digest(name) as i64
}

/// How the label of a worker's connection starts.
const LABEL: &str = "relata ";

impl Session {
    /// Who each living worker is, by its number.
    fn workers(&mut self, server: &dyn Concurrency) -> Result<FxHashMap<i64, String>> {
        let rows = self.values(server.workers())?;
        let workers = rows.iter().filter_map(|row| {
            let (role, label) = (catalog::text(&row[1]), catalog::text(&row[2]));
            Some((
                row[0].as_i64()?,
                format!("{role}@{}", label.strip_prefix(LABEL).unwrap_or(label)),
            ))
        });
        Ok(workers.collect())
    }

    /// Each claimed location, with its worker.
    fn claims(&mut self, server: &dyn Concurrency) -> Result<Vec<(i64, i64)>> {
        let batches = self.batches(&server.claims())?;
        let claims = batches.iter().flat_map(|batch| {
            let [locations, workers] = [0, 1]
                .map(|at| batch.column(at).as_primitive::<Int64Type>().values().iter().copied());
            locations.zip(workers)
        });
        Ok(claims.collect())
    }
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
        let label = session.syntax.string(&format!("{LABEL}{}:{}", host(), std::process::id()));
        session.execute(&server.register(worker, &label))?;
        Ok(Some(Claims { session, server, worker }))
    }

    /// The locations that living workers have claimed, each with its worker as `role@host:process`.
    pub(crate) fn claimed(&self) -> Result<FxHashMap<i64, String>> {
        let mut session = self.session()?;
        let Some(server) = session.concurrency().filter(|_| session.instance.origin.is_own())
        else {
            return Ok(FxHashMap::default());
        };
        let (claims, workers) = (session.claims(server)?, session.workers(server)?);
        Ok(claims
            .iter()
            .filter_map(|(location, worker)| Some((*location, workers.get(worker)?.clone())))
            .collect())
    }
}

impl Claims {
    /// Gives up the earlier claims, and tells for each of `numbers` whether it is now claimed.
    pub(crate) fn exchange_for(&mut self, numbers: &[i64]) -> Result<Vec<bool>> {
        self.session.execute(&self.server.release_claims(self.worker))?;
        let batches = self.session.batches(&self.server.claim(self.worker, numbers))?;
        let won =
            batches.iter().flat_map(|batch| batch.column(0).as_primitive::<Int64Type>().values());
        let won: FxHashSet<&i64> = won.collect();
        Ok(numbers.iter().map(|number| won.contains(number)).collect())
    }

    /// The locations that any worker has claimed.
    pub(crate) fn taken(&mut self) -> Result<FxHashSet<i64>> {
        Ok(self.session.claims(self.server)?.into_iter().map(|(location, _)| location).collect())
    }

    /// The workers that have stored a failure and have since ended.
    pub(crate) fn ended_workers(&mut self) -> Result<FxHashSet<i64>> {
        let (failed, alive) =
            (catalog::failures::workers(&mut self.session)?, self.session.workers(self.server)?);
        Ok(failed.into_iter().filter(|worker| !alive.contains_key(worker)).collect())
    }
}

impl Transaction {
    /// Makes sure that nobody takes over the claims of `worker` before this transaction has ended.
    pub(crate) fn secure_claims(&self, worker: i64) -> Result<()> {
        self.with_session(|session| match session.concurrency() {
            Some(server) if session.count(&server.hold_claims(worker))? == 0 => {
                let message =
                    "the connection to the server was lost, and with it this worker's locations";
                Err(Error::new(ErrorKind::Io, message).with_hint("run the step again"))
            }
            _ => Ok(()),
        })
    }
}

impl Drop for Claims {
    fn drop(&mut self) {
        // If the connection is lost, the server has released the lock.
        let _ = self.session.execute(&self.server.release_claims(self.worker));
        let _ = self.session.execute_all(self.server.unregister(self.worker));
    }
}
