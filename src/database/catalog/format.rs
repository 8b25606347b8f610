//! The storage format of a database, and its upgrade.
//!
//! An older relata refuses a newer format. So a database keeps its format until something is stored
//! in it that needs the newer one, and colleagues who share it are not locked out by accident.

use super::{add, damaged, revise, text};
use crate::database::Database;
use crate::database::connection::session::Session;
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::plan::outgrows_format_1;
use crate::schema::Schema;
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
    for table in CatalogTable::of_formats(format + 1..=NEWEST) {
        session.execute(&table.create(syntax))?;
        // Every session reads the whole catalog, so a role without these grants would be locked out.
        if let Some(server) = session.concurrency() {
            let grants = session.values(&statements::grants_for(syntax, server, table))?;
            session.execute_all(grants.iter().map(|grant| text(&grant[0]).to_owned()))?;
        }
    }
    let lacking = session.schema.tables().filter(|table| table.digested().next().is_some());
    super::stores::set_undigested(session, lacking.map(|table| table.name.clone()).collect())?;
    set(session, NEWEST)
}

/// Upgrades the catalog if the session's views and recipes, which have just replaced those of
/// `old`, need that. The caller holds the catalog's lock.
pub(crate) fn upgrade_if_outgrown(session: &mut Session, old: &Schema) -> Result<()> {
    if session.schema.format < NEWEST && outgrows_format_1(old, &session.schema) {
        require_newest(session)?;
    }
    Ok(())
}

/// Upgrades a catalog of an older format, and has the commit say so.
pub(crate) fn require_newest(session: &mut Session) -> Result<()> {
    if session.schema.format == NEWEST {
        return Ok(());
    }
    upgrade(session).map_err(|error| {
        let error =
            error.context(format!("this needs an upgrade of the database to format {NEWEST}"));
        match error.kind() {
            ErrorKind::Io if session.concurrency().is_some() => {
                error.with_hint("only the owner's role can make one, as with a migration")
            }
            _ => error,
        }
    })?;
    let message = format!(
        "upgraded the database to format {NEWEST}, which older releases of relata cannot open"
    );
    session.upgrade = Some(Warning::new(WarningKind::FormatUpgraded, message));
    Ok(())
}
