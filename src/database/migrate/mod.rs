//! Changing the schema of a database that has data.
//!
//! `work` leads through a migration. `stage` works out the new rows, `checks` holds them to their
//! constraints, and `describe` says what changes. None of these touches a stored table.

mod checks;
mod describe;
mod report;
mod stage;
mod versions;
mod work;

pub use self::report::{MigrateOptions, Migration, SchemaChange};
use self::work::{Rest, Work};
use super::Database;
use super::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};

impl Database {
    /// Compares the database with the edited definitions in `text`, and checks that its data would
    /// survive the change. It changes nothing, but needs a handle that could.
    ///
    /// Tables and views that `text` lacks are left alone. An attribute that it lacks is dropped,
    /// unless `options` say that it is renamed.
    ///
    /// # Errors
    ///
    /// If a definition is faulty, a view would break, or a stored value or version would not fit the
    /// new type or constraints. The message has the key of such a value.
    ///
    /// # Examples
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # let db = Database::open(":memory:")?;
    /// db.declare("@manual Bird\nbird : int32\n---\nmass : float32")?;
    /// db.insert("Bird", [key! {bird: 1, mass: 20.5}])?;
    ///
    /// let edited = "@manual Bird\nbird : int64\n---\nsex = 'U' : enum('F', 'M', 'U')\ngrams : float32";
    /// let migration = db.plan_migration(edited, &relata::MigrateOptions::new().rename("Bird.mass", "grams"))?;
    /// assert!(!migration.loses_data());
    /// db.migrate(&migration)?;
    /// assert_eq!(Expr::table("Bird").fetch_one(&db)?, key! {bird: 1, sex: "U", grams: 20.5});
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn plan_migration(&self, text: &str, options: &MigrateOptions) -> Result<Migration> {
        let plan = |session: &mut Session| Ok(Work::new(session, text, options, false)?.plan);
        self.begin()?.with_session(|session| session.scratch(plan))
    }

    /// Applies a plan of [`plan_migration`](Self::plan_migration): all of it, or none.
    ///
    /// Rows, versions, runs, chains and provenance are kept, and views and recipes follow renames.
    /// On a server, it waits for the open transactions of others, and then they wait for it.
    ///
    /// # Errors
    ///
    /// As for `plan_migration`, since the checks are made again; and if the plan is no longer what
    /// it was, as when a dropped attribute has gained values.
    pub fn migrate(&self, migration: &Migration) -> Result<()> {
        let apply = |session: &mut Session| {
            let work = Work::new(session, &migration.text, &migration.options, true)?;
            if work.plan.changes != migration.changes {
                let message = "the database has changed since the migration was planned";
                return Err(Error::new(ErrorKind::Busy, message).with_hint("plan it again"));
            }
            if migration.is_empty() { Ok(Rest::default()) } else { work.carry_out(session) }
        };
        self.transaction(|transaction| {
            let Rest { lookups, references } = transaction
                .with_session(|session| session.alone(|session| session.scratch(apply)))?;
            transaction.add_lookup_rows(lookups)?;
            transaction.with_session(|session| session.execute_all(references))
        })
    }
}
