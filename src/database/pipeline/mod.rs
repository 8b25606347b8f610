//! What the steps of a pipeline need of a database, beyond writing rows.

mod claims;
mod provenance;
mod read_transaction;
mod watch;

pub(crate) use claims::Claims;
pub(crate) use read_transaction::ReadTransaction;
pub(crate) use watch::FileState;
