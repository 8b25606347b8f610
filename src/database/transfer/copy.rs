//! Copying a database or a subset of its rows, from any engine to any that can write.

use std::collections::BTreeSet;
use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use rustc_hash::FxHashSet;

use super::decoding::Decoding;
use super::subset::{self, Choice, Subset};
use super::{CopyOptions, file};
use crate::database::catalog::declare;
use crate::database::catalog::unfinished::commit_part;
use crate::database::connection::instance::Origin;
use crate::database::connection::session::Session;
use crate::database::foreign::datajoint::{SINGLETON, singleton_name};
use crate::database::stores::Stores;
use crate::database::stores::folders::Home;
use crate::database::{Database, catalog};
use crate::engine::Delivery;
use crate::error::{Error, ErrorKind, Result};
use crate::rows::Rows;
use crate::schema::{Attribute, Defect, Heading, Schema, Table, View};
use crate::sql::storage::stored::Stored;
use crate::sql::storage::{ddl, stored};
use crate::value::Name;
use crate::value::arrays::arrow_error;
use crate::value::arrays::sizes::split;

/// Where the rows of a copy go. The catalog goes to the target database in either case.
#[derive(Clone, Copy)]
pub(super) enum Destination<'a> {
    Tables,
    /// The Parquet files of a snapshot in this folder.
    Files(&'a Path),
}

impl Database {
    /// Copies everything into `target`, which must have no tables yet: rows, history, provenance,
    /// runs, chains, views and the files of stores. It returns the number of rows, not counting history and provenance.
    ///
    /// The copy is one consistent view of the data, and all of it arrives or none. A database that
    /// another tool made becomes one of relata's own, without its tables that have no primary key.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let copy = Database::open(":memory:")?;
    /// assert_eq!(db.copy_to(&copy)?, 3);
    /// assert_eq!(Bird.count(&copy)?, 3);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `target` is not empty or not writable, or cannot hold some name or value.
    pub fn copy_to(&self, target: &Self) -> Result<u64> {
        self.copy_to_with(target, &CopyOptions::new())
    }

    /// Like [`copy_to`](Self::copy_to), with options that can choose a subset of the rows.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # use relata::CopyOptions;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 2, song: 1}])?;
    /// let copy = Database::open(":memory:")?;
    /// let options = CopyOptions::new().only(&(Bird & key! {bird: 1}));
    /// assert_eq!(db.copy_to_with(&copy, &options)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `copy_to`. Also if rows are chosen by anything but a table or a restriction of one,
    /// or are chosen on Spark, or are chosen with `raw_sql` on a server that allows no temporary
    /// tables.
    pub fn copy_to_with(&self, target: &Self, options: &CopyOptions) -> Result<u64> {
        self.copy_through(target, options, Destination::Tables)
    }

    /// Copies the catalog into `target`, and the rows of each table to `destination`.
    pub(super) fn copy_through(
        &self,
        target: &Self,
        options: &CopyOptions,
        destination: Destination<'_>,
    ) -> Result<u64> {
        let mut from = self.session()?;
        from.begin()?;
        from.refresh_schema()?;
        let chosen = match subset::choose(&mut from, &options.only)? {
            Choice::Everything => None,
            Choice::Marked(subset) => Some(subset),
            Choice::CannotMark => {
                drop(from);
                return self.in_memory(options)?.copy_through(target, options, destination);
            }
        };
        let is_foreign = self.origin() == Origin::Foreign;
        if is_foreign && from.instance.backend().storage().is_none() {
            from.require_sound(self.schema().tables())?;
        }
        let decodes =
            options.decodes_blobs && is_foreign && from.instance.backend().storage().is_some();
        let decoding = if decodes { Decoding::of(&mut from)? } else { Decoding::default() };
        let mut copier =
            Copier { from, is_foreign, decoding, chosen, destination, files: Default::default() };
        target.fill(|transaction| {
            transaction.with_catalog(|to| {
                require_empty(&to.schema)?;
                to.change(|to| {
                    let copied = copier.everything(to);
                    copier.from.unless_migrated(copied)
                })
            })
        })
    }

    /// A whole copy, in which a subset can be marked when the database itself does not allow it.
    fn in_memory(&self, options: &CopyOptions) -> Result<Self> {
        let copy = Self::open(":memory:")?.with_interrupts_of(self);
        self.copy_to_with(&copy, &CopyOptions { only: Vec::new(), ..*options }).map(|_| copy)
    }
}

pub(super) fn require_empty(target: &Schema) -> Result<()> {
    if target.tables().len() + target.views().len() == 0 {
        return Ok(());
    }
    let message = "the database to copy into already has tables";
    Err(Error::new(ErrorKind::Definition, message).with_hint("copy into a new one"))
}

/// The folders that a copy makes for the files of its stores. They go again unless it is finished.
#[derive(Default)]
pub(super) struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    /// Notes the folders of the stores of `to`. A server that has none for a store gets the
    /// `source`'s, in which the two keep their files apart.
    pub(super) fn prepare(
        &mut self,
        to: &mut Session,
        source: impl Fn(&str) -> Option<PathBuf>,
    ) -> Result<()> {
        for store in BTreeSet::from_iter(to.schema.clone().used_stores()) {
            let is_needed = matches!(to.folders.home, Home::Server)
                && to.stores().chosen_folder(store).is_none();
            let shared =
                source(store).filter(|_| is_needed).map(std::path::absolute).transpose()?;
            if let Some(folder) = shared.and_then(|it| it.into_os_string().into_string().ok()) {
                catalog::stores::set_folder(to, store, folder)?;
            }
            self.0.extend(to.stores().unmade_folder(store));
        }
        Ok(())
    }

    pub(super) fn keep(mut self) {
        self.0.clear();
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        // Nothing refers to these files, and the copy's own error matters more than one of this.
        self.0.iter().for_each(|folder| _ = fs::remove_dir_all(folder));
    }
}

/// Renames DataJoint's hidden key, so that the schema language can declare the table.
fn declarable(table: &Table) -> Table {
    let renamed = |attribute: &Attribute| match &*attribute.name {
        SINGLETON => Attribute { name: singleton_name(&table.name), ..attribute.clone() },
        _ => attribute.clone(),
    };
    Table { heading: Heading::new(table.heading.attributes().iter().map(renamed)), ..table.clone() }
}

struct Copier<'a> {
    from: Session,
    /// Whether another tool made the database being copied. Such a database has no catalog or
    /// provenance to copy.
    is_foreign: bool,
    decoding: Decoding,
    /// The records to copy, unless all are.
    chosen: Option<Subset>,
    destination: Destination<'a>,
    /// The store and the reference of each file that has been copied.
    files: FxHashSet<(Name, String)>,
}

impl Copier<'_> {
    fn everything(&mut self, to: &mut Session) -> Result<u64> {
        let schema = self.from.schema.clone();
        if let Some((name, defect)) = schema.unusable().find(|(_, defect)| *defect != Defect::NoKey)
        {
            return Err(defect.error(name).context("cannot copy everything"));
        }
        let tables = schema
            .tables()
            .map(|table| schema.definition(&declarable(&self.decoding.retyped(table))));
        let definitions: Vec<String> = tables.chain(schema.views().map(View::to_string)).collect();
        declare::declare(to, &definitions.join("\n"))?;
        let (stores, mut folders) = (self.from.stores(), NewFolders::default());
        folders.prepare(to, |it| {
            self.decoding.folder(it).or_else(|| stores.chosen_folder(it).map(PathBuf::from))
        })?;
        let mut rows = 0;
        for table in schema.tables() {
            let copied = self.table(table, to);
            rows += copied.map_err(|error| error.context(format!("cannot copy {}", table.name)))?;
        }
        if !self.is_foreign {
            catalog::copy_entries(&mut self.from, to, self.chosen.is_none())?;
        }
        folders.keep();
        Ok(rows)
    }

    fn table(&mut self, table: &Table, to: &mut Session) -> Result<u64> {
        let mut copy = to.schema.shared(&table.name).clone();
        if let Destination::Tables = self.destination {
            copy = to.schema.as_stored(&copy);
        }
        let (sources, targets) =
            (stored::stored(self.from.syntax, table), stored::stored(to.syntax, &copy));
        let rows = self.rows(table, &sources[0], to, &targets[0])?;
        if !self.is_foreign {
            for (source, target) in sources.iter().zip(&targets).skip(1) {
                self.rows(table, source, to, target)?;
            }
        }
        to.execute_all(to.storage()?.analyze(&copy))?;
        Ok(rows)
    }

    /// The query for the rows to copy from `source`, which is one of the SQL tables of `table`.
    fn query(&self, table: &Table, source: &Stored) -> String {
        let syntax = self.from.syntax;
        match &self.chosen {
            Some(chosen) => chosen.select(syntax, table, source),
            None => stored::select_stored(syntax, source),
        }
    }

    /// Copies one of the SQL tables of `table`, and returns the number of its rows.
    fn rows(
        &mut self,
        table: &Table,
        source: &Stored,
        to: &mut Session,
        target: &Stored,
    ) -> Result<u64> {
        let stores =
            if target.heading.uses_stores() { to.stores_for_writing()? } else { to.stores() };
        if let Destination::Files(folder) = self.destination {
            let mut file = file::create(folder, target)?;
            let rows = self.read(table, source, target, &stores, |batch| file.write(&batch))?;
            return file.finish().map(|()| rows);
        }
        // The rows pass through a temporary table, so that those which refer to each other arrive
        // together. DuckDB enforces no foreign keys here, so it can take them in parts.
        to.scratch(|to| {
            let (syntax, staging) = (to.syntax, to.temporary_name());
            let (create, fill) = (
                to.storage()?.create_temporary(&staging, &target.heading),
                stored::fill_stored(syntax, target, &staging),
            );
            to.create_temporary(&staging, &target.heading)?;
            let rows = self.read(table, source, target, &stores, |batch| {
                let columns = target.heading.with_digests_of(batch.columns().to_vec())?;
                let batch = RecordBatch::try_from_iter(target.heading.names().zip(columns));
                to.append(&staging, &batch.map_err(arrow_error)?)?;
                if to.fills_row_group() {
                    to.execute_all([fill.clone(), ddl::drop_temporary(syntax, &staging)])?;
                    commit_part(to)?;
                    to.execute(&create)?;
                }
                Ok(())
            })?;
            to.execute(&fill).map(|_| rows)
        })
    }

    /// Passes the rows of `source` to `sink`, and copies the files that they refer to into `stores`.
    fn read(
        &mut self,
        table: &Table,
        source: &Stored,
        target: &Stored,
        stores: &Stores,
        mut sink: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<u64> {
        let (own, held, mut rows) = (self.from.stores(), source.heading.with_references(), 0);
        // A definition keeps the attributes of a reference together, and another tool's table need not.
        let mut order = Vec::from_iter(0..source.heading.len());
        order.sort_by_key(|&at| target.heading.position(source.heading[at].name()));
        let is_history = source.heading != table.heading;
        for name in self.from.slices(table, &source.name, &source.heading)? {
            let query = self.query(table, &Stored { name, ..source.clone() });
            self.from.try_query(&query, Delivery::Streamed, &mut |batch| {
                for piece in Rows::new(held.clone(), vec![batch])?.batches().iter().flat_map(split)
                {
                    if source.heading.uses_stores() {
                        stores.copy_from(
                            &own,
                            &source.heading,
                            &piece,
                            is_history,
                            &mut self.files,
                        )?;
                    }
                    rows += piece.num_rows() as u64;
                    sink(
                        self.decoding
                            .decoded(table, piece, stores)?
                            .project(&order)
                            .map_err(arrow_error)?,
                    )?;
                }
                Ok(ControlFlow::Continue(()))
            })?;
        }
        Ok(rows)
    }
}
