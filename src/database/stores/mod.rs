//! Stores: folders that hold large values as files, each named by its hash.
//!
//! `folders` finds a store on this machine, `files` reads and writes its files, `reference` is what a
//! row holds in the place of a value, and `columns` turns values into references and back.

mod clean;
mod columns;
mod files;
pub(super) mod folders;
mod reference;
mod verify;

use std::fs;
use std::path::{Path, PathBuf};

pub use self::clean::Cleaning;
pub(super) use self::columns::Stores;
pub(super) use self::files::{flush_folder, hash_of_file};
use super::{Database, catalog};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::stores::check_store_name;

/// A store of a database, as [`Database::stores`] lists it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Store {
    name: String,
    folder: Option<PathBuf>,
}

impl Store {
    /// The name that follows the `@` of a type.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The folder that this handle finds the store in. A store of a server has none until it is
    /// given one.
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }
}

impl Database {
    /// Records the folder of the store `name`, and makes that folder if there is none.
    ///
    /// A DuckDB database needs this only for a store that is not to be beside its file. A machine
    /// that has the folder elsewhere says so with [`OpenOptions::store`](super::OpenOptions::store).
    ///
    /// # Errors
    ///
    /// If the folder cannot be made, or the store has files that are not yet there.
    ///
    /// # Examples
    ///
    /// ```
    /// let (db, folder) = (relata::Database::open(":memory:")?, tempfile::tempdir()?);
    /// db.define_store("raw", &folder)?;
    /// assert_eq!(db.stores()[0].name(), "raw");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn define_store(&self, name: &str, folder: impl AsRef<Path>) -> Result<()> {
        check_store_name(name)?;
        let folder = std::path::absolute(folder)?;
        let define = |session: &mut super::connection::session::Session| {
            session.lock_out_store_writers()?;
            if let Ok(old) = session.stores().shelf(name) {
                old.require_moved_to(&folder)?;
            }
            fs::create_dir_all(&folder)?;
            let recorded = session.folders.recorded_form(&folder).into_os_string().into_string();
            let recorded = recorded
                .map_err(|_| Error::new(ErrorKind::Io, "the folder's path is not UTF-8"))?;
            session.change(|session| catalog::stores::set_folder(session, name, recorded))
        };
        let defined = self.transaction(|transaction| transaction.with_catalog(define));
        defined.map_err(|error| {
            error.context(format_args!("cannot put the store '{name}' in '{}'", folder.display()))
        })
    }

    /// The stores that attributes use or that were defined, by name.
    pub fn stores(&self) -> Vec<Store> {
        let schema = self.schema();
        let stores = schema.stores.iter().map(|(name, entry)| Store {
            name: name.to_string(),
            folder: self.folders.find(name, entry).ok().map(|shelf| shelf.root),
        });
        stores.collect()
    }
}
