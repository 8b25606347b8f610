//! Deleting rows and dropping tables, with all that depends on them.

pub(super) mod cascade;
mod drop;
mod removal;

pub use removal::{Removal, Removed};

use super::connection::session::Session;
use super::{Database, Transaction};
use crate::error::Result;
use crate::expr::Expr;

/// Options for deleting.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// db.declare("@manual Bird\nbird : int32\n@part Bird.Ring\n-> Bird\nring : int32")?;
/// db.insert(Bird, [key! {bird: 1}])?;
/// db.insert("Bird.Ring", [key! {bird: 1, ring: 7}])?;
///
/// let rings = Expr::table("Bird.Ring");
/// assert!(db.delete(&rings).is_err());
/// db.delete_with(&rings, &DeleteOptions::new().with_masters())?;
/// assert_eq!(Bird.count(&db)?, 0);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DeleteOptions {
    with_masters: bool,
}

impl DeleteOptions {
    /// The default options, under which a delete that would remove part rows and leave their master
    /// is refused.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also deletes the masters of the part rows that are deleted, and all that depends on those
    /// masters.
    pub fn with_masters(self) -> Self {
        Self { with_masters: true }
    }
}

impl Database {
    /// Deletes `rows`, a table or any restriction of one, and every row that refers to them,
    /// however indirectly. A variable's records go with all their versions.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// let removal = db.delete(&(Bird & key! {bird: 1}))?;
    /// assert_eq!(removal.to_string(), "Bird: 1 row\nSong: 2 rows");
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it would take part rows and leave their master, or only some rows of a tabular record.
    /// Nothing is deleted then.
    pub fn delete(&self, rows: &Expr) -> Result<Removal> {
        self.delete_with(rows, &DeleteOptions::new())
    }

    /// Like [`delete`](Self::delete), with options.
    ///
    /// # Errors
    ///
    /// As for `delete`.
    pub fn delete_with(&self, rows: &Expr, options: &DeleteOptions) -> Result<Removal> {
        self.transaction(|transaction| transaction.delete_with(rows, options))
    }

    /// What [`delete_with`](Self::delete_with) would take. It changes nothing, and works on a
    /// read-only database. To delete exactly what was shown, do both in one transaction.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// let removal = db.preview_delete(&(Bird & key! {bird: 1}), &DeleteOptions::new())?;
    /// assert_eq!(removal.to_string(), "Bird: 1 row\nSong: 2 rows");
    /// assert_eq!(Song.count(&db)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `delete`.
    pub fn preview_delete(&self, rows: &Expr, options: &DeleteOptions) -> Result<Removal> {
        preview(&mut self.session()?, rows, options)
    }
}

impl Transaction {
    /// See [`Database::delete`].
    pub fn delete(&self, rows: &Expr) -> Result<Removal> {
        self.delete_with(rows, &DeleteOptions::new())
    }

    /// See [`Database::delete_with`].
    pub fn delete_with(&self, rows: &Expr, options: &DeleteOptions) -> Result<Removal> {
        self.with_cascade_locks(rows, options, |session| {
            session.scratch(|session| {
                let (removal, statements) = cascade::prepare(session, rows, options)?;
                session.execute_all(statements)?;
                session.change(Session::prune_failures).map(|()| removal)
            })
        })
    }

    /// See [`Database::preview_delete`].
    pub fn preview_delete(&self, rows: &Expr, options: &DeleteOptions) -> Result<Removal> {
        self.with_cascade_locks(rows, options, |session| preview(session, rows, options))
    }

    fn with_cascade_locks(
        &self,
        rows: &Expr,
        options: &DeleteOptions,
        work: impl FnMut(&mut Session) -> Result<Removal>,
    ) -> Result<Removal> {
        self.with_session(|session| {
            session.with_locks(|schema| cascade::affected_tables(schema, rows, options), work)
        })
    }
}

fn preview(session: &mut Session, rows: &Expr, options: &DeleteOptions) -> Result<Removal> {
    session.scratch(|session| Ok(cascade::prepare(session, rows, options)?.0))
}
