//! What all the handles to one database share: the engine, its connections and the schema.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use super::counts::Counts;
use super::interrupt::{GLANCE, Watch};
use super::open_files::Registration;
use super::pool::Pool;
use crate::engine::{Engine, Mode};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Schema;
use crate::sql::Dialect;

pub(super) struct Store {
    pub(super) pool: Arc<Pool>,
    pub(super) mode: Mode,
    pub(super) origin: Origin,
    /// As of the last commit that this process knows of, with the catalog's revision.
    schema: Mutex<(Schema, i128)>,
    /// The thread that last worked in each open transaction.
    writers: Mutex<BTreeMap<u64, ThreadId>>,
    writer_left: Condvar,
    serial: AtomicU64,
    /// Only for a snapshot, which never changes.
    pub(super) counts: Counts,
    /// Last, so that it is dropped once the engine has closed the file.
    pub(super) registration: Option<Registration>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// The only kind that is ever written.
    Own,
    /// Made by another tool, and so without a catalog.
    Foreign,
    Snapshot,
}

/// Nothing that these mutexes guard is left half changed by a panic.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Store {
    pub(super) fn new(engine: Box<dyn Engine>, mode: Mode) -> Self {
        Self {
            pool: Pool::new(engine),
            mode,
            origin: Origin::Own,
            schema: Mutex::default(),
            writers: Mutex::default(),
            writer_left: Condvar::new(),
            serial: AtomicU64::new(0),
            counts: Counts::default(),
            registration: None,
        }
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.pool.engine.dialect()
    }

    pub(super) fn schema(&self) -> Schema {
        self.revised_schema().0
    }

    pub(super) fn revised_schema(&self) -> (Schema, i128) {
        lock(&self.schema).clone()
    }

    pub(super) fn publish(&self, schema: &Schema, revision: i128) {
        let mut known = lock(&self.schema);
        if revision >= known.1 {
            *known = (schema.clone(), revision);
        }
    }

    /// A number that it never gave before.
    pub(super) fn next_serial(&self) -> u64 {
        self.serial.fetch_add(1, Ordering::Relaxed)
    }

    /// Waits until no other transaction is open, unless the database is one that writers share.
    pub(super) fn wait_to_write(self: &Arc<Self>, watch: &Watch) -> Result<WritingTurn> {
        let this_thread = thread::current().id();
        let mut writers = lock(&self.writers);
        loop {
            if writers.values().any(|&holder| holder == this_thread) {
                let message = "this thread already has a transaction open on the database";
                return Err(Error::new(ErrorKind::Busy, message)
                    .with_hint("write through that transaction, or end it first"));
            }
            if writers.is_empty() || self.dialect().is_shared() {
                break;
            }
            watch.check()?;
            let waited = self.writer_left.wait_timeout(writers, GLANCE);
            writers = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
        let serial = self.next_serial();
        writers.insert(serial, this_thread);
        Ok(WritingTurn { store: Arc::clone(self), serial })
    }
}

/// The right to write. Foreign keys are checked by queries, which is sound for one writer only,
/// or with the locks of a shared database.
pub(super) struct WritingTurn {
    store: Arc<Store>,
    serial: u64,
}

impl WritingTurn {
    /// Notes the current thread as the holder, since a transaction can be sent to another.
    pub(super) fn follow_thread(&self) {
        lock(&self.store.writers).insert(self.serial, thread::current().id());
    }
}

impl Drop for WritingTurn {
    fn drop(&mut self) {
        lock(&self.store.writers).remove(&self.serial);
        self.store.writer_left.notify_one();
    }
}
