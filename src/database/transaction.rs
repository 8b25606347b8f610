//! [`Transaction`]: several writes that are kept together or not at all.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::Batching;
use super::connection::lock;
use super::connection::locks::no_tables;
use super::connection::session::Session;
use crate::engine::Mode;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::schema::Schema;
use crate::sql::Syntax;
use crate::value::Name;

/// Writes that are kept together or not at all. Dropping it without a commit rolls it back.
///
/// Queries on it see its own writes; nobody else does until the commit. A write that is refused
/// leaves nothing behind, and the transaction can go on. After a failure of the engine itself, or
/// being cancelled, it can only be rolled back.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird, Song);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
/// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
/// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
/// let tx = db.begin()?;
/// tx.insert(Bird, [key! {bird: 3}])?;
/// assert_eq!((Bird.count(&tx)?, Bird.count(&db)?), (3, 2));
/// tx.commit()?;
/// assert_eq!(Bird.count(&db)?, 3);
/// # Ok::<(), relata::Error>(())
/// ```
#[must_use = "a transaction is rolled back unless it is committed"]
pub struct Transaction {
    slot: SessionSlot,
    pub(super) syntax: Syntax,
    pub(super) rewrites: bool,
    /// What a step knows of the transaction that it has handed to its closure.
    pub(super) of_step: Option<StepWrites>,
}

pub(super) struct StepWrites {
    /// The run to save in, unless a save names another.
    pub(super) run: Option<String>,
    pub(super) tables: Mutex<Vec<Name>>,
    pub(super) batching: Option<Arc<Batching>>,
}

/// Gives a session for reading, or one that has begun to write.
pub(super) type Opener = Box<dyn Fn(Mode) -> Result<Session> + Send>;

/// Holds a transaction's session. A stream takes the session out, and puts it back when it ends.
#[derive(Clone)]
pub(super) struct SessionSlot(Arc<Mutex<SlotState>>);

enum SlotState {
    Present(Box<Session>),
    /// A stream has taken the session. The schema is kept so that it can still be read.
    Taken(Schema),
    /// The transaction begins at its first write.
    Unopened(Schema, Opener),
}

impl Transaction {
    pub(super) fn new(session: Session) -> Self {
        let (syntax, rewrites) = (session.syntax, session.rewrites);
        Self {
            slot: SessionSlot(Arc::new(Mutex::new(SlotState::Present(Box::new(session))))),
            syntax,
            rewrites,
            of_step: None,
        }
    }

    /// A transaction for the closure of a step, which begins only when that first writes.
    pub(super) fn unopened(
        schema: Schema,
        syntax: Syntax,
        rewrites: bool,
        run: Option<String>,
        batching: Option<Arc<Batching>>,
        open: Opener,
    ) -> Self {
        let slot = SessionSlot(Arc::new(Mutex::new(SlotState::Unopened(schema, open))));
        Self {
            slot,
            syntax,
            rewrites,
            of_step: Some(StepWrites { run, tables: Mutex::default(), batching }),
        }
    }

    /// Whether the closure of a step has inserted into or saved to the table of this full name.
    pub(crate) fn has_written(&self, table: &Name) -> bool {
        self.of_step.as_ref().is_some_and(|writes| lock(&writes.tables).contains(table))
    }

    pub(super) fn batching(&self) -> Option<&Batching> {
        self.of_step.as_ref()?.batching.as_deref()
    }

    /// A session to run `query` with, if the transaction has yet to begin.
    pub(super) fn reader(&self, query: &Expr) -> Result<Option<Session>> {
        if self.batching().is_some_and(|it| !it.is_apart_from(query, &self.schema())) {
            self.stop_batching()?;
        }
        match &*lock(&self.slot.0) {
            SlotState::Unopened(_, open) => open(Mode::Read).map(Some),
            _ => Ok(None),
        }
    }

    /// The tables, views and chains, with the changes of this transaction.
    pub fn schema(&self) -> Schema {
        match &*lock(&self.slot.0) {
            SlotState::Present(session) => session.schema.clone(),
            SlotState::Taken(schema) | SlotState::Unopened(schema, _) => schema.clone(),
        }
    }

    /// Makes the transaction's writes permanent. Once this returns, they survive a crash.
    ///
    /// # Errors
    ///
    /// If the transaction failed earlier, a stream of it is open, or the disk is full. It is rolled
    /// back then.
    pub fn commit(self) -> Result<()> {
        self.take_session()?.0.commit()
    }

    /// Discards the transaction's writes, as dropping it does.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let tx = db.begin()?;
    /// tx.delete(&Bird)?;
    /// tx.rollback();
    /// assert_eq!(Bird.count(&db)?, 3);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn rollback(self) {}

    pub(super) fn with_session<T>(
        &self,
        work: impl FnOnce(&mut Session) -> Result<T>,
    ) -> Result<T> {
        self.stop_batching()?;
        let state = &mut *lock(&self.slot.0);
        if let SlotState::Unopened(_, open) = state {
            *state = SlotState::Present(Box::new(open(Mode::Write)?));
        }
        let SlotState::Present(session) = state else {
            return Err(stream_is_open());
        };
        if let Some(write_guard) = &session.write_guard {
            write_guard.follow_thread();
        }
        work(session)
    }

    /// Runs `work`, which changes the catalog and no table, under the catalog's lock.
    pub(super) fn with_catalog<T>(&self, work: impl FnMut(&mut Session) -> Result<T>) -> Result<T> {
        self.with_session(|session| session.with_catalog_lock(no_tables, work))
    }

    /// Takes the session out, and returns it with the slot to put it back in.
    pub(super) fn take_session(&self) -> Result<(Session, SessionSlot)> {
        self.with_session(|_| Ok(()))?;
        let taken = SlotState::Taken(self.schema());
        match std::mem::replace(&mut *lock(&self.slot.0), taken) {
            SlotState::Present(session) => Ok((*session, self.slot.clone())),
            _ => Err(stream_is_open()),
        }
    }
}

impl SessionSlot {
    pub(super) fn put_back(self, session: Session) {
        *lock(&self.0) = SlotState::Present(Box::new(session));
    }
}

fn stream_is_open() -> Error {
    Error::new(ErrorKind::Busy, "a stream of this transaction is still open")
        .with_hint("read it to the end or drop it first")
}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction").finish_non_exhaustive()
    }
}
