//! The [`Source`] trait, which lets a query run on either a database or a transaction.

use crate::database::connection::session::Session;
use crate::database::transaction::SessionSlot;
use crate::database::{Database, Transaction};
use crate::error::Result;
use crate::expr::Expr;
use crate::schema::Schema;
use crate::sql::Syntax;

/// What a query can run on: a [`Database`] or a [`Transaction`].
///
/// It is sealed: no other type can implement it.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// fn unweighed(source: &impl relata::Source) -> relata::Result<u64> {
///     (Bird & "mass IS NULL").count(source)
/// }
///
/// assert_eq!(unweighed(&db)?, 1);
/// assert_eq!(db.transaction(|tx| unweighed(tx))?, 1);
/// # Ok::<(), relata::Error>(())
/// ```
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
        fn as_source_ref(&self) -> SourceRef<'_>;
    }

    #[derive(Clone, Copy, Debug)]
    pub enum SourceRef<'a> {
        Database(&'a Database),
        Transaction(&'a Transaction),
    }
}

use sealed::SourceRef;

impl sealed::Source for Database {
    fn as_source_ref(&self) -> SourceRef<'_> {
        SourceRef::Database(self)
    }
}

impl sealed::Source for Transaction {
    fn as_source_ref(&self) -> SourceRef<'_> {
        SourceRef::Transaction(self)
    }
}

impl<T: sealed::Source> sealed::Source for &T {
    fn as_source_ref(&self) -> SourceRef<'_> {
        T::as_source_ref(self)
    }
}

impl SourceRef<'_> {
    pub(crate) fn schema(self) -> Schema {
        match self {
            Self::Database(database) => database.schema(),
            Self::Transaction(transaction) => transaction.schema(),
        }
    }

    pub(crate) fn syntax(self) -> Syntax {
        match self {
            Self::Database(database) => database.dialect().backend().syntax,
            Self::Transaction(transaction) => transaction.syntax,
        }
    }

    pub(crate) fn rewrites(self) -> bool {
        match self {
            Self::Database(database) => database.rewrites,
            Self::Transaction(transaction) => transaction.rewrites,
        }
    }

    pub(crate) fn with_session<T>(
        self,
        query: &Expr,
        work: impl FnOnce(&mut Session) -> Result<T>,
    ) -> Result<T> {
        match self {
            Self::Database(database) => work(&mut database.session()?),
            Self::Transaction(transaction) => match transaction.reader(query)? {
                Some(mut session) => work(&mut session),
                None => transaction
                    .with_session(|session| session.hold_schema().and_then(|()| work(session))),
            },
        }
    }

    /// Returns a session for a stream to own and, if it is a transaction's, the slot to put it back
    /// in.
    pub(super) fn take_session(self, query: &Expr) -> Result<(Session, Option<SessionSlot>)> {
        match self {
            Self::Database(database) => Ok((database.session()?, None)),
            Self::Transaction(transaction) => match transaction.reader(query)? {
                Some(session) => Ok((session, None)),
                None => transaction.take_session().map(|(session, slot)| (session, Some(slot))),
            },
        }
    }
}
