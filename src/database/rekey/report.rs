//! The report of what a rekey changes.

use std::fmt;

use crate::error::{count_of, printable};
use crate::value::Name;

/// What a rekey changed, or would change. It prints as a line for each table.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird, Song);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
/// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
/// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
/// let rekeying = db.rekey(&(Bird & key! {bird: 1}), key! {bird: 7})?;
/// assert_eq!(rekeying.rows(), 3);
/// assert_eq!(rekeying.to_string(), "Bird: 1 row\nSong: 2 rows");
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rekeying {
    pub(super) tables: Vec<Rekeyed>,
}

/// What a rekey changes in one table.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird, Age);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
/// # db.insert(Bird, [key! {bird: 1}])?;
/// db.save(Age, [key! {bird: 1, value: 2}])?;
/// db.save(Age, [key! {bird: 1, value: 3}])?;
/// let rekeying = db.rekey(&Bird, key! {bird: 7})?;
/// let ages = &rekeying.tables()[1];
/// assert_eq!((ages.table(), ages.rows(), ages.versions()), ("Age", 1, 2));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rekeyed {
    pub(super) table: Name,
    pub(super) rows: u64,
    pub(super) versions: u64,
}

impl Rekeying {
    /// The tables in which a key or a reference changes, parents first.
    pub fn tables(&self) -> &[Rekeyed] {
        &self.tables
    }

    /// The rows of all tables together.
    pub fn rows(&self) -> u64 {
        self.tables.iter().map(Rekeyed::rows).sum()
    }

    /// Whether nothing at all changes.
    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
    }
}

impl Rekeyed {
    /// The table's full name.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// How many rows change. For a variable, only the rows of the latest versions count.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// How many versions change in a variable's history, the latest ones included.
    pub fn versions(&self) -> u64 {
        self.versions
    }
}

impl fmt::Display for Rekeying {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("nothing");
        }
        for (index, Rekeyed { table, rows, versions }) in self.tables.iter().enumerate() {
            let line_end = if index == 0 { "" } else { "\n" };
            write!(f, "{line_end}{}: {}", printable(table), count_of(*rows, "row"))?;
            if *versions > 0 {
                write!(f, ", {}", count_of(*versions, "version"))?;
            }
        }
        Ok(())
    }
}
