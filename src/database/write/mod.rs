//! Inserting, saving and updating.

mod ascending;
mod batch;
mod checks;
mod input;
mod later;
mod loader;
mod options;
mod replace;
mod save;
mod update;

use std::sync::Arc;

use chrono::{NaiveDateTime, SubsecRound};
use serde::Serialize;

pub(crate) use batch::BatchConverter;
pub use input::{Input, TableName};
pub(crate) use loader::{Conflict, Loader};
pub(super) use options::{DEFAULT_RUN, check_run_name};
pub use options::{WriteOptions, WriteReport};

use super::{Database, Transaction};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Relation, Schema, Table, Tier};

impl Database {
    /// Adds rows to a table: all of them, or none. An attribute that a row leaves out gets its default.
    ///
    /// ```
    /// # use relata::{Database, key};
    /// let db = Database::open(":memory:")?;
    /// db.declare("@manual Subject\nsubject : int32\n---\ncohort = null : text")?;
    /// let report = db.insert("Subject", [key! {subject: 1, cohort: "a"}, key! {subject: 2}])?;
    /// assert_eq!(report.written(), 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a value does not fit its attribute, a key or a unique index would repeat, a parent is
    /// missing, or the table is a variable. The message names the row, counting from 1.
    pub fn insert<K>(&self, table: impl TableName, rows: impl Input<K>) -> Result<WriteReport> {
        self.transaction(|transaction| transaction.insert(table, rows))
    }

    /// Like [`insert`](Self::insert), with options.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let options = WriteOptions::new().skip_duplicates();
    /// let report = db.insert_with(Bird, [key! {bird: 3}, key! {bird: 4}], &options)?;
    /// assert_eq!((report.written(), report.skipped()), (1, 1));
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `insert`.
    pub fn insert_with<K>(
        &self,
        table: impl TableName,
        rows: impl Input<K>,
        options: &WriteOptions,
    ) -> Result<WriteReport> {
        self.transaction(|transaction| transaction.insert_with(table, rows, options))
    }

    /// Saves records of a variable, in the run `default`: all of them, or none.
    ///
    /// Each gets a new version, unless its latest one has the same value and run. A tabular record
    /// is all the rows given for its key; without `row`, they are numbered in the order given.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// # tables!(Age);
    /// db.declare("@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// db.save(Age, [key! {bird: 1, value: 3}])?;
    /// db.save(Age, [key! {bird: 1, value: 4}])?;
    /// assert_eq!(Age.column::<i32>(&db, "value")?, [4]);
    /// assert_eq!(Age.version(1).column::<i32>(&db, "value")?, [3]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert), and if a record is given twice or the table is no variable.
    pub fn save<K>(&self, variable: impl TableName, rows: impl Input<K>) -> Result<WriteReport> {
        self.transaction(|transaction| transaction.save(variable, rows))
    }

    /// Like [`save`](Self::save), with options such as the run.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.save_with(Age, [key! {bird: 1, value: 3}], &WriteOptions::new().run("spring"))?;
    /// db.save_with(Age, [key! {bird: 1, value: 4}], &WriteOptions::new().run("autumn"))?;
    /// assert_eq!(Age.collections(["spring"]).column::<i32>(&db, "value")?, [3]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `save`.
    pub fn save_with<K>(
        &self,
        variable: impl TableName,
        rows: impl Input<K>,
        options: &WriteOptions,
    ) -> Result<WriteReport> {
        self.transaction(|transaction| transaction.save_with(variable, rows, options))
    }

    /// Saves a record with no rows at each of `keys`, in a tabular variable.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// db.declare("@tabular Calls\n-> Bird\n---\nonset : float64")?;
    /// // Bird 1 was recorded, and made no calls.
    /// let report = db.save_empty("Calls", [key! {bird: 1}], &WriteOptions::new())?;
    /// assert_eq!(report.written(), 1);
    /// assert_eq!(Expr::table("Calls").count(&db)?, 0);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`save`](Self::save), and if a key holds more than identifies a record.
    pub fn save_empty(
        &self,
        variable: impl TableName,
        keys: impl IntoIterator<Item: Serialize>,
        options: &WriteOptions,
    ) -> Result<WriteReport> {
        self.transaction(|transaction| transaction.save_empty(variable, keys, options))
    }
}

/// Each of these methods works and fails like the method of [`Database`] with the same name.
impl Transaction {
    /// See [`Database::insert`].
    pub fn insert<K>(&self, table: impl TableName, rows: impl Input<K>) -> Result<WriteReport> {
        self.insert_with(table, rows, &WriteOptions::new())
    }

    /// See [`Database::insert_with`].
    pub fn insert_with<K>(
        &self,
        table: impl TableName,
        rows: impl Input<K>,
        options: &WriteOptions,
    ) -> Result<WriteReport> {
        let table = self.table(table)?;
        if table.is_variable() {
            return Err(table.operand_error("is a variable").with_hint("write to it with `save`"));
        }
        self.load(&table, options, |loader| rows.feed(input::Destination(loader)))
    }

    /// See [`Database::save`].
    pub fn save<K>(&self, variable: impl TableName, rows: impl Input<K>) -> Result<WriteReport> {
        self.save_with(variable, rows, &WriteOptions::new())
    }

    /// See [`Database::save_with`].
    pub fn save_with<K>(
        &self,
        variable: impl TableName,
        rows: impl Input<K>,
        options: &WriteOptions,
    ) -> Result<WriteReport> {
        let table = self.table(variable)?;
        if !table.is_variable() {
            let error = table.operand_error("is not a variable");
            return Err(error.with_hint("write to it with `insert`"));
        }
        self.load(&table, options, |loader| rows.feed(input::Destination(loader)))
    }

    /// See [`Database::save_empty`].
    pub fn save_empty(
        &self,
        variable: impl TableName,
        keys: impl IntoIterator<Item: Serialize>,
        options: &WriteOptions,
    ) -> Result<WriteReport> {
        let table = self.table(variable)?;
        if table.tier != Tier::Tabular {
            return Err(table.operand_error("is not tabular, so each of its records has a row"));
        }
        self.load(&table, options, |loader| loader.push_empty(keys))
    }

    fn table(&self, name: impl TableName) -> Result<Arc<Table>> {
        named_table(&self.schema(), name)
    }

    fn load(
        &self,
        table: &Table,
        options: &WriteOptions,
        feed: impl FnOnce(&mut Loader<'_>) -> Result<()>,
    ) -> Result<WriteReport> {
        let loaded = self.loader(&table.name, options).and_then(|mut loader| {
            feed(&mut loader)?;
            loader.finish()
        });
        loaded.map_err(|error| {
            let verb = if table.is_variable() { "save to" } else { "insert into" };
            let row = error.row().map_or(String::new(), |row| format!(", row {}", row + 1));
            error.context(format!("cannot {verb} '{}'{row}", table.name))
        })
    }
}

pub(crate) fn named_table(schema: &Schema, name: impl TableName) -> Result<Arc<Table>> {
    writable_table(schema, &name.table_name()?)
}

pub(crate) fn writable_table(schema: &Schema, name: &str) -> Result<Arc<Table>> {
    match schema.resolve(name)? {
        Relation::Table(table) => Ok(Arc::clone(table)),
        Relation::View(view) => {
            let message = format!("'{}' is a view, which holds no rows of its own", view.name);
            Err(Error::new(ErrorKind::Operand, message).about(&*view.name))
        }
    }
}

/// The current time in UTC, cut to the microseconds that a `datetime` keeps.
pub(crate) fn now() -> NaiveDateTime {
    chrono::Utc::now().naive_utc().trunc_subsecs(6)
}
