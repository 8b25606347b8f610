//! Filling an empty database over several commits, of which others see all or none.
//!
//! Until the last commit, the definitions wait in a table of their own, so the database reads as
//! empty. If that commit never comes, the SQL tables that they describe are dropped when the
//! database is next opened for writing.

use super::{add, entries, forget, has_table, parse_definitions};
use crate::database::connection::session::Session;
use crate::database::{Database, Transaction};
use crate::error::Result;
use crate::sql::storage::catalog::{CatalogTable, clear_entries};
use crate::sql::storage::ddl;

impl Database {
    /// Like [`transaction`](Self::transaction), for `work` that declares all the tables of an empty
    /// database and may then call [`commit_part`].
    pub(crate) fn fill<T>(&self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
        let transaction = self.begin()?;
        let outcome = work(&transaction);
        // From here on an interrupt would leave the parts behind.
        transaction.with_session(|session| {
            session.ignore_interrupts();
            Ok(())
        })?;
        match outcome {
            Ok(outcome) => transaction.commit().map(|()| outcome),
            Err(error) => {
                // What stays behind is unseen, and goes when the database is next opened.
                let _ = transaction.with_session(undo);
                Err(error)
            }
        }
    }
}

/// Commits the rows that were written so far, which ends their row groups.
pub(crate) fn commit_part(session: &mut Session) -> Result<()> {
    let (syntax, definitions) = (session.syntax, entries(session, CatalogTable::DEFINITIONS)?);
    session.execute(&CatalogTable::UNFINISHED.create(syntax))?;
    add(session, CatalogTable::UNFINISHED, &definitions)?;
    session.execute(&clear_entries(syntax, CatalogTable::DEFINITIONS))?;
    session.commit_so_far()?;
    session.execute(&CatalogTable::UNFINISHED.drop(syntax))?;
    add(session, CatalogTable::DEFINITIONS, &definitions)
}

/// Drops the parts of a copy that never finished, if there are any.
pub(crate) fn discard(session: &mut Session) -> Result<()> {
    if session.row_groups().is_none() || !has_table(session, CatalogTable::UNFINISHED)? {
        return Ok(());
    }
    for table in parse_definitions(session, CatalogTable::UNFINISHED)?.tables() {
        session.execute_all(ddl::drop_whole(session.syntax, table))?;
        forget(session, table)?;
    }
    session.execute(&CatalogTable::UNFINISHED.drop(session.syntax))?;
    session.commit_so_far()
}

fn undo(session: &mut Session) -> Result<()> {
    session.roll_back()?;
    session.schema = session.instance.schema();
    session.begin()?;
    discard(session)
}
