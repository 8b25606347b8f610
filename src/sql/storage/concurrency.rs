//! What an engine must supply before several processes can write to one database.

use std::time::Duration;

use crate::value::Name;

/// The mode of a lock on a table.
#[derive(Clone, Copy)]
pub(crate) enum Access {
    /// Others may hold the lock too, if they only want the table to stay as it is.
    Shared,
    /// Nobody else may hold the lock.
    Exclusive,
}

/// The statements that keep writers apart, and that let the workers of a step claim locations.
///
/// A worker and a location are each known by a number.
pub(crate) trait Concurrency: Sync {
    /// A query that shows that a connection still works.
    fn ping(&self) -> &'static str;

    /// Waits for locks on these tables, which last until the transaction ends. It takes them in an
    /// order that is the same for everybody. It is `None` if there are no tables.
    fn lock(&self, tables: Vec<Name>, access: Access) -> Option<String>;

    /// A statement that fails unless the catalog has this revision. Like every reading of the
    /// revision, it holds off migrations until the transaction ends.
    fn require_revision(&self, revision: i128) -> String;

    /// Waits for a running migration, and holds off others until the transaction ends. Reading the
    /// catalog's revision does the same, but this takes no snapshot of the data.
    fn keep_schema(&self) -> String;

    /// Waits until no other transaction has read the catalog's revision, and lets none do so until
    /// this one ends. It fails if that takes longer than `wait`.
    fn lock_out_others(&self, wait: Duration) -> Vec<String>;

    /// A query for the statements that grant on `table` all that is granted on `model`. Both are
    /// string literals that hold a quoted name.
    fn same_grants(&self, model: &str, table: &str) -> String;

    /// Makes the table of claims.
    fn create_claims(&self) -> String;

    /// Marks a worker as alive, until it leaves or its connection ends. `label` is a string literal
    /// by which others can tell who it is.
    fn register(&self, worker: i64, label: &str) -> String;

    /// A query for the number, the role and the label of each worker that is alive.
    fn workers(&self) -> &'static str;

    /// A query for each claimed location and its worker, who may have died.
    fn claims(&self) -> String;

    /// Undoes [`Self::register`].
    fn unregister(&self, worker: i64) -> [String; 2];

    /// Claims those of `locations` that are free, and gives them.
    fn claim(&self, worker: i64, locations: &[i64]) -> String;

    /// Drops the claims of this worker, and those of dead workers.
    fn release_claims(&self, worker: i64) -> String;

    /// Gives a row if the worker still has claims. They then stay until the transaction ends.
    fn hold_claims(&self, worker: i64) -> String;
}
