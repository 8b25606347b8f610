//! Snapshots: a whole database as a folder of Parquet files.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::copy::Destination;
use super::{CopyOptions, file};
use crate::database::connection::session::Session;
use crate::database::stores::flush_folder;
use crate::database::stores::folders::{Folders, Home};
use crate::database::{Database, catalog};
use crate::engine::Location;
use crate::error::{Error, ErrorKind, Result};
use crate::rows::Rows;
use crate::schema::Schema;
use crate::sql::duckdb;
use crate::sql::storage::catalog::CatalogTable;
use crate::sql::storage::stored;
use crate::sql::storage::stored::Stored;

impl Database {
    /// Writes everything that [`copy_to`](Self::copy_to) would copy as Parquet files in `folder`,
    /// and gives the number of rows. The folder appears whole or not at all.
    ///
    /// [`open`](Self::open) reads it with DuckDB, or with Spark as `sc://HOST:PORT/;snapshot=FOLDER`.
    ///
    /// ```
    /// # use relata::{Database, Expr, key};
    /// # let scratch = tempfile::tempdir()?;
    /// # let folder = scratch.path().join("2026-01");
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Subject\nsubject : int32")?;
    /// db.insert("Subject", [key! {subject: 1}])?;
    /// db.write_snapshot(&folder)?;
    /// assert_eq!(Expr::table("Subject").count(&Database::open(&folder)?)?, 1);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the folder has something in it already, or cannot be written.
    pub fn write_snapshot(&self, folder: impl AsRef<Path>) -> Result<u64> {
        self.write_snapshot_with(folder, &CopyOptions::new())
    }

    /// Like [`write_snapshot`](Self::write_snapshot), with options that can choose a subset of the
    /// rows.
    ///
    /// ```
    /// # use relata::{CopyOptions, Database, Expr, key};
    /// # let scratch = tempfile::tempdir()?;
    /// # let folder = scratch.path().join("paper");
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Subject\nsubject : int32")?;
    /// db.insert("Subject", [key! {subject: 1}, key! {subject: 2}])?;
    /// let options = CopyOptions::new().only(&(Expr::table("Subject") & key! {subject: 2}));
    /// assert_eq!(db.write_snapshot_with(&folder, &options)?, 1);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `write_snapshot` and [`copy_to_with`](Self::copy_to_with).
    pub fn write_snapshot_with(
        &self,
        folder: impl AsRef<Path>,
        options: &CopyOptions,
    ) -> Result<u64> {
        let folder = folder.as_ref();
        // An address may hold a password, so this message does not quote it.
        if !matches!(Location::of(folder), Ok(Location::Local)) {
            let message = "cannot write the snapshot: it must be a folder on a disk";
            return Err(Error::new(ErrorKind::Unsupported, message)
                .with_hint("write it there, and upload it with the object store's own tools"));
        }
        self.write_in_place_of(folder, options).map_err(|error| {
            error.context(format!("cannot write the snapshot '{}'", folder.display()))
        })
    }

    fn write_in_place_of(&self, folder: &Path, options: &CopyOptions) -> Result<u64> {
        let folder = folder.canonicalize().or_else(|_| std::path::absolute(folder))?;
        if folder.exists() && fs::read_dir(&folder)?.next().is_some() {
            return Err(Error::new(ErrorKind::Io, "the folder is not empty")
                .with_hint("a snapshot never changes; write the next one to a new folder"));
        }
        let parent = folder.parent().filter(|parent| parent.is_dir());
        let parent =
            parent.ok_or_else(|| io::Error::other("the folder above it does not exist"))?;
        // Only its owner may enter a temporary folder, so the snapshot is a folder inside that one,
        // which gets the usual permissions.
        let draft = tempfile::Builder::new().prefix(".relata-").tempdir_in(parent)?;
        let contents = draft.path().join("snapshot");
        let rows = self.write_files(&contents, options)?;
        flush(&contents)?;
        fs::rename(&contents, &folder)?;
        flush_folder(parent)?;
        Ok(rows)
    }

    /// Writes the files. The catalog goes by way of a database in memory.
    fn write_files(&self, folder: &Path, options: &CopyOptions) -> Result<u64> {
        let folders = Folders { home: Home::Snapshot(folder.to_owned()), ..Folders::default() };
        let scratch = Self::open(":memory:")?.with_interrupts_of(self).with_folders(folders);
        let rows = self.copy_through(&scratch, options, Destination::Files(folder))?;
        let (schema, mut session) = (scratch.schema(), scratch.session()?);
        let tables = schema.tables().flat_map(|table| stored::stored(duckdb::SYNTAX, table));
        // A snapshot has the format of its database, so that the same releases can read both.
        let format = self.format().unwrap_or(catalog::format::NEWEST);
        catalog::format::set(&mut session, format)?;
        let catalog = CatalogTable::of_formats(1..=format);
        for stored in tables.chain(catalog.map(|table| table.stored(duckdb::SYNTAX))) {
            if !folder.join(&stored.file).exists() {
                let batches = session.batches(&stored::select_stored(session.syntax, &stored))?;
                let mut file = file::create(folder, &stored)?;
                Rows::new(stored.heading.with_references(), batches)?
                    .batches()
                    .iter()
                    .try_for_each(|batch| file.write(batch))?;
                file.finish()?;
            }
        }
        Ok(rows)
    }
}

/// Whether a folder on a disk holds a snapshot.
pub(crate) fn is_in(folder: &Path) -> bool {
    folder.join(CatalogTable::FORMAT.stored(duckdb::SYNTAX).file).is_file()
}

/// Defines a view over each file in `folder`, under the name of its table, and reads the schema.
pub(crate) fn mount(session: &mut Session, folder: &str) -> Result<Schema> {
    let syntax = session.syntax;
    let define = |session: &mut Session, stored: Stored| {
        let mut read = |file: &str| {
            let unsupported = || {
                Error::new(
                    ErrorKind::Unsupported,
                    format!("{} cannot read snapshots", syntax.name()),
                )
            };
            session.define(
                stored::snapshot_view(syntax, &stored, folder, file).ok_or_else(unsupported)?,
            )
        };
        read(&stored.file).or_else(|error| match &stored.former_file {
            Some(former) => read(former).map_err(|_| error),
            None => Err(error),
        })
    };
    session.execute_all(syntax.create_catalog_schema())?;
    // A newer format may lack the other files.
    define(session, CatalogTable::FORMAT.stored(syntax))?;
    let format = catalog::format::read(session)?;
    let mut others = CatalogTable::of_formats(1..=format).skip(1);
    others.try_for_each(|table| define(session, table.stored(syntax)))?;
    let mut schema = catalog::read_checked(session, format)?;
    // The files have no hidden columns.
    schema.undigested = None;
    let mut tables = schema.tables().flat_map(|table| stored::stored(syntax, table));
    tables.try_for_each(|stored| define(session, stored))?;
    drop(tables);
    Ok(schema)
}

/// Waits until all that is in a folder is on the disk.
fn flush(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        match entry?.path() {
            inner if inner.is_dir() => flush(&inner)?,
            file => File::options().write(true).open(file)?.sync_all()?,
        }
    }
    flush_folder(folder)
}
