//! Moving a database, or a subset of its rows: into another one, or to and from a snapshot.

mod copy;
mod file;
mod options;
pub(super) mod snapshot;
mod subset;

pub use options::CopyOptions;
