//! Several writes that are kept together or not at all.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::connection::lock;
use super::connection::locks::no_tables;
use super::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Schema;
use crate::sql::Syntax;

/// Writes that are kept together or not at all. Dropping it without a commit rolls it back.
///
/// Queries on it see its own writes; nobody else does until the commit. A write that is refused
/// leaves nothing behind, and the transaction can go on. After a failure of the engine itself, or
/// being cancelled, it can only be rolled back.
#[must_use = "a transaction is rolled back unless it is committed"]
pub struct Transaction {
    slot: SessionSlot,
    pub(super) syntax: Syntax,
    pub(super) rewrites: bool,
}

/// Where a transaction's session is kept.
#[derive(Clone)]
pub(super) struct SessionSlot(Arc<Mutex<SlotState>>);

enum SlotState {
    Present(Box<Session>),
    /// A stream has the session, which had this schema.
    Away(Schema),
}

impl Transaction {
    pub(super) fn new(session: Session) -> Self {
        let (syntax, rewrites) = (session.syntax, session.rewrites);
        Self {
            slot: SessionSlot(Arc::new(Mutex::new(SlotState::Present(Box::new(session))))),
            syntax,
            rewrites,
        }
    }

    /// The tables, views and chains, with the changes of this transaction.
    pub fn schema(&self) -> Schema {
        match &*lock(&self.slot.0) {
            SlotState::Present(session) => session.schema.clone(),
            SlotState::Away(schema) => schema.clone(),
        }
    }

    /// Keeps its writes. Once this returns, they survive a crash.
    ///
    /// # Errors
    ///
    /// If the transaction failed earlier, a stream of it is open, or the disk is full. It is rolled
    /// back then.
    pub fn commit(self) -> Result<()> {
        self.take_session()?.0.commit()
    }

    /// Discards its writes, as dropping it does.
    pub fn rollback(self) {}

    pub(super) fn with_session<T>(
        &self,
        work: impl FnOnce(&mut Session) -> Result<T>,
    ) -> Result<T> {
        let SlotState::Present(session) = &mut *lock(&self.slot.0) else {
            return Err(streaming());
        };
        if let Some(write_guard) = &session.write_guard {
            write_guard.follow_thread();
        }
        work(session)
    }

    /// For work that changes the catalog and no table.
    pub(super) fn with_catalog<T>(&self, work: impl FnMut(&mut Session) -> Result<T>) -> Result<T> {
        self.with_session(|session| session.with_catalog_lock(no_tables, work))
    }

    /// The session, and the slot to put it back in.
    pub(super) fn take_session(&self) -> Result<(Session, SessionSlot)> {
        let away = SlotState::Away(self.schema());
        match std::mem::replace(&mut *lock(&self.slot.0), away) {
            SlotState::Present(session) => Ok((*session, self.slot.clone())),
            SlotState::Away(_) => Err(streaming()),
        }
    }
}

impl SessionSlot {
    pub(super) fn put_back(self, session: Session) {
        *lock(&self.0) = SlotState::Present(Box::new(session));
    }
}

fn streaming() -> Error {
    Error::new(ErrorKind::Busy, "a stream of this transaction is still open")
        .with_hint("read it to the end or drop it first")
}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction").finish_non_exhaustive()
    }
}
