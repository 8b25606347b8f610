//! Moving a whole database: into another one, or to and from a snapshot.

mod copy;
pub(super) mod snapshot;
