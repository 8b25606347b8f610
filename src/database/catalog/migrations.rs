//! Takes the catalog through a migration, and keeps the record of migrations.

use std::fmt;

use chrono::NaiveDateTime;

use super::{add, entries, format, stores, text, write_chain, write_definitions, write_recipes};
use crate::database::Database;
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::plan::migration::CarriedRecipes;
use crate::schema::Revision;
use crate::sql::storage::catalog::{self as statements, CatalogTable};
use crate::value::Value;

/// A migration that a database has been through. It prints as its number and time, and then a line
/// for each change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AppliedMigration {
    number: u32,
    applied_at: NaiveDateTime,
    changes: String,
}

impl AppliedMigration {
    /// Its place among the database's migrations, from 1.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// When it was applied, in UTC.
    pub fn applied_at(&self) -> NaiveDateTime {
        self.applied_at
    }

    /// What it changed, as its plan said.
    pub fn changes(&self) -> impl Iterator<Item = &str> {
        self.changes.lines()
    }
}

impl fmt::Display for AppliedMigration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "migration {}, at {}", self.number, Value::DateTime(self.applied_at).plain())?;
        self.changes().try_for_each(|change| write!(f, "\n  {change}"))
    }
}

impl Database {
    /// The migrations that the database has been through, oldest first.
    ///
    /// # Errors
    ///
    /// If the database cannot be reached.
    ///
    /// # Examples
    ///
    /// ```
    /// # let db = relata::Database::open(":memory:")?;
    /// db.migrate(&db.plan_migration("@manual Bird\nbird : int32", &Default::default())?)?;
    /// let first = &db.migrations()?[0];
    /// assert_eq!(first.changes().collect::<Vec<_>>(), ["Bird: declare the @manual"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn migrations(&self) -> Result<Vec<AppliedMigration>> {
        let mut session = self.session()?;
        if session.schema.migrations == 0 {
            return Ok(Vec::new());
        }
        let read = |entry: Vec<Value>| match &entry[..] {
            &[Value::Int(number), Value::DateTime(applied_at), ref changes] => {
                Some(AppliedMigration {
                    number: number as u32,
                    applied_at,
                    changes: text(changes).into(),
                })
            }
            _ => None,
        };
        Ok(entries(&mut session, CatalogTable::MIGRATIONS)?.into_iter().filter_map(read).collect())
    }
}

/// Stores the new schema of `revision` and all that follows it, and makes it the session's.
pub(crate) fn write(
    session: &mut Session,
    revision: &Revision,
    recipes: &[CarriedRecipes],
    changes: &str,
    now: NaiveDateTime,
) -> Result<()> {
    session.migrate_failures(revision)?;
    session.migrate_levels(revision)?;
    format::upgrade(session)?;
    write_definitions(session, revision.new.clone())?;
    session.schema.format = format::NEWEST;
    stores::set_undigested(session, Default::default())?;
    for (name, collections) in revision.new.chains() {
        if revision.old.chain(name) != Some(collections) {
            write_chain(session, session.schema.clone(), name)?;
        }
    }
    for (table, column) in [(CatalogTable::RUNS, 1), (CatalogTable::COUNTERS, 0)] {
        let mut all = entries(session, table)?;
        for entry in &mut all {
            entry[column] =
                revision.renaming.relation(&text(&entry[column]).into()).to_string().into();
        }
        session.execute(&statements::clear_entries(session.syntax, table))?;
        add(session, table, &all)?;
    }
    session.execute(&statements::clear_entries(session.syntax, CatalogTable::RECIPES))?;
    recipes.iter().try_for_each(|it| write_recipes(session, &it.table, it.entries.clone()))?;
    session.schema.migrations += 1;
    let entry = vec![session.schema.migrations.into(), now.into(), changes.into()];
    add(session, CatalogTable::MIGRATIONS, &[entry])
}
