//! Reading and filling the SQL tables that hold one of relata's, just as they are.

use super::commas;
use crate::schema::{Heading, Table};
use crate::sql::Dialect;

/// One SQL table.
pub(crate) struct Stored {
    name: String,
    pub(crate) heading: Heading,
}

impl Dialect {
    /// The table's rows first, then its history and its provenance, if it has those.
    pub(crate) fn stored(self, table: &Table) -> Vec<Stored> {
        let mut stored = vec![Stored { name: self.table(table), heading: table.heading.clone() }];
        if table.is_variable() {
            stored.push(Stored { name: self.history(table), heading: table.history_heading() });
        }
        if table.has_provenance() {
            stored
                .push(Stored { name: self.provenance(table), heading: table.provenance_heading() });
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
