//! Reading and filling the SQL tables that hold one of relata's, just as they are.

use super::commas;
use crate::schema::{Heading, Table};
use crate::sql::Dialect;

/// One SQL table.
pub(crate) struct Stored {
    pub(crate) name: String,
    /// Where a snapshot has it.
    pub(crate) file: String,
    pub(crate) heading: Heading,
}

impl Stored {
    pub(super) fn new(name: String, folder: &str, stem: &str, heading: Heading) -> Self {
        Self { name, file: format!("{folder}/{stem}.parquet"), heading }
    }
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
