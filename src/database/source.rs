//! What a query can run on.

use super::session::Session;
use super::transaction::Seat;
use super::{Database, Transaction};
use crate::error::Result;
use crate::schema::Schema;
use crate::sql::Dialect;

/// What a query can run on: a [`Database`] or a [`Transaction`].
///
/// It is sealed: no other type can implement it.
#[diagnostic::on_unimplemented(
    message = "a query cannot run on `{Self}`",
    label = "expected a `Database` or a `Transaction`"
)]
pub trait Source: sealed::Source {}

impl Source for Database {}
impl Source for Transaction {}
impl<T: Source> Source for &T {}

mod sealed {
    use super::{Database, Transaction};

    pub trait Source {
        fn either(&self) -> Either<'_>;
    }

    #[derive(Clone, Copy, Debug)]
    pub enum Either<'a> {
        Database(&'a Database),
        Transaction(&'a Transaction),
    }
}

use sealed::Either;

impl sealed::Source for Database {
    fn either(&self) -> Either<'_> {
        Either::Database(self)
    }
}

impl sealed::Source for Transaction {
    fn either(&self) -> Either<'_> {
        Either::Transaction(self)
    }
}

impl<T: sealed::Source> sealed::Source for &T {
    fn either(&self) -> Either<'_> {
        T::either(self)
    }
}

impl Either<'_> {
    pub(crate) fn schema(self) -> Schema {
        match self {
            Self::Database(database) => database.schema(),
            Self::Transaction(transaction) => transaction.schema(),
        }
    }

    pub(super) fn dialect(self) -> Dialect {
        match self {
            Self::Database(database) => database.dialect(),
            Self::Transaction(transaction) => transaction.dialect,
        }
    }

    pub(super) fn rewrites(self) -> bool {
        match self {
            Self::Database(database) => database.rewrites,
            Self::Transaction(transaction) => transaction.rewrites,
        }
    }

    pub(super) fn with_session<T>(self, work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
        match self {
            Self::Database(database) => work(&mut database.session()?),
            Self::Transaction(transaction) => transaction.with_session(work),
        }
    }

    /// A session to take away, and the seat to put it back in if it is a transaction's.
    pub(super) fn lend(self) -> Result<(Session, Option<Seat>)> {
        match self {
            Self::Database(database) => Ok((database.session()?, None)),
            Self::Transaction(transaction) => {
                transaction.lend().map(|(session, seat)| (session, Some(seat)))
            }
        }
    }
}
