//! Reading and filling the SQL tables that hold one of relata's, just as they are.

use super::commas;
use crate::schema::{Heading, Table};
use crate::sql::Dialect;
use crate::sql::postgres::digest;

/// One SQL table.
pub(crate) struct Stored {
    pub(crate) name: String,
    /// Where a snapshot has it.
    pub(crate) file: String,
    /// Where the first release put it, if that was elsewhere.
    pub(crate) former_file: Option<String>,
    pub(crate) heading: Heading,
}

/// The most bytes of a table's name that a file may be called by. File systems allow 255.
const MAX_STEM_BYTES: usize = 240;

impl Stored {
    pub(super) fn new(name: String, folder: &str, stem: &str, heading: Heading) -> Self {
        let plain = format!("{folder}/{stem}.parquet");
        if is_safe_as_file_name(stem) {
            return Self { name, file: plain, former_file: None, heading };
        }
        // In a folder of its own, the file cannot be taken for that of another table.
        let letters: String = stem.chars().filter(char::is_ascii_alphanumeric).take(40).collect();
        let file = format!("{folder}.renamed/{:016x}-{letters}.parquet", digest(stem));
        Self { name, file, former_file: Some(plain), heading }
    }
}

/// Whether every file system, and Spark, would take `stem` for the name of one ordinary file.
fn is_safe_as_file_name(stem: &str) -> bool {
    let is_special = |letter: char| letter.is_control() || r#"/\:*?"<>|%"#.contains(letter);
    stem.len() <= MAX_STEM_BYTES && !stem.contains(is_special)
}

impl Dialect {
    /// The table's rows first, then its history and its provenance, if it has those.
    pub(crate) fn stored(self, table: &Table) -> Vec<Stored> {
        let new = |name, folder, heading| Stored::new(name, folder, &table.name, heading);
        let mut stored = vec![new(self.table(table), "tables", table.heading.clone())];
        if table.is_variable() {
            stored.push(new(self.history(table), "history", table.history_heading()));
        }
        if table.has_provenance() {
            stored.push(new(self.provenance(table), "provenance", table.provenance_heading()));
        }
        stored
    }

    pub(crate) fn select_stored(self, stored: &Stored) -> String {
        format!("SELECT {} FROM {} AS a", self.names(stored), stored.name)
    }

    pub(crate) fn fill_stored(self, stored: &Stored, temporary: &str) -> String {
        let (names, temporary) = (self.names(stored), self.identifier(temporary));
        format!("INSERT INTO {} ({names}) SELECT {names} FROM {temporary}", stored.name)
    }

    fn names(self, stored: &Stored) -> String {
        commas(stored.heading.names().map(|name| self.identifier(name)))
    }
}
