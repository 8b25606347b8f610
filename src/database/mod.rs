//! `Database`: the catalog, fetching, writing, versions and transactions.

mod catalog;
mod declare;
mod delete;
mod fetch;
mod foreign;
mod handle;
mod interrupt;
mod open;
mod open_files;
mod prepared;
mod provenance;
mod rows;
mod run;
mod runs;
mod session;
mod source;
mod store;
mod stream;
mod transaction;
mod views;
mod write;

pub use delete::{DeleteOptions, Removal, Removed};
pub use handle::Database;
pub use interrupt::CancelToken;
pub use open::OpenOptions;
pub(crate) use open_files::is_open;
pub use prepared::Prepared;
pub(crate) use provenance::Snapshot;
pub use rows::Rows;
pub use runs::Run;
pub use source::Source;
pub use stream::Stream;
pub use transaction::Transaction;
pub use write::{Input, TableName, WriteOptions, WriteReport};
pub(crate) use write::{Loader, Shaper, named_table, now, writable_table};
