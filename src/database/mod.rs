//! `Database`: the catalog, fetching, writing, versions and transactions.

mod catalog;
mod declare;
mod foreign;
mod handle;
mod interrupt;
mod open;
mod open_files;
mod rows;
mod runs;
mod session;
mod store;
mod transaction;
mod write;

pub use handle::Database;
pub use interrupt::CancelToken;
pub use open::OpenOptions;
pub use rows::Rows;
pub use runs::Run;
pub use transaction::Transaction;
pub(crate) use write::Loader;
pub use write::{Input, TableName, WriteOptions, WriteReport};
