//! The storage format of a database, and its upgrade.
//!
//! An older relata refuses a newer format. So a database keeps its format until something is stored
//! in it that needs the newer one, and colleagues who share it are not locked out by accident.

use super::{add, damaged, revise};
use crate::database::Database;
use crate::database::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::sql::storage::catalog::{self as statements, CatalogTable};

/// The format of a new database.
pub(crate) const NEWEST: u32 = 2;

impl Database {
    /// The number of the database's storage format, or `None` if it has no catalog of relata's.
    ///
    /// New databases have format 2. One of format 1 stays so, and open to older releases, until it
    /// is migrated or something is stored in it that they could not read.
    ///
    /// ```
    /// let db = relata::Database::open(":memory:")?;
    /// assert_eq!(db.format(), Some(2));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn format(&self) -> Option<u32> {
        Some(self.schema().format).filter(|&format| format > 0)
    }
}

/// Reads the format, and refuses one that this relata does not know.
pub(crate) fn read(session: &mut Session) -> Result<u32> {
    let stated = session.number(&statements::entries(session.syntax, CatalogTable::FORMAT));
    match stated.map_err(damaged)? {
        newer if newer > NEWEST.into() => {
            let message = format!("the database is in format {newer}; this relata knows {NEWEST}");
            Err(Error::new(ErrorKind::Format, message).with_hint("use a newer relata"))
        }
        known @ 1.. => Ok(known as u32),
        _ => Err(damaged(Error::new(ErrorKind::Format, "it states no format"))),
    }
}

/// States the format, and does nothing to make the catalog conform to it.
pub(crate) fn set(session: &mut Session, format: u32) -> Result<()> {
    session.execute(&statements::clear_entries(session.syntax, CatalogTable::FORMAT))?;
    session.schema.format = format;
    add(session, CatalogTable::FORMAT, &[vec![format.into()]])
}

/// Brings the catalog to the newest format, unless it has that. The caller holds the catalog's lock.
pub(crate) fn upgrade(session: &mut Session) -> Result<()> {
    let (syntax, format) = (session.syntax, session.schema.format);
    if format == NEWEST {
        return Ok(());
    }
    revise(session)?;
    let lacking = CatalogTable::of_formats(format + 1..=NEWEST);
    session.execute_all(lacking.map(|table| table.create(syntax)))?;
    set(session, NEWEST)
}
