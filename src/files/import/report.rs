//! The report of an import: the rows that were written to each table, and notes for the user.

use std::fmt;
use std::sync::Arc;

use crate::database::WriteReport;
use crate::error::{count_of, printable};
use crate::schema::Table;

/// What an import did. `Display` gives a line for each table and each note.
///
/// ```
/// # use relata::prelude::*;
/// # let db = Database::open(":memory:")?;
/// db.declare("@manual Bird \n bird : int32 \n --- \n mass = null : float64")?;
/// let options = ImportOptions::new().ignore_unknown();
/// let report = db.import_from("Bird", "bird,ring\n1,A7\n".as_bytes(), &options)?;
/// assert_eq!(report.to_string(), "Bird: inserted 1 row\nnote: left out 'ring'");
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone)]
pub struct ImportReport {
    pub(super) files: u64,
    pub(super) rows: u64,
    pub(super) tables: Vec<(Arc<Table>, WriteReport)>,
    pub(super) notes: Vec<String>,
}

impl ImportReport {
    /// How many files were found.
    pub fn files(&self) -> u64 {
        self.files
    }

    /// How many rows the files have.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// How many rows were inserted and records saved, in all tables together.
    pub fn written(&self) -> u64 {
        self.tables().map(|(_, report)| report.written()).sum()
    }

    /// The name of each table, and what was written to it. Only a wide sheet fills several.
    pub fn tables(&self) -> impl Iterator<Item = (&str, &WriteReport)> {
        self.tables.iter().map(|(table, report)| (table.name(), report))
    }

    /// What was left out or taken for granted, such as a title above the header.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }
}

impl fmt::Display for ImportReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tables = self.tables.iter().map(|(table, report)| {
            let (verb, noun, rest) = match table.is_variable() {
                true => ("saved", "record", "unchanged"),
                false => ("inserted", "row", "skipped as known"),
            };
            let written = format!("{}: {verb} {}", table.name, count_of(report.written(), noun));
            match (report.skipped(), report.replaced()) {
                (0, 0) => written,
                (0, replaced) => format!("{written}, {replaced} replaced"),
                (skipped, _) => format!("{written}, {skipped} {rest}"),
            }
        });
        let notes = self.notes().map(|note| format!("note: {}", printable(note)));
        let files = (self.files > 1).then(|| format!("found {} files", self.files));
        f.write_str(&files.into_iter().chain(tables).chain(notes).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Debug for ImportReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
