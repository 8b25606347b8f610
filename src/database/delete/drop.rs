//! Dropping a table with its parts and its descendants.

use super::{Removal, Removed};
use crate::database::connection::session::Session;
use crate::database::write::writable_table;
use crate::database::{Database, TableName, Transaction, catalog};
use crate::error::Result;
use crate::schema::{Schema, Table};
use crate::sql::storage::{cascade, ddl};

impl Database {
    /// Drops a table, its parts, and every table that refers to one of those, however indirectly.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// // Song refers to Bird, so it is dropped too.
    /// assert_eq!(db.drop_table(Bird)?.to_string(), "Bird: 2 rows\nSong: 2 rows");
    /// assert_eq!(db.schema().tables().len(), 0);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a view uses one of those tables, or a part of another table would be dropped without its
    /// master.
    pub fn drop_table(&self, table: impl TableName) -> Result<Removal> {
        self.transaction(|transaction| transaction.drop_table(table))
    }

    /// What [`drop_table`](Self::drop_table) would take. It changes nothing.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// assert_eq!(db.preview_drop(Song)?.to_string(), "Song: 2 rows");
    /// assert_eq!(Song.count(&db)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `drop_table`.
    pub fn preview_drop(&self, table: impl TableName) -> Result<Removal> {
        Ok(prepare(&mut self.session()?, &table.table_name()?)?.0)
    }
}

impl Transaction {
    /// See [`Database::drop_table`].
    pub fn drop_table(&self, table: impl TableName) -> Result<Removal> {
        let name = table.table_name()?;
        let dropped = |schema: &Schema| {
            let dropped = schema.tables_to_drop(&*writable_table(schema, &name)?)?;
            Ok(dropped.iter().map(|table| table.name.clone()).collect())
        };
        let drop = |session: &mut Session| {
            let (removal, remaining) = prepare(session, &name)?;
            session.change(|session| {
                for removed in removal.tables.iter().rev() {
                    let table = session.schema.shared(&removed.table).clone();
                    session.execute_all(ddl::drop_whole(session.syntax, &table))?;
                    catalog::forget(session, &table)?;
                }
                catalog::write_definitions(session, remaining)
            })?;
            Ok(removal)
        };
        self.with_session(|session| session.with_catalog_lock(dropped, drop))
    }

    /// See [`Database::preview_drop`].
    pub fn preview_drop(&self, table: impl TableName) -> Result<Removal> {
        self.with_session(|session| Ok(prepare(session, &table.table_name()?)?.0))
    }
}

/// Returns what dropping the table would remove, and the schema that would remain.
fn prepare(session: &mut Session, name: &str) -> Result<(Removal, Schema)> {
    let schema = session.schema.clone();
    let root = writable_table(&schema, name)?;
    let dropped = schema.tables_to_drop(&root)?;
    let remaining = schema.without_relation(root.name())?;
    session.begin()?;
    let tables = dropped.iter().map(|table| contents(session, table)).collect();
    Ok((Removal { tables: session.unless_migrated(tables)? }, remaining))
}

fn contents(session: &mut Session, table: &Table) -> Result<Removed> {
    let syntax = session.syntax;
    let rows = session.count(&cascade::count_rows(syntax, table))?;
    let versions = if table.is_variable() {
        session.count(&cascade::count_versions(syntax, table))?
    } else {
        0
    };
    Ok(Removed { table: table.name.clone(), rows, versions })
}
