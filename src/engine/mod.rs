//! The engines, which run SQL and move Arrow batches. They know nothing of the query algebra.

#[cfg(any(feature = "postgres", feature = "spark"))]
mod blocking;
mod duckdb;
mod libpq;
mod location;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "spark")]
mod spark;
pub(crate) mod traced;

use std::ops::ControlFlow;

use arrow::array::RecordBatch;

pub(crate) use self::duckdb::DuckDb;
pub(crate) use self::location::Location;
#[cfg(feature = "postgres")]
pub(crate) use self::postgres::Postgres;
#[cfg(feature = "spark")]
pub(crate) use self::spark::Spark;
use crate::error::Result;
use crate::sql::storage::stored::View;
use crate::sql::{Dialect, Parameterized, storage};
use crate::value::Value;

/// An open database. It and its connections classify their errors by [`crate::ErrorKind`].
pub(crate) trait Engine: Send + Sync {
    /// The SQL that this engine reads.
    fn dialect(&self) -> Dialect;

    /// Opens another connection to the database.
    fn connect(&self) -> Result<Box<dyn Connection>>;

    /// Lets queries read these rows where they are, if the engine can.
    fn register(&self, _: &RecordBatch) -> Option<RegisteredBatch> {
        None
    }
}

/// Rows that an engine can read until this is dropped.
pub(crate) struct RegisteredBatch {
    /// What stands for them in a `FROM` clause.
    pub(crate) relation: String,
    _keeper: Box<dyn Send>,
}

/// A connection to an engine. It runs one statement at a time.
pub(crate) trait Connection: Send {
    /// Runs a statement, and returns how many rows it inserted, updated or deleted.
    fn execute(&mut self, sql: &str) -> Result<u64>;

    /// Runs statements in order until one fails, and returns what [`execute`](Self::execute) would
    /// for each. A server gets them all in one message.
    fn execute_together(&mut self, statements: &[String]) -> Result<Vec<u64>> {
        statements.iter().map(|sql| self.execute(sql)).collect()
    }

    /// Runs a query and passes its batches to `sink`, until they end or the sink breaks off.
    fn query(&mut self, sql: &str, delivery: Delivery, sink: Sink<'_>) -> Result<()>;

    /// Runs a query that will come again with other values. An engine may keep a prepared statement
    /// for it. By default it is sent the text with the values written in.
    fn query_prepared(
        &mut self,
        query: &Parameterized,
        values: &[Value],
        sink: Sink<'_>,
    ) -> Result<()> {
        self.query(&query.with_literals(values), Delivery::Whole, sink)
    }

    /// Makes a view for all the connections of its engine.
    fn define(&mut self, view: View) -> Result<()> {
        self.execute(&view.statement).map(drop)
    }

    /// Starts a transaction. A read transaction sees one consistent view of the data throughout.
    fn begin(&mut self, _: Mode) -> Result<()> {
        self.execute(storage::BEGIN).map(drop)
    }

    /// Commits the transaction. An error means that its writes were not kept, unless the message
    /// says that this is unknown.
    fn commit(&mut self) -> Result<()>;

    /// Undoes the transaction.
    fn rollback(&mut self) -> Result<()> {
        self.execute(storage::ROLLBACK).map(drop)
    }

    /// Whether the connection can go back to the pool once its transaction has ended.
    fn is_reusable(&self) -> bool {
        true
    }

    /// Adds whole rows to a temporary table. If the engine enforces constraints, the table may be a
    /// permanent one too.
    fn append(&mut self, table: &str, batch: &RecordBatch) -> Result<()>;

    /// A function that stops the running statement from another thread. It does nothing between
    /// statements.
    fn interrupter(&self) -> Interrupter;
}

/// Receives the batches of a result, and returns `Break` when it wants no more.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(RecordBatch) -> ControlFlow<()>;

/// Stops the statement that a connection is running.
pub(crate) type Interrupter = Box<dyn Fn() + Send>;

/// How a result comes out of the engine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delivery {
    /// The result is computed whole before the first batch, which is fastest.
    Whole,
    /// The result is computed as the sink takes it, in bounded memory.
    Streamed,
}

/// Whether a database or a transaction is only read, or written too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Read,
    Write,
}
