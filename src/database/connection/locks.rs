//! Table locks, for writing to a database that other processes write to as well.
//!
//! A write holds a lock on each table that it changes, until its transaction ends. A delete also
//! locks the descendants of its table, so whoever has locked a table knows that its parents keep
//! their rows. The checks of a write are then as sound as they are with one writer.

use std::thread;
use std::time::Duration;

use super::session::Session;
use crate::error::{ErrorKind, Result};
use crate::plan::Check;
use crate::schema::Schema;
use crate::sql::storage::{Access, Concurrency};
use crate::value::Name;

/// How often a write is tried, if the server undoes it to end a deadlock or the like.
const MAX_ATTEMPTS: u32 = 5;
const RETRY_DELAY: Duration = Duration::from_millis(20);

/// The name that stands for the catalog among the tables to lock. It sorts before every table.
const CATALOG: &str = "";

impl Session {
    /// Runs `work` once no other transaction writes to the tables that `changed` names, with the
    /// schema as it is by then.
    pub(crate) fn with_locks<T>(
        &mut self,
        changed: impl Fn(&Schema) -> Result<Vec<Name>>,
        mut work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Some(server) = self.concurrency() else { return work(self) };
        let mut attempt = 1;
        loop {
            let locked_work =
                |session: &mut Self| session.lock(server, &changed).and_then(|()| work(session));
            match self.with_savepoint(&[ErrorKind::Busy], locked_work)? {
                Ok(value) => return Ok(value),
                Err(error) if attempt == MAX_ATTEMPTS => {
                    return Err(error
                        .context(format!("gave up after {MAX_ATTEMPTS} attempts"))
                        .with_hint("end the transaction, and run all of it again"));
                }
                Err(_) => thread::sleep(RETRY_DELAY * attempt),
            }
            attempt += 1;
        }
    }

    /// Runs the statements of a small write to `table`, and returns their counts. On a server they
    /// take one round trip, with the table's lock if that is not held yet. The result is `None`, and
    /// nothing has changed, if the schema is not the session's or the server refuses one.
    pub(crate) fn try_locked(
        &mut self,
        table: &Name,
        statements: Vec<String>,
    ) -> Result<Option<Vec<u64>>> {
        let Some(server) = self.concurrency() else {
            return statements.iter().map(|sql| self.execute(sql)).collect::<Result<_>>().map(Some);
        };
        if self.locked.contains(table) {
            return if statements.is_empty() {
                Ok(Some(Vec::new()))
            } else {
                self.try_together(statements)
            };
        }
        let unchanged = || Some(server.require_revision(self.revision));
        let locking =
            [unchanged(), server.lock(vec![table.clone()], Access::Exclusive), unchanged()];
        let (all, count) = (locking.into_iter().flatten().collect::<Vec<_>>(), statements.len());
        let counts = self.try_together([all, statements].concat())?;
        self.locked.extend(counts.is_some().then(|| table.clone()));
        Ok(counts.map(|counts| counts[counts.len() - count..].to_vec()))
    }

    /// Like [`with_locks`](Self::with_locks), for work that changes the catalog too.
    pub(crate) fn with_catalog_lock<T>(
        &mut self,
        changed: impl Fn(&Schema) -> Result<Vec<Name>>,
        work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.with_locks(|schema| Ok([vec![CATALOG.into()], changed(schema)?].concat()), work)
    }

    /// Makes sure that the result of `check` still holds for the statements after it. On a server,
    /// each statement of a writer sees the latest commits, so a writer locks the tables that the
    /// check reads.
    pub(crate) fn lock_for_check(&mut self, check: &Check) -> Result<()> {
        self.begin()?;
        let server = self.concurrency().filter(|_| self.write_guard.is_some());
        self.execute_all(server.and_then(|server| server.lock(check.tables(), Access::Shared)))
    }

    fn lock(
        &mut self,
        server: &dyn Concurrency,
        changed: &impl Fn(&Schema) -> Result<Vec<Name>>,
    ) -> Result<()> {
        self.refresh_schema()?;
        loop {
            self.execute_all(server.lock(changed(&self.schema)?, Access::Exclusive))?;
            if !self.refresh_schema()? {
                return Ok(());
            }
        }
    }
}

/// The `changed` argument of [`Session::with_catalog_lock`] for work that changes no table.
pub(crate) fn no_tables(_: &Schema) -> Result<Vec<Name>> {
    Ok(Vec::new())
}
