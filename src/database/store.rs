//! What all the handles to one database share: the engine, its connections and the schema.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use super::interrupt::{GLANCE, Watch};
use super::open_files::Registration;
use crate::engine::{Connection, Engine, Mode};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Schema;
use crate::sql::Dialect;

/// More connections than this are closed when their work ends.
const MOST_IDLE: usize = 32;

pub(super) struct Store {
    idle: Mutex<Vec<Box<dyn Connection>>>,
    engine: Box<dyn Engine>,
    pub(super) mode: Mode,
    /// Made by another tool: it has no catalog, and is never written.
    pub(super) foreign: bool,
    /// As of the last commit.
    schema: Mutex<Schema>,
    /// The thread that last worked in the open transaction, if one is open.
    writer: Mutex<Option<ThreadId>>,
    writer_left: Condvar,
    serial: AtomicU64,
    /// Last, so that it is dropped once the engine has closed the file.
    pub(super) registration: Option<Registration>,
}

/// Nothing that these mutexes guard is left half changed by a panic.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Store {
    pub(super) fn new(engine: Box<dyn Engine>, mode: Mode) -> Self {
        Self {
            idle: Mutex::default(),
            engine,
            mode,
            foreign: false,
            schema: Mutex::default(),
            writer: Mutex::default(),
            writer_left: Condvar::new(),
            serial: AtomicU64::new(0),
            registration: None,
        }
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.engine.dialect()
    }

    pub(super) fn schema(&self) -> Schema {
        lock(&self.schema).clone()
    }

    pub(super) fn publish(&self, schema: Schema) {
        *lock(&self.schema) = schema;
    }

    /// A number that it never gave before.
    pub(super) fn next_serial(&self) -> u64 {
        self.serial.fetch_add(1, Ordering::Relaxed)
    }

    pub(super) fn take_connection(&self) -> Result<Box<dyn Connection>> {
        let idle = lock(&self.idle).pop();
        idle.map_or_else(|| self.engine.connect(), Ok)
    }

    pub(super) fn return_connection(&self, connection: Box<dyn Connection>) {
        let mut idle = lock(&self.idle);
        if idle.len() < MOST_IDLE {
            idle.push(connection);
        }
    }

    /// Waits until no other transaction is open.
    pub(super) fn wait_to_write(self: &Arc<Self>, watch: &Watch) -> Result<WritingTurn> {
        let this_thread = thread::current().id();
        let mut writer = lock(&self.writer);
        while let Some(holder) = *writer {
            if holder == this_thread {
                let message = "this thread already has a transaction open on the database";
                return Err(Error::new(ErrorKind::Busy, message)
                    .with_hint("write through that transaction, or end it first"));
            }
            watch.check()?;
            let waited = self.writer_left.wait_timeout(writer, GLANCE);
            writer = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
        *writer = Some(this_thread);
        Ok(WritingTurn(Arc::clone(self)))
    }
}

/// The right to write. Foreign keys are checked by queries, which is sound for one writer only.
pub(super) struct WritingTurn(Arc<Store>);

impl WritingTurn {
    /// Notes the current thread as the holder, since a transaction can be sent to another.
    pub(super) fn follow_thread(&self) {
        *lock(&self.0.writer) = Some(thread::current().id());
    }
}

impl Drop for WritingTurn {
    fn drop(&mut self) {
        *lock(&self.0.writer) = None;
        self.0.writer_left.notify_one();
    }
}
