//! A session's temporary tables, and the scopes that they last for.

use arrow::array::RecordBatch;

use super::Session;
use crate::engine::RegisteredBatch;
use crate::error::Result;
use crate::schema::{Heading, Table};
use crate::sql::storage::ddl;

/// From this many rows on, the engine is told to plan for large inputs.
const MANY_ROWS: u64 = 1000;
/// A server keeps a lock on each table that a transaction has made, and has room for some thousands.
/// Once a transaction has dropped this many, it empties them instead, and uses them again.
const MAX_DROPPED: usize = 32;

#[derive(Default)]
pub(super) struct Scratch {
    /// The temporary tables of the open scopes.
    temporaries: Vec<String>,
    /// The statement that drops each view of the open scopes, and the batch that the view reads.
    views: Vec<(String, RegisteredBatch)>,
    expects_many_rows: bool,
    dropped: usize,
    spares: Vec<Spare>,
}

/// A temporary table that lasts as long as its transaction.
struct Spare {
    name: String,
    /// What it is for, and the attributes of the table that it serves. It is `None` if the table
    /// may be gone.
    shape: Option<(&'static str, Heading)>,
    is_free: bool,
}

impl Scratch {
    /// Called when work has been undone, which may have made or emptied any of the spare tables.
    pub(super) fn forget_spares(&mut self) {
        self.spares.iter_mut().for_each(|spare| spare.shape = None);
    }
}

impl Session {
    /// Lets the engine know how many rows it will meet, until the scratch scope or the transaction ends.
    pub(crate) fn expect_rows(&mut self, rows: u64) -> Result<()> {
        if rows < MANY_ROWS { Ok(()) } else { self.expect_many_rows() }
    }

    /// Tells the engine to plan for large inputs, whatever it estimates, until the scratch scope or
    /// the transaction ends.
    pub(crate) fn expect_many_rows(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.scratch.expects_many_rows, true) {
            return Ok(());
        }
        self.execute_all(self.nested_loops(false))
    }

    /// Runs `work` in a scratch scope: it runs inside a transaction, and the temporary tables that
    /// it makes are dropped when it ends.
    pub(crate) fn scratch<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.begin()?;
        let (outer, outer_views) = (self.scratch.temporaries.len(), self.scratch.views.len());
        let expected_many = self.scratch.expects_many_rows;
        let mut outcome = work(self);
        if std::mem::replace(&mut self.scratch.expects_many_rows, expected_many) != expected_many {
            let restored = self.execute_all(self.nested_loops(true));
            outcome = outcome.and_then(|value| restored.map(|()| value));
        }
        let made = self.scratch.temporaries.split_off(outer);
        let dropped = made.iter().try_for_each(|name| self.drop_temporary(name));
        let views = self.scratch.views.split_off(outer_views);
        let dropped = dropped.and_then(|()| self.execute_all(views.into_iter().map(|it| it.0)));
        outcome.and_then(|value| dropped.map(|()| value))
    }

    /// Stores the result of `query` until the scratch scope ends, and returns the table's name.
    pub(crate) fn temporary(&mut self, query: &str) -> Result<String> {
        let name = self.temporary_name();
        self.execute(&ddl::create_temporary_as(self.syntax, &name, query))?;
        self.drop_after_scratch(&name);
        Ok(name)
    }

    /// Makes an empty table that lasts until the scratch scope ends.
    pub(crate) fn create_temporary(&mut self, name: &str, heading: &Heading) -> Result<()> {
        self.execute(&self.storage()?.create_temporary(name, heading))?;
        self.drop_after_scratch(name);
        Ok(())
    }

    /// Lets queries read `rows` under this name until the scratch scope ends.
    pub(crate) fn provide(
        &mut self,
        name: &str,
        heading: &Heading,
        rows: &RecordBatch,
    ) -> Result<()> {
        let Some(batch) = self.instance.pool.engine.register(rows) else {
            return self.create_temporary(name, heading).and_then(|()| self.append(name, rows));
        };
        let [create, drop] = ddl::temporary_view(self.syntax, name, heading, &batch.relation);
        self.execute(&create)?;
        self.scratch.views.push((drop, batch));
        Ok(())
    }

    pub(crate) fn drop_after_scratch(&mut self, temporary: &str) {
        self.scratch.temporaries.push(temporary.to_owned());
    }

    pub(crate) fn count_temporary(&mut self, name: &str) -> Result<u64> {
        self.count(&ddl::count_temporary(self.syntax, name))
    }

    pub(crate) fn temporary_name(&self) -> String {
        ddl::temporary_name(self.instance.next_serial())
    }

    pub(crate) fn drop_temporary(&mut self, name: &str) -> Result<()> {
        self.scratch.dropped += 1;
        let Some(spare) = self
            .scratch
            .spares
            .iter_mut()
            .find(|spare| spare.name == name && spare.shape.is_some())
        else {
            return self.execute(&ddl::drop_temporary(self.syntax, name)).map(drop);
        };
        spare.is_free = true;
        self.execute(&ddl::empty_temporary(self.syntax, name)).map(drop)
    }

    /// The name of an empty temporary table, and whether it exists yet. Tables that have the same
    /// `purpose` and serve the same `table` must have the same columns.
    pub(crate) fn spare_temporary(
        &mut self,
        purpose: &'static str,
        table: &Table,
    ) -> (String, bool) {
        let name = self.temporary_name();
        if self.scratch.dropped < MAX_DROPPED
            || self.write_guard.is_none()
            || self.concurrency().is_none()
        {
            return (name, false);
        }
        let shape = Some((purpose, table.heading.clone()));
        if let Some(spare) =
            self.scratch.spares.iter_mut().find(|it| it.is_free && it.shape == shape)
        {
            spare.is_free = false;
            return (spare.name.clone(), true);
        }
        self.scratch.spares.push(Spare { name: name.clone(), shape, is_free: false });
        (name, false)
    }

    /// Like [`temporary`](Self::temporary), for work that a transaction may repeat many times.
    pub(crate) fn temporary_for(
        &mut self,
        purpose: &'static str,
        table: &Table,
        query: &str,
    ) -> Result<String> {
        let (name, _) = self.fill_spare(purpose, table, query)?;
        self.drop_after_scratch(&name);
        Ok(name)
    }

    /// Stores the result of `query` in a temporary table, which the caller must drop later. Returns its name,
    /// and the number of its rows if the engine tells that.
    pub(crate) fn fill_spare(
        &mut self,
        purpose: &'static str,
        table: &Table,
        query: &str,
    ) -> Result<(String, u64)> {
        let (name, exists) = self.spare_temporary(purpose, table);
        let fill = if exists { ddl::fill_temporary } else { ddl::create_temporary_as };
        self.execute(&fill(self.syntax, &name, query)).map(|rows| (name, rows))
    }

    pub(super) fn drop_spare_temporaries(&mut self) -> Result<()> {
        let (spares, syntax) = (std::mem::take(&mut self.scratch.spares), self.syntax);
        self.execute_all(spares.iter().map(|spare| ddl::drop_temporary_if_any(syntax, &spare.name)))
    }
}
