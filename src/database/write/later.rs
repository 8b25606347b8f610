//! Inserts that a step holds back, so that the results of quick locations commit together.
//!
//! A closure must still see what earlier locations have stored. So the first that reads an output, or
//! writes anything else, ends the batching, and is tried again once those results are saved.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::BatchConverter;
use crate::database::connection::lock;
use crate::database::{TableName, Transaction};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::plan::Query;
use crate::schema::{Schema, Table};
use crate::value::Key;

/// What the locations of one chunk share.
#[derive(Default)]
pub(crate) struct Batching {
    outputs: Vec<Arc<Table>>,
    /// The rows of the present location, each with its output's index, in the order of their inserts.
    held: Mutex<Vec<(usize, Vec<Key>)>>,
    has_unsaved: AtomicBool,
    is_over: AtomicBool,
}

impl Batching {
    pub(crate) fn new(outputs: Vec<Arc<Table>>) -> Self {
        Self { outputs, ..Self::default() }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.is_over.load(Relaxed)
    }

    /// Whether the present location has needed results that are not saved yet.
    pub(crate) fn must_wait(&self) -> bool {
        self.is_over() && self.has_unsaved.load(Relaxed)
    }

    /// Passes the held rows of each output to `accept`. If that takes them, it is to save them.
    pub(crate) fn hand_over<T>(
        &self,
        accept: impl FnOnce(Vec<Vec<Key>>) -> Option<T>,
    ) -> Option<T> {
        let held = lock(&self.held);
        let of = |output| held.iter().filter(move |(own, _)| *own == output).flat_map(|it| &it.1);
        let rows = (0..self.outputs.len()).map(|output| of(output).cloned().collect());
        let accepted = (!held.is_empty()).then(|| accept(rows.collect()))??;
        self.has_unsaved.store(true, Relaxed);
        Some(accepted)
    }

    pub(crate) fn start_location(&self) {
        lock(&self.held).clear();
    }

    /// Whether `query` has the same rows with and without the unsaved results.
    pub(in crate::database) fn is_apart_from(&self, query: &Expr, schema: &Schema) -> bool {
        Query::new(query, schema).is_ok_and(|query| {
            let read = query.plan.tables();
            !(query.has_raw_sql()
                || query.reads_provenance
                || self.outputs.iter().any(|output| read.contains(&output.name)))
        })
    }
}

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

    pub(in crate::database) fn batching(&self) -> Option<&Batching> {
        self.of_step.as_ref()?.batching.as_deref()
    }

    /// Ends the batching, if there is any, and inserts the held rows.
    pub(crate) fn stop_batching(&self) -> Result<()> {
        let Some(batching) = self.batching() else { return Ok(()) };
        batching.is_over.store(true, Relaxed);
        if batching.must_wait() {
            let message = "this location will be tried again once earlier results are saved";
            return Err(Error::new(ErrorKind::Cancelled, message));
        }
        let held = std::mem::take(&mut *lock(&batching.held));
        held.into_iter()
            .try_for_each(|(at, rows)| self.insert(batching.outputs[at].name(), rows).map(drop))
    }
}
