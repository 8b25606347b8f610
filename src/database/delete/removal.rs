//! The report of what a delete or a drop removes.

use std::fmt;

use crate::error::{count_of, printable};
use crate::value::Name;

/// What a delete or a drop took, or would take. It prints as a line for each table.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird, Song);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
/// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
/// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
/// let removal = db.delete(&(Bird & key! {bird: 1}))?;
/// assert_eq!(removal.rows(), 3);
/// let songs = &removal.tables()[1];
/// assert_eq!((songs.table(), songs.rows()), ("Song", 2));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Removal {
    pub(super) tables: Vec<Removed>,
}

/// What a delete or a drop takes from one table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Removed {
    pub(super) table: Name,
    pub(super) rows: u64,
    pub(super) versions: u64,
}

impl Removal {
    /// The tables that lose something, or are dropped, parents first.
    pub fn tables(&self) -> &[Removed] {
        &self.tables
    }

    /// The rows of all tables together.
    pub fn rows(&self) -> u64 {
        self.tables.iter().map(Removed::rows).sum()
    }

    /// Whether nothing at all is removed.
    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
    }
}

impl Removed {
    /// The table's full name.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// How many rows are removed. For a variable, only the rows of the latest versions count.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// How many versions go from a variable's history, the latest ones included.
    pub fn versions(&self) -> u64 {
        self.versions
    }
}

impl fmt::Display for Removal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("nothing");
        }
        for (index, Removed { table, rows, versions }) in self.tables.iter().enumerate() {
            let line_end = if index == 0 { "" } else { "\n" };
            write!(f, "{line_end}{}: {}", printable(table), count_of(*rows, "row"))?;
            if *versions > 0 {
                write!(f, ", {}", count_of(*versions, "version"))?;
            }
        }
        Ok(())
    }
}
