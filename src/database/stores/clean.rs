//! Removing the files of stores that nothing refers to.

use std::fs::{self, DirEntry};
use std::io;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::files::DRAFT;
use super::reference::{Reference, is_hash};
use crate::database::Database;
use crate::database::connection::session::Session;
use crate::error::{Error, Result};

/// What [`Database::clean`] removed, or would remove.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cleaning {
    files: u64,
    bytes: u64,
}

impl Cleaning {
    /// The number of files.
    pub fn files(&self) -> u64 {
        self.files
    }

    /// Their size in all.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}

impl Database {
    /// Removes the files that relata wrote to the stores and that no row or version refers to.
    ///
    /// It waits for the open transactions that write to a store, and they then wait for it. It
    /// never removes the file of a `filepath`.
    ///
    /// # Errors
    ///
    /// If a table cannot be read, or a file cannot be removed.
    ///
    /// # Examples
    ///
    /// ```
    /// # use relata::{Database, Expr, key};
    /// let db = Database::open(":memory:")?;
    /// db.declare("@manual Note\nnote : int32\n---\nbody : text@notes")?;
    /// db.insert("Note", [key! {note: 1, body: "draft"}])?;
    /// db.delete(&Expr::table("Note"))?;
    /// assert_eq!(db.preview_clean()?.bytes(), 5);
    /// assert_eq!(db.clean()?.files(), 1);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn clean(&self) -> Result<Cleaning> {
        self.begin()?.with_session(|session| {
            session.lock_out_store_writers()?;
            sweep(session, |file| fs::remove_file(file))
        })
    }

    /// What [`clean`](Self::clean) would remove, and perhaps the files of writes that are under way.
    ///
    /// # Errors
    ///
    /// If a table or a store cannot be read.
    pub fn preview_clean(&self) -> Result<Cleaning> {
        let mut session = self.session()?;
        session.begin()?;
        sweep(&mut session, |_| Ok(()))
    }
}

fn sweep(session: &mut Session, remove: fn(&Path) -> io::Result<()>) -> Result<Cleaning> {
    let (schema, mut cleaning) = (session.schema.clone(), Cleaning::default());
    for name in schema.stores.keys() {
        // A store that has no folder has never been written to from here.
        let Ok(shelf) = session.stores().shelf(name) else { continue };
        let failed = |error: io::Error| {
            Error::from(error).context(format_args!("cannot clean the store '{name}'"))
        };
        let needed = needed_hashes(session, name)?;
        for folder in entries(&shelf.own, fs::FileType::is_dir).map_err(failed)? {
            // A lost connection has lost the lock too, and writers may be at work again.
            session.execute_all(session.concurrency().map(|server| server.ping().to_owned()))?;
            for file in entries(&folder.path(), fs::FileType::is_file).map_err(failed)? {
                let name = file.file_name().to_string_lossy().into_owned();
                if name.starts_with(DRAFT) || (is_hash(&name) && !needed.contains(&name)) {
                    cleaning.bytes += file.metadata().map_or(0, |it| it.len());
                    cleaning.files += 1;
                    remove(&file.path()).map_err(failed)?;
                }
            }
        }
    }
    Ok(cleaning)
}

fn needed_hashes(session: &mut Session, store: &str) -> Result<FxHashSet<String>> {
    let (schema, mut hashes) = (session.schema.clone(), FxHashSet::default());
    for table in schema.tables() {
        let attributes = table.heading.attributes().iter();
        for attribute in attributes.filter(|it| it.ty.store().is_some_and(|own| **own == *store)) {
            session.each_reference(table, attribute, &mut |text, _| {
                let reference = Reference::parse(text)?;
                hashes.extend(reference.path.is_none().then_some(reference.sha256));
                Ok(())
            })?;
        }
    }
    Ok(hashes)
}

/// The entries of one kind in a folder that may not exist. A link is of no kind but its own.
fn entries(folder: &Path, is_wanted: fn(&fs::FileType) -> bool) -> io::Result<Vec<DirEntry>> {
    let mut entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        listing => listing?.collect::<io::Result<_>>()?,
    };
    entries.retain(|entry: &DirEntry| entry.file_type().is_ok_and(|kind| is_wanted(&kind)));
    Ok(entries)
}
