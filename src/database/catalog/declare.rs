//! Declaring tables, and adding an attribute to one.

use std::sync::Arc;

use chrono::NaiveDateTime;

use crate::database::connection::session::Session;
use crate::database::write::{now, writable_table};
use crate::database::{Database, TableName, Transaction, catalog};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::check_views;
use crate::plan::migration::{CarriedRecipes, carry_recipes};
use crate::schema::{DefaultValue, Revision, Schema, Table};
use crate::sql::storage::reshape::Part;
use crate::value::{Name, Value};

impl Database {
    /// Makes the tables and views that `text` defines in the schema language. Those that the
    /// database already has are left as they are, except that a lookup gets the rows of its
    /// definition that it lacks.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let db = Database::open(":memory:")?;
    /// db.declare(
    ///     "@manual Bird
    ///      bird : int32
    ///
    ///      @manual Song
    ///      -> Bird
    ///      song : int32
    ///      ---
    ///      seconds : float64",
    /// )?;
    /// let schema = db.schema();
    /// let key: Vec<&str> = schema.table("Song")?.heading().primary_key().collect();
    /// assert_eq!(key, ["bird", "song"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a definition is faulty, or differs from the one declared before. Nothing is made then.
    pub fn declare(&self, text: &str) -> Result<()> {
        self.transaction(|transaction| transaction.declare(text))
    }

    /// Adds a secondary attribute after the others, given as its line in the schema language:
    /// `"weight = null : float32"`. The stored rows, and a variable's history, get its default.
    /// Results that were up to date stay so.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// db.add_attribute(Bird, "broods = 0 : int32")?;
    /// assert_eq!(Bird.column::<i32>(&db, "broods")?, [0, 0, 0]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the line is not one attribute with a default, the name is taken, or it would break a view.
    pub fn add_attribute(&self, table: impl TableName, line: &str) -> Result<()> {
        self.transaction(|transaction| transaction.add_attribute(table, line))
    }
}

impl Transaction {
    /// See [`Database::declare`].
    pub fn declare(&self, text: &str) -> Result<()> {
        self.with_session(|session| {
            // If everything is declared already, no lock is taken, so no writer is waited for.
            if extended(&session.schema, text)?.is_none() {
                return Ok(());
            }
            session
                .with_catalog_lock(|schema| parents(schema, text), |session| declare(session, text))
        })?;
        self.add_lookup_rows(self.schema().lookup_rows(text)?)
    }

    /// See [`Database::add_attribute`].
    pub fn add_attribute(&self, table: impl TableName, line: &str) -> Result<()> {
        let table = table.table_name()?;
        let changed = |schema: &Schema| Ok(vec![writable_table(schema, &table)?.name.clone()]);
        self.with_session(|session| {
            session.with_catalog_lock(changed, |session| add_attribute(session, &table, line))
        })
    }
}

pub(crate) fn declare(session: &mut Session, text: &str) -> Result<()> {
    let old = session.schema.clone();
    let Some(new) = extended(&old, text)? else { return Ok(()) };
    check_views(&old, &new)?;
    let storage = session.storage()?;
    added(&old, &new).try_for_each(|table| storage.check_table(table))?;
    if old.format < catalog::format::NEWEST && added(&old, &new).any(has_new_types) {
        return session.change(|session| {
            catalog::format::require_newest(session).and_then(|()| declare(session, text))
        });
    }
    session.change(|session| {
        let stored = added(&old, &new).map(|table| new.as_stored(new.shared(&table.name)));
        session.execute_all(stored.flat_map(|table| storage.create_whole(&table)))?;
        catalog::write_definitions(session, new)?;
        catalog::format::upgrade_if_outgrown(session, &old)
    })
}

fn has_new_types(table: &Table) -> bool {
    table.heading.attributes().iter().any(|attribute| attribute.ty.is_opaque())
}

/// Returns `schema` with the tables and views of `text` added, or `None` if none is new.
fn extended(schema: &Schema, text: &str) -> Result<Option<Schema>> {
    let new = schema.declared(text)?;
    let size = |schema: &Schema| schema.tables().len() + schema.views().len();
    Ok((size(&new) > size(schema)).then_some(new))
}

fn added<'a>(old: &'a Schema, new: &'a Schema) -> impl Iterator<Item = &'a Table> {
    new.tables().filter(|table| !old.table(&table.name).is_ok_and(|own| own.name == table.name))
}

/// The existing tables that gain children. They must be locked, since a delete from a table has to
/// know all its children.
fn parents(old: &Schema, text: &str) -> Result<Vec<Name>> {
    let new = old.declared(text)?;
    let is_old = |name: &&Name| old.table(name).is_ok_and(|table| table.name == **name);
    Ok(added(old, &new).flat_map(Table::dependencies).filter(is_old).cloned().collect())
}

fn add_attribute(session: &mut Session, table: &str, line: &str) -> Result<()> {
    let old = writable_table(&session.schema, table)?;
    let schema = session.schema.with_attribute(&old, line)?;
    let new = schema.shared(&old.name).clone();
    let now = now();
    let (last, default) = (old.heading.len(), default_of_last(&new, now)?);
    session.storage()?.check_table(&new)?;
    check_views(&session.schema, &schema)?;
    if schema.format < catalog::format::NEWEST && has_new_types(&new) {
        return session.change(|session| {
            catalog::format::require_newest(session)
                .and_then(|()| add_attribute(session, table, line))
        });
    }
    let [old, new] = [&old, &new].map(|table| schema.as_stored(table));
    let positions = new.and_hidden(&[last]);
    let hidden =
        (positions.len() > 1).then(|| new.heading[last].hidden_values(&default)).transpose()?;
    let added: Vec<_> = positions
        .into_iter()
        .zip([default].into_iter().chain(hidden.into_iter().flatten()))
        .collect();
    // A database of format 1 cannot hold layouts, so there the fingerprints are adjusted.
    let revision = Revision::between(&session.schema, &schema, now)?;
    let recipes = carry_recipes(&revision, schema.format > 1);
    let change = |session: &mut Session| {
        for carried in &recipes {
            let table = Arc::clone(session.schema.shared(&carried.table.name));
            let stored = Part::Provenance.stored(session.syntax, &table);
            session.take_out_old_inputs(&table, &carried.adjustments, &stored)?;
        }
        let spare = session.temporary_name();
        session.execute_all(session.storage()?.add_columns(&old, &new, &added, &spare))?;
        session.note_rewrite(&new);
        catalog::write_definitions(session, schema)?;
        for CarriedRecipes { table, entries, .. } in &recipes {
            if entries != session.schema.recipes(table) {
                catalog::write_recipes(session, table, entries.clone())?;
            }
        }
        recipes.iter().try_for_each(|it| session.put_in_new_inputs(&it.table, &it.adjustments))
    };
    session.change(|session| session.scratch(change))
}

fn default_of_last(table: &Table, now: NaiveDateTime) -> Result<Value> {
    let last = table.heading.len() - 1;
    match &table.columns[last].default {
        Some(DefaultValue::Value(value)) => Ok(value.clone()),
        Some(DefaultValue::CurrentTimestamp) => Ok(Value::DateTime(now)),
        _ => {
            let (name, ty) = (table.heading[last].name(), &table.heading[last].ty);
            let message = format!("'{name}' needs a default, for the rows that exist");
            Err(Error::new(ErrorKind::Definition, message)
                .about(name)
                .with_hint(format!("for example '{name} = null : {ty}'")))
        }
    }
}
