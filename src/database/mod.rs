//! [`Database`] and [`Transaction`]: everything that relata does through a connection.
//!
//! | folder | job |
//! | --- | --- |
//! | `connection` | the pool, sessions, locks and cancelling |
//! | `catalog` | what a database records about itself, and declaring tables, views and chains |
//! | `query` | running an expression, with its checks |
//! | `write`, `rekey`, `delete` | changing rows |
//! | `stores` | the folders that hold large values as files |
//! | `migrate` | changing the schema of tables that have rows |
//! | `pipeline` | the reads, claims and provenance that steps need |
//! | `transfer` | copies and snapshots of a database, or of a subset of its rows |
//! | `foreign` | reading a database that another tool made |

mod batching;
mod catalog;
mod connection;
mod delete;
mod foreign;
mod handle;
mod migrate;
mod open;
mod pipeline;
mod query;
mod rekey;
mod spool;
mod stores;
mod transaction;
mod transfer;
mod verify;
mod write;

pub(crate) use batching::Batching;
pub(crate) use catalog::failures::{Failure, Site};
pub use catalog::migrations::AppliedMigration;
pub use catalog::runs::Run;
pub(crate) use connection::instance::open_files::is_open;
pub use connection::interrupt::CancelToken;
pub use delete::{DeleteOptions, Removal, Removed};
pub use handle::Database;
pub use migrate::{MigrateOptions, Migration, SchemaChange};
pub use open::OpenOptions;
pub(crate) use pipeline::{Claims, FileState, ReadTransaction, claim_number, host};
pub use query::{Prepared, Source, Stream};
pub use rekey::{Rekeyed, Rekeying};
pub use stores::{Cleaning, Store};
pub use transaction::Transaction;
pub use transfer::CopyOptions;
#[cfg(feature = "mysql")]
pub use transfer::{CopyReport, Mysql};
pub use verify::Violation;
pub(crate) use write::{BatchConverter, Conflict, Loader, named_table, now, writable_table};
pub use write::{Input, TableName, WriteOptions, WriteReport};
