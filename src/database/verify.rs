//! Checking that the data is as its schema says, where another tool made it.

use std::fmt;

use super::Database;
use super::connection::instance::Origin;
use super::connection::session::Session;
use crate::error::{Error, ErrorKind, Result, count_of, printable};
use crate::rows::Rows;
use crate::schema::{Attribute, Heading, Table};
use crate::sql::storage::stored::Stored;
use crate::sql::storage::{integrity, stored};
use crate::value::{Key, Name};

/// How many example keys a violation lists.
const MAX_EXAMPLES: usize = 5;

/// One way in which a table is not as its schema says. `Display` tells it in a line.
#[derive(Clone, Debug)]
pub struct Violation {
    table: Name,
    fault: Fault,
    count: u64,
    examples: Vec<Key>,
}

#[derive(Clone, Debug)]
enum Fault {
    Null(Name),
    RepeatedKey,
    /// The key of the table's history or provenance repeats, in the SQL table of this name.
    RepeatedKeyIn(String),
    NoParent(Name),
    /// Files of this attribute are missing or changed, and the first has this fault.
    File(Name, String),
    /// Reading the table failed with this message.
    Unreadable(String),
}

impl Violation {
    fn unreadable(table: &Table, stored: &Stored, error: &Error) -> Self {
        let cause = format!("{} cannot be read: {}", stored.name, error.message());
        let (fault, examples) = (Fault::Unreadable(cause), Vec::new());
        Self { table: table.name.clone(), fault, count: 1, examples }
    }

    /// The name of the table.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// How many keys repeat, or how many rows lack a value, a parent or a file. It is 1 for a table that
    /// cannot be read.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The primary keys of the first few offending rows.
    pub fn examples(&self) -> &[Key] {
        &self.examples
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{}' is not as the schema describes it: ", self.table)?;
        let (rows, keys) = (count_of(self.count, "row"), count_of(self.count, "key"));
        match &self.fault {
            Fault::Null(attribute) => write!(f, "'{attribute}' holds NULL in {rows}"),
            Fault::RepeatedKey => write!(f, "its primary key repeats, for {keys}"),
            Fault::RepeatedKeyIn(stored) => {
                write!(f, "the key of {} repeats, for {keys}", printable(stored))
            }
            Fault::NoParent(parent) => write!(f, "there is no parent in '{parent}' for {rows}"),
            Fault::File(attribute, cause) => {
                write!(
                    f,
                    "{}, and the file of '{attribute}' is missing or changed for {rows}",
                    printable(cause)
                )
            }
            Fault::Unreadable(cause) => write!(f, "{}", printable(cause)),
        }?;
        self.examples.first().map_or(Ok(()), |key| write!(f, ", such as {key}"))
    }
}

impl Database {
    /// Looks for repeated primary keys, rows without their parent, NULLs where none may be, stored
    /// data that cannot be read, and files of stores that are missing or changed.
    ///
    /// Queries rely on there being no such violations. relata's own writes prevent them, but
    /// nothing enforces the keys of tables in Spark's catalog. This method reads every value of
    /// every table, and of its history and provenance.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// let violations: Vec<String> = db.verify()?.iter().map(ToString::to_string).collect();
    /// assert!(violations.is_empty(), "{}", violations.join("\n"));
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the database cannot be reached, or the work is cancelled. What it finds is no error.
    pub fn verify(&self) -> Result<Vec<Violation>> {
        let begin = || self.session().and_then(|mut session| session.begin().map(|()| session));
        let mut session = begin()?;
        let (schema, mut found) = (session.schema.clone(), Vec::new());
        // Another tool's table has neither history nor provenance.
        let kept = if self.origin() == Origin::Foreign { 1 } else { usize::MAX };
        for table in schema.tables() {
            for (position, stored) in
                stored::stored(session.syntax, table).iter().take(kept).enumerate()
            {
                let outcome = match position {
                    0 => session.violations(table, stored.heading.attributes()).and_then(
                        |mut found| {
                            found.extend(session.file_violations(table)?);
                            Ok(found)
                        },
                    ),
                    _ => session.bookkeeping_violations(table, stored),
                };
                match outcome {
                    Ok(violations) => found.extend(violations),
                    Err(error) if matches!(error.kind(), ErrorKind::Io | ErrorKind::Engine) => {
                        // The failure ended the transaction. If it was the connection that failed
                        // and not the data, beginning another fails too.
                        drop(session);
                        session = begin()?;
                        schema.require_unmigrated(&session.schema)?;
                        found.push(Violation::unreadable(table, stored, &error));
                    }
                    Err(error) => return session.unless_migrated(Err(error)),
                }
            }
        }
        session.unless_migrated(Ok(found))
    }
}

impl Session {
    /// Fails at the first violation in `tables`, which must belong to the session's schema.
    pub(super) fn require_sound<'t>(
        &mut self,
        tables: impl Iterator<Item = &'t Table>,
    ) -> Result<()> {
        for table in tables {
            if let Some(violation) = self.violations(table, &[])?.first() {
                let error = Error::new(ErrorKind::Integrity, violation.to_string());
                return Err(error.about(violation.table()));
            }
        }
        Ok(())
    }

    /// Checks `table`, and on the way reads every value of the attributes `read`.
    fn violations(&mut self, table: &Table, read: &[Attribute]) -> Result<Vec<Violation>> {
        let (syntax, schema) = (self.syntax, self.schema.clone());
        let required = table.heading.attributes().iter().filter(|own| !own.nullable);
        let counts = self.values(&integrity::count_values(
            syntax,
            &syntax.table(table),
            required.clone(),
            read,
        ))?;
        let counts = counts.first().map_or(&[][..], Vec::as_slice);
        let with_nulls =
            required.zip(counts.iter().skip(1)).filter(|(_, count)| **count != counts[0]);
        let nulls = with_nulls
            .map(|(own, _)| (Fault::Null(own.name.clone()), integrity::nulls(syntax, table, own)));
        let orphans = table.foreign_keys.iter().map(|key| {
            let parent = schema.shared(&key.parent);
            (Fault::NoParent(key.parent.clone()), integrity::orphans(syntax, table, key, parent))
        });
        let repeated = integrity::repeated_keys(syntax, &syntax.table(table), &table.heading);
        self.search(
            table,
            &table.heading,
            nulls.chain([(Fault::RepeatedKey, repeated)]).chain(orphans),
        )
    }

    /// Runs queries that each give the keys, by `heading`, of the rows that have one fault.
    fn search(
        &mut self,
        table: &Table,
        heading: &Heading,
        queries: impl IntoIterator<Item = (Fault, String)>,
    ) -> Result<Vec<Violation>> {
        let mut found = Vec::new();
        for (fault, keys) in queries {
            let count = self.count(&integrity::count_of_keys(&keys))?;
            if count > 0 {
                let least = integrity::least_keys(self.syntax, heading, &keys, MAX_EXAMPLES);
                let examples =
                    Rows::new(heading.pick(heading.key()), self.batches(&least)?)?.keys()?;
                found.push(Violation { table: table.name.clone(), fault, count, examples });
            }
        }
        Ok(found)
    }

    fn file_violations(&mut self, table: &Table) -> Result<Vec<Violation>> {
        let mut found = Vec::new();
        for attribute in table.heading.attributes() {
            found.extend(self.bad_files(table, attribute, MAX_EXAMPLES)?.map(|bad| {
                let fault = Fault::File(attribute.name.clone(), bad.cause.message().to_owned());
                Violation { table: table.name.clone(), fault, count: bad.rows, examples: bad.keys }
            }));
        }
        Ok(found)
    }

    /// Reads every value of a history or a provenance, and looks for keys that repeat.
    fn bookkeeping_violations(&mut self, table: &Table, stored: &Stored) -> Result<Vec<Violation>> {
        let Stored { name, heading, .. } = stored;
        self.values(&integrity::count_values(self.syntax, name, [], heading.attributes()))?;
        let repeated = integrity::repeated_keys(self.syntax, name, heading);
        self.search(table, heading, [(Fault::RepeatedKeyIn(name.clone()), repeated)])
    }
}
