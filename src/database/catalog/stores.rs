//! The stores of a database, and which of its tables keep digests, as the catalog records them.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use super::{add, entries, format, revise, text};
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::schema::Schema;
use crate::schema::stores::{StoreEntry, check_store_name};
use crate::sql::storage::catalog::{self as statements, CatalogTable};
use crate::value::{Name, Value};

/// Reads both into `schema`, whose catalog must be of format 2.
pub(super) fn read(session: &mut Session, schema: &mut Schema) -> Result<()> {
    for entry in entries(session, CatalogTable::STORES)? {
        let [name, folder, id] = [0, 1, 2].map(|at| text(&entry[at]));
        // Both become the names of folders.
        check_store_name(name).and_then(|()| check_store_name(id))?;
        let entry =
            StoreEntry { folder: (!folder.is_empty()).then(|| folder.into()), id: id.into() };
        Arc::make_mut(&mut schema.stores).insert(name.into(), entry);
    }
    let undigested = entries(session, CatalogTable::UNDIGESTED)?;
    schema.undigested =
        Some(Arc::new(undigested.iter().map(|entry| text(&entry[0]).into()).collect()));
    Ok(())
}

fn new_entry() -> StoreEntry {
    StoreEntry {
        folder: None,
        id: format!("{:016x}", RandomState::new().hash_one(std::time::SystemTime::now())),
    }
}

/// Gives `schema` an entry for each store that its attributes use.
pub(crate) fn complete(schema: &mut Schema) {
    for name in schema.used_stores().cloned().collect::<Vec<_>>() {
        Arc::make_mut(&mut schema.stores).entry(name).or_insert_with(new_entry);
    }
}

/// Records the stores of the session's schema.
pub(super) fn write(session: &mut Session) -> Result<()> {
    let stores = session.schema.stores.iter().map(|(name, StoreEntry { folder, id })| {
        vec![name.as_ref().into(), folder.as_deref().unwrap_or_default().into(), id.into()]
    });
    replace_all(session, CatalogTable::STORES, stores.collect())
}

pub(crate) fn set_folder(session: &mut Session, name: &str, folder: String) -> Result<()> {
    format::require_newest(session)?;
    revise(session)?;
    Arc::make_mut(&mut session.schema.stores).entry(name.into()).or_insert_with(new_entry).folder =
        Some(folder);
    write(session)
}

pub(super) fn set_undigested(session: &mut Session, tables: BTreeSet<Name>) -> Result<()> {
    replace_all(
        session,
        CatalogTable::UNDIGESTED,
        tables.iter().map(|name| vec![name.as_ref().into()]).collect(),
    )?;
    session.schema.undigested = Some(Arc::new(tables));
    Ok(())
}

fn replace_all(session: &mut Session, table: CatalogTable, entries: Vec<Vec<Value>>) -> Result<()> {
    session.execute(&statements::clear_entries(session.syntax, table))?;
    add(session, table, &entries)
}
