//! [`Transaction::insert_later`], which leaves rows to a step's batching.

use super::BatchConverter;
use crate::database::connection::lock;
use crate::database::{TableName, Transaction};
use crate::error::Result;
use crate::value::Key;

impl Transaction {
    /// Like [`insert`](Self::insert). But in a [step](crate::Step::run_writing) whose locations are
    /// quick, rows for its outputs are held back, and commit together with those of other locations.
    ///
    /// # Errors
    ///
    /// As for `insert`. A held row that clashes with another, or lacks its parent, fails its location
    /// after the closure has returned.
    pub fn insert_later(&self, table: impl TableName, rows: Vec<Key>) -> Result<()> {
        let table = self.table(table)?;
        let is_plain =
            !(table.is_variable() || (0..table.heading.len()).any(|at| table.is_numbered(at)));
        if let Some(batching) = self.batching().filter(|it| is_plain && !it.is_over())
            && let Some(output) = batching.outputs.iter().position(|it| it.name == table.name)
            && BatchConverter::of(&table).records(rows.clone()).is_ok()
        {
            lock(&batching.held).push((output, rows));
            return Ok(());
        }
        self.insert(table.name(), rows).map(drop)
    }

    /// Ends the batching, if there is any, and inserts the held rows.
    pub(crate) fn stop_batching(&self) -> Result<()> {
        let Some(batching) = self.batching() else { return Ok(()) };
        batching.end()?;
        let held = std::mem::take(&mut *lock(&batching.held));
        let insert =
            |(at, rows): (usize, _)| self.insert(batching.outputs[at].name(), rows).map(drop);
        // The closure took these rows for written, so it cannot be allowed to commit without them.
        let fail = |error| self.with_session(|session| session.change(|_| Err(error)));
        held.into_iter().try_for_each(insert).or_else(fail)
    }
}
