//! Keeps a migration from giving other sessions wrong answers.
//!
//! SQL that was written before a migration can still run after it, and read the wrong columns. On a
//! server, a migration therefore locks the catalog's revision, which each session reads before its
//! work unless another has just done so, and holds the lock for at least [`MIN_LOCK_TIME`]. A query that ends sooner than that after the
//! revision was read cannot have met a migration. Any other reads the revision again.

use std::thread;
use std::time::{Duration, Instant};

use super::session::Session;
use crate::database::catalog;
use crate::error::{ErrorKind, Result};
use crate::schema::migrated_meanwhile;

const MIN_LOCK_TIME: Duration = Duration::from_millis(100);
/// While a migration waits for its lock, so does every new session. It gives way this often, since
/// the transaction that it waits for may itself be waiting for such a session.
const LOCK_WAIT: Duration = Duration::from_millis(500);
/// How long a migration waits for the open transactions of others to end.
const LOCK_TIMEOUT: Duration = Duration::from_secs(30);

impl Session {
    /// Runs `work` once no other transaction is open, and keeps others out until this one ends.
    pub(crate) fn alone<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let Some(server) = self.concurrency() else { return work(self) };
        let start = Instant::now();
        let lock = |session: &mut Self| session.execute_all(server.lock_out_others(LOCK_WAIT));
        while let Err(error) = self.with_savepoint(&[ErrorKind::Busy], lock)? {
            if start.elapsed() > LOCK_TIMEOUT {
                let error = error.context("others keep a transaction open on the database");
                return Err(error.with_hint("try again when they have ended it"));
            }
            thread::sleep(LOCK_WAIT / 10);
        }
        let locked = Instant::now();
        self.refresh_schema()?;
        let outcome = work(self)?;
        thread::sleep(MIN_LOCK_TIME.saturating_sub(locked.elapsed()));
        Ok(outcome)
    }

    /// Keeps migrations out until the transaction that has just begun ends. A snapshot of the data
    /// would not show the tables that a migration fills anew.
    pub(super) fn keep_schema(&mut self) -> Result<()> {
        let Some(server) = self.concurrency().filter(|_| self.revision != 0) else { return Ok(()) };
        let kept = self.execute(&server.keep_schema()).map(drop);
        self.unless_migrated(kept)
    }

    /// Catches up with the schema, and keeps migrations out until the open write transaction ends.
    ///
    /// This comes before its first query. A migration that began after that query would wait for
    /// the tables that it read, while it kept the transaction from going on.
    pub(crate) fn hold_schema(&mut self) -> Result<()> {
        if !self.holds_schema {
            self.refresh_schema()?;
            self.holds_schema = true;
        }
        Ok(())
    }

    /// Returns the outcome of a query, unless a migration may have come between the session's
    /// schema and that query.
    pub(crate) fn unless_migrated<T>(&mut self, outcome: Result<T>) -> Result<T> {
        let is_in_doubt = self.revision != 0
            && (outcome.is_err() || self.revision_read_at.elapsed() > MIN_LOCK_TIME);
        let is_migrated = match self.schema.migrations < self.instance.migrations() {
            false if is_in_doubt => self.finds_migration(),
            known => Ok(known),
        };
        match is_migrated {
            Ok(true) => Err(migrated_meanwhile()),
            Ok(false) => outcome,
            Err(error) => outcome.and(Err(error)),
        }
    }

    fn finds_migration(&mut self) -> Result<bool> {
        let asked = Instant::now();
        if catalog::revision(self)? != self.revision
            && catalog::latest_migration(self)? != self.schema.migrations
        {
            return Ok(true);
        }
        self.revision_read_at = asked;
        Ok(false)
    }
}
