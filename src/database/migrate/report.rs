//! [`Migration`], the plan of a change of schema, and its options.

use std::fmt;

use crate::error::printable;
use crate::value::Name;

/// How [`plan_migration`](crate::Database::plan_migration) reads the differences that it finds.
///
/// ```
/// let options = relata::MigrateOptions::new()
///     .rename("Subject", "Participant")
///     .rename("Subject.age", "years");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MigrateOptions {
    pub(super) renames: Vec<(String, String)>,
}

impl MigrateOptions {
    /// The default options, under which nothing is renamed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says that the table or view `old`, or the attribute `Table.old`, is called `new` in the
    /// edited schema. Parts follow their master, and inherited attributes their parent's.
    pub fn rename(mut self, old: impl Into<String>, new: impl Into<String>) -> Self {
        self.renames.push((old.into(), new.into()));
        self
    }
}

/// A checked plan for changing a database's schema. It prints as a line for each change.
///
/// ```
/// # use relata::prelude::*;
/// # let db = Database::open(":memory:")?;
/// db.declare("@manual Bird\nbird : int32\n---\nmass : float32")?;
/// db.insert("Bird", [key! {bird: 1, mass: 20.5}])?;
/// let edited = "@manual Bird\nbird : int32\n---\ngrams = null : float32";
/// let migration = db.plan_migration(edited, &relata::MigrateOptions::new())?;
/// assert!(migration.loses_data());
/// assert_eq!(migration.changes()[0].to_string(), "Bird: drop 'mass', which loses 1 value");
/// assert_eq!(migration.likely_renames().collect::<Vec<_>>(), [("Bird.mass", "grams")]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a plan changes nothing until it is given to `migrate`"]
pub struct Migration {
    pub(super) text: String,
    pub(super) options: MigrateOptions,
    pub(super) changes: Vec<SchemaChange>,
    pub(super) left_alone: Vec<Name>,
    pub(super) likely_renames: Vec<(String, String)>,
}

impl Migration {
    /// What changes, with parents before their children.
    pub fn changes(&self) -> &[SchemaChange] {
        &self.changes
    }

    /// Whether the database is as the schema describes it already.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// Whether any change discards something that is stored.
    pub fn loses_data(&self) -> bool {
        self.changes.iter().any(SchemaChange::loses_data)
    }

    /// The tables and views that the edited schema lacks. They stay, and follow their parents.
    pub fn left_alone(&self) -> impl Iterator<Item = &str> {
        self.left_alone.iter().map(AsRef::as_ref)
    }

    /// The old and the new name of what may have been meant as a rename, for
    /// [`MigrateOptions::rename`]. The plan takes none of them for one.
    pub fn likely_renames(&self) -> impl Iterator<Item = (&str, &str)> {
        self.likely_renames.iter().map(|(old, new)| (&**old, &**new))
    }
}

impl fmt::Display for Migration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines: Vec<String> = self.changes.iter().map(ToString::to_string).collect();
        lines.extend(self.is_empty().then(|| "nothing to change".to_owned()));
        if !self.left_alone.is_empty() {
            let names = printable(&self.left_alone.join(", ")).into_owned();
            lines.push(format!("not in the schema, and left alone: {names}"));
        }
        f.write_str(&lines.join("\n"))
    }
}

/// One thing that a [`Migration`] changes. It prints as one line.
///
/// ```
/// # let db = relata::Database::open(":memory:")?;
/// let migration = db.plan_migration("@manual Bird\nbird : int32", &Default::default())?;
/// let change = &migration.changes()[0];
/// assert_eq!((change.table(), change.loses_data()), (Some("Bird"), false));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchemaChange {
    table: Option<Name>,
    text: String,
    loss: Option<String>,
}

impl SchemaChange {
    pub(super) fn new(table: &Name, text: String) -> Self {
        Self { table: Some(table.clone()), text, loss: None }
    }

    pub(super) fn of_database(text: String) -> Self {
        Self { table: None, text, loss: None }
    }

    pub(super) fn losing(self, what: String) -> Self {
        Self { loss: Some(what), ..self }
    }

    /// The new name of the table or view, unless the change is to the whole database.
    pub fn table(&self) -> Option<&str> {
        self.table.as_deref()
    }

    /// Whether it discards something that is stored.
    pub fn loses_data(&self) -> bool {
        self.loss.is_some()
    }
}

impl fmt::Display for SchemaChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.iter().try_for_each(|table| write!(f, "{}: ", printable(table)))?;
        f.write_str(&printable(&self.text))?;
        self.loss.iter().try_for_each(|loss| write!(f, ", which loses {loss}"))
    }
}
