//! The level that each step last ran over. Only `progress` reads it, so it is no part of a recipe.

use super::{add, entries_about, remove, text};
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::schema::Table;
use crate::sql::storage::catalog::CatalogTable;

/// The name of each step that has filled `table`, with its level in the text language.
pub(crate) fn read(session: &mut Session, table: &Table) -> Result<Vec<[String; 2]>> {
    if session.schema.format < 2 {
        return Ok(Vec::new());
    }
    let entries = entries_about(session, CatalogTable::LEVELS, table)?;
    Ok(entries.iter().map(|entry| [1, 2].map(|at| text(&entry[at]).to_owned())).collect())
}

pub(crate) fn write(session: &mut Session, table: &str, levels: &[[String; 2]]) -> Result<()> {
    remove(session, CatalogTable::LEVELS, table)?;
    let entries = levels.iter().map(|[step, level]| vec![table.into(), step.into(), level.into()]);
    add(session, CatalogTable::LEVELS, &entries.collect::<Vec<_>>())
}
