//! Notices what the relata of storage format 1 could not read in a stored query.
//!
//! Some of that is a matter of names or types, such as `1` beside a `bool`, and is settled deep in
//! functions that share no state. So the mark is kept for the thread, and not handed down to them.

use std::cell::Cell;

thread_local! {
    static IS_NOTED: Cell<bool> = const { Cell::new(false) };
}

/// Notes that the query which is being read or planned needs format 2 to be stored.
pub(crate) fn note() {
    IS_NOTED.set(true);
}

pub(crate) fn note_if(is_new: bool) {
    if is_new {
        note();
    }
}

/// Whether `planning` notes anything. It must do all its work on this thread.
pub(crate) fn is_noted_by<T>(planning: impl FnOnce() -> T) -> bool {
    IS_NOTED.set(false);
    planning();
    IS_NOTED.get()
}
