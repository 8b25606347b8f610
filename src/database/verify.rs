//! Checking that the data is as its schema says, where another tool made it.

use std::fmt;

use super::session::Session;
use super::{Database, Rows};
use crate::error::{Error, ErrorKind, Result, count_of};
use crate::schema::{Heading, Table};
use crate::value::{Key, Name};

/// How many keys a violation gives.
const EXAMPLES: usize = 5;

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
    NoParent(Name),
}

impl Violation {
    /// The name of the table.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// How many keys repeat, or how many rows lack a value or a parent.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The primary keys of the first few.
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
            Fault::NoParent(parent) => write!(f, "there is no parent in '{parent}' for {rows}"),
        }?;
        self.examples.first().map_or(Ok(()), |key| write!(f, ", such as {key}"))
    }
}

impl Database {
    /// Looks for repeated primary keys, rows without their parent, and NULLs where none may be.
    ///
    /// Queries rely on there being none. relata's own writes see to that, but the keys of tables in
    /// Spark's catalog are only a promise. It reads every table.
    ///
    /// # Errors
    ///
    /// If the engine fails. What it finds is no error.
    pub fn verify(&self) -> Result<Vec<Violation>> {
        let mut session = self.session()?;
        session.begin()?;
        let schema = session.schema.clone();
        session.violations(schema.tables())
    }
}

impl Session {
    /// Fails at the first violation in these tables of its schema.
    pub(super) fn require_sound<'t>(
        &mut self,
        tables: impl Iterator<Item = &'t Table>,
    ) -> Result<()> {
        self.violations(tables)?.first().map_or(Ok(()), |violation| {
            Err(Error::new(ErrorKind::Integrity, violation.to_string()).about(violation.table()))
        })
    }

    fn violations<'t>(
        &mut self,
        tables: impl Iterator<Item = &'t Table>,
    ) -> Result<Vec<Violation>> {
        let mut found = Vec::new();
        for table in tables {
            for (fault, keys) in self.possible_faults(table) {
                let count = self.count(&self.dialect.count_of_keys(&keys))?;
                if count > 0 {
                    let examples = self.examples(table, &keys)?;
                    found.push(Violation { table: table.name.clone(), fault, count, examples });
                }
            }
        }
        Ok(found)
    }

    /// Each with the query for the keys that have it.
    fn possible_faults(&self, table: &Table) -> Vec<(Fault, String)> {
        let dialect = self.dialect;
        let required = table.heading.attributes().iter().filter(|own| !own.nullable);
        let nulls = required.map(|own| (Fault::Null(own.name.clone()), dialect.nulls(table, own)));
        let orphans = table.foreign_keys.iter().map(|key| {
            let parent = self.schema.shared(&key.parent);
            (Fault::NoParent(key.parent.clone()), dialect.orphans(table, key, parent))
        });
        nulls.chain([(Fault::RepeatedKey, dialect.repeated_keys(table))]).chain(orphans).collect()
    }

    fn examples(&mut self, table: &Table, keys: &str) -> Result<Vec<Key>> {
        let heading = Heading::new(table.heading.key().map(|at| table.heading[at].clone()));
        Rows::new(heading, self.batches(&self.dialect.least_keys(table, keys, EXAMPLES))?)?.keys()
    }
}
