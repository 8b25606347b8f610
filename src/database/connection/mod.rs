//! Connections, and the state that all the users of one open database have in common.
//!
//! An `Instance` owns the `Pool`. Each call borrows a connection from it as a `Session`, which
//! tracks the transaction, takes the locks of a write, and can be interrupted.

pub(super) mod instance;
pub(super) mod interrupt;
pub(super) mod locks;
mod migrations;
pub(super) mod pool;
mod revision;
pub(super) mod session;
pub(super) mod warnings;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks `mutex` even if it is poisoned, since no panic leaves the data behind our mutexes half
/// changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
