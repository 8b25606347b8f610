//! Inserts that a step holds back, so that the results of quick locations commit together.
//!
//! A closure must still see what earlier locations have stored. So the first that reads an output, or
//! writes anything else, ends the batching, and is tried again once those results are saved.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::connection::lock;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::plan::Query;
use crate::schema::{Schema, Table};
use crate::value::Key;

/// What the locations of one chunk share.
#[derive(Default)]
pub(crate) struct Batching {
    pub(super) outputs: Vec<Arc<Table>>,
    /// The rows of the present location, each with its output's index, in the order of their inserts.
    pub(super) held: Mutex<Vec<(usize, Vec<Key>)>>,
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

    /// Holds no more rows back. It fails if earlier results have yet to be saved.
    pub(super) fn end(&self) -> Result<()> {
        self.is_over.store(true, Relaxed);
        let message = "this location will be tried again once earlier results are saved";
        if self.must_wait() { Err(Error::new(ErrorKind::Cancelled, message)) } else { Ok(()) }
    }

    pub(crate) fn start_location(&self) {
        lock(&self.held).clear();
    }

    /// Whether `query` has the same rows with and without the unsaved results.
    pub(super) fn is_apart_from(&self, query: &Expr, schema: &Schema) -> bool {
        Query::new(query, schema).is_ok_and(|query| {
            let read = query.plan.tables();
            !(query.has_raw_sql()
                || query.reads_provenance
                || self.outputs.iter().any(|output| read.contains(&output.name)))
        })
    }
}
