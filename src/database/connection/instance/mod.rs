//! What all the handles to one database share: the engine, its connections and the schema.

pub(crate) mod open_files;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError, RwLock};
use std::thread::{self, ThreadId};
use std::time::Instant;

use rustc_hash::FxHashMap;

use self::open_files::Registration;
use super::interrupt::{POLL_INTERVAL, Watchdog};
use super::lock;
use super::pool::Pool;
use crate::engine::{Engine, Mode};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Schema;
use crate::sql::{Backend, Dialect};

/// One open database. Every `Database` handle to it, and every session, points to the same instance.
pub(crate) struct Instance {
    pub(crate) pool: Arc<Pool>,
    pub(crate) mode: Mode,
    pub(crate) origin: Origin,
    /// The schema and the catalog's revision, as of the last commit that this process knows of.
    schema: Mutex<(Schema, i128)>,
    /// When a session last asked for the revision, if others may rely on the answer.
    pub(super) revision_read_at: Mutex<Option<Instant>>,
    /// How many migrations this process knows to be committed, or about to be.
    migrations: AtomicU32,
    /// The thread that last worked in each open transaction.
    writers: Mutex<BTreeMap<u64, ThreadId>>,
    writer_left: Condvar,
    serial: AtomicU64,
    commits_begun: AtomicU64,
    commits_ended: AtomicU64,
    /// Each commit shares this lock while it lasts.
    committing: RwLock<()>,
    /// The bytes of heavy rows that this process has written, and more than a batch if it found as many.
    pub(super) heavy_bytes: AtomicUsize,
    /// The cached counts of coverage checks. Only a snapshot uses them, since its data never
    /// changes.
    pub(crate) counts: Counts,
    /// This field is last, so that it is dropped after the engine has closed the file.
    pub(crate) registration: Option<Registration>,
}

/// A cache of the counts that prove coverage, keyed by the SQL that computes each.
#[derive(Clone, Default)]
pub(crate) struct Counts(pub(crate) Arc<Mutex<FxHashMap<String, u64>>>);

/// Who made a database.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// relata made the database. This is the only kind that it writes to.
    Own,
    /// Another tool made the database, so it has no catalog.
    Foreign,
    /// The database is a folder of Parquet files, which never changes.
    Snapshot,
}

impl Origin {
    pub(crate) fn is_own(self) -> bool {
        self == Self::Own
    }
}

impl Instance {
    pub(crate) fn new(engine: Box<dyn Engine>, mode: Mode) -> Self {
        Self {
            pool: Pool::new(engine),
            mode,
            origin: Origin::Own,
            schema: Mutex::default(),
            revision_read_at: Mutex::default(),
            migrations: AtomicU32::new(0),
            writers: Mutex::default(),
            writer_left: Condvar::new(),
            serial: AtomicU64::new(0),
            commits_begun: AtomicU64::new(0),
            commits_ended: AtomicU64::new(0),
            committing: RwLock::default(),
            heavy_bytes: AtomicUsize::new(0),
            counts: Counts::default(),
            registration: None,
        }
    }

    pub(crate) fn dialect(&self) -> Dialect {
        self.pool.engine.dialect()
    }

    pub(crate) fn backend(&self) -> Backend {
        self.dialect().backend()
    }

    pub(crate) fn schema(&self) -> Schema {
        self.revised_schema().0
    }

    pub(crate) fn revised_schema(&self) -> (Schema, i128) {
        lock(&self.schema).clone()
    }

    pub(crate) fn publish(&self, schema: &Schema, revision: i128) {
        let mut known = lock(&self.schema);
        if revision >= known.1 {
            *known = (schema.clone(), revision);
        }
    }

    pub(crate) fn migrations(&self) -> u32 {
        self.migrations.load(Ordering::SeqCst)
    }

    /// Runs the commit of a transaction that knows of this many migrations. A new one is announced
    /// first, so that no reader can see its tables and not know of it.
    pub(crate) fn announcing(&self, count: u32, commit: impl FnOnce() -> Result<()>) -> Result<()> {
        let before = self.migrations.fetch_max(count, Ordering::SeqCst);
        let _committing = self.committing.read();
        self.commits_begun.fetch_add(1, Ordering::SeqCst);
        let outcome = commit();
        self.commits_ended.fetch_add(1, Ordering::SeqCst);
        outcome.inspect_err(|_| {
            if before < count {
                self.migrations.store(before, Ordering::SeqCst);
            }
        })
    }

    /// What `work` gives, unless a commit of this process may have overlapped it.
    pub(crate) fn between_commits<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let ended = self.commits_ended.load(Ordering::SeqCst);
        let is_quiet = || self.commits_begun.load(Ordering::SeqCst) == ended;
        is_quiet().then(work).filter(|_| is_quiet())
    }

    /// Waits until the commits that this process has begun have ended.
    pub(crate) fn wait_for_commits(&self) {
        let _all_ended = self.committing.write();
    }

    /// A number that this instance has not returned before.
    pub(crate) fn next_serial(&self) -> u64 {
        self.serial.fetch_add(1, Ordering::Relaxed)
    }

    /// Waits until no other transaction is open, unless the engine allows concurrent writers.
    pub(crate) fn wait_to_write(self: &Arc<Self>, watchdog: &Watchdog) -> Result<WriteGuard> {
        let this_thread = thread::current().id();
        let mut writers = lock(&self.writers);
        loop {
            if writers.values().any(|&holder| holder == this_thread) {
                let message = "this thread already has a transaction open on the database";
                return Err(Error::new(ErrorKind::Busy, message)
                    .with_hint("write through that transaction, or end it first"));
            }
            if writers.is_empty() || self.backend().concurrency().is_some() {
                break;
            }
            watchdog.check()?;
            let waited = self.writer_left.wait_timeout(writers, POLL_INTERVAL);
            writers = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
        let serial = self.next_serial();
        writers.insert(serial, this_thread);
        Ok(WriteGuard { instance: Arc::clone(self), serial })
    }
}

/// The right to write. Foreign keys are checked by queries, which is sound only with a single
/// writer, or with the table locks that concurrent writers take.
pub(crate) struct WriteGuard {
    instance: Arc<Instance>,
    serial: u64,
}

impl WriteGuard {
    /// Records the current thread as the holder, since a transaction can be sent to another thread.
    pub(crate) fn follow_thread(&self) {
        lock(&self.instance.writers).insert(self.serial, thread::current().id());
    }
}

impl Drop for WriteGuard {
    fn drop(&mut self) {
        lock(&self.instance.writers).remove(&self.serial);
        self.instance.writer_left.notify_one();
    }
}
