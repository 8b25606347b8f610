//! Moving a database, or a subset of its rows: into another one, to and from a snapshot, or from MySQL.

mod codecs;
mod copy;
mod decoding;
mod file;
#[cfg(feature = "mysql")]
mod mysql;
mod options;
pub(super) mod snapshot;
mod subset;

#[cfg(feature = "mysql")]
pub use self::mysql::{CopyReport, Mysql};
pub use self::options::CopyOptions;
