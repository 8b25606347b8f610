//! Declaring tables, and adding an attribute to one.

use super::write::{now, writable_table};
use super::{Database, TableName, Transaction, catalog, views};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{DefaultValue, Table};
use crate::value::Value;

impl Database {
    /// Makes the tables and views that `text` defines in the schema language. Those that the
    /// database already has are left as they are.
    ///
    /// # Errors
    ///
    /// If a definition is faulty, or differs from the one declared before. Nothing is made then.
    pub fn declare(&self, text: &str) -> Result<()> {
        self.transaction(|transaction| transaction.declare(text))
    }

    /// Adds a secondary attribute after the others, given as its line in the schema language:
    /// `"weight = null : float32"`. The stored rows, and a variable's history, get its default.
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
            let old = session.schema.clone();
            let new = old.declared(text)?;
            if new.tables().len() == old.tables().len() && new.views().len() == old.views().len() {
                return Ok(());
            }
            views::check_all(&old, &new)?;
            let is_old = |table: &Table| old.table(&table.name).is_ok_and(|t| t.name == table.name);
            session.change(|session| {
                for table in new.tables().filter(|table| !is_old(table)) {
                    session.execute_all(session.dialect.create_table(table))?;
                    session.execute_all(session.dialect.create_provenance(table))?;
                }
                catalog::write_definitions(session, new)
            })
        })
    }

    /// See [`Database::add_attribute`].
    pub fn add_attribute(&self, table: impl TableName, line: &str) -> Result<()> {
        self.with_session(|session| {
            let old = writable_table(&session.schema, &table.table_name()?)?;
            let schema = session.schema.with_attribute(&old, line)?;
            let new = schema.shared(&old.name).clone();
            let default = default_of_last(&new)?;
            views::check_all(&session.schema, &schema)?;
            session.change(|session| {
                let spare = session.temporary_name();
                session.execute_all(session.dialect.add_attribute(&old, &new, &default, &spare))?;
                catalog::write_definitions(session, schema)
            })
        })
    }
}

fn default_of_last(table: &Table) -> Result<Value> {
    let last = table.heading.len() - 1;
    match &table.columns[last].default {
        Some(DefaultValue::Value(value)) => Ok(value.clone()),
        Some(DefaultValue::CurrentTimestamp) => Ok(Value::DateTime(now())),
        _ => {
            let (name, ty) = (table.heading[last].name(), &table.heading[last].ty);
            let message = format!("'{name}' needs a default, for the rows that exist");
            Err(Error::new(ErrorKind::Definition, message)
                .about(name)
                .with_hint(format!("for example '{name} = null : {ty}'")))
        }
    }
}
