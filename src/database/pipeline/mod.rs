//! What the steps of a pipeline need of a database, beyond writing rows.

mod claims;
mod failures;
mod levels;
mod provenance;
mod read_transaction;
mod trace;
mod watch;

pub(crate) use claims::{Claims, claim_number, host};
pub(crate) use read_transaction::ReadTransaction;
pub(crate) use watch::FileState;
