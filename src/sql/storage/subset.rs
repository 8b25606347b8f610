//! The statements of a partial copy, which mark what some records need and read what is marked.

use super::cascade::Deletion;
use super::clauses::{Keep, columns, commas, semi_join};
use super::stored::{Stored, select_stored};
use crate::sql::Syntax;

/// The records of a table that are marked to be copied. They are kept as a delete keeps its own.
pub(crate) type Marks<'a> = Deletion<'a>;

/// A query for a temporary table that only shows whether one can be made.
pub(crate) const PROBE: &str = "SELECT 1 AS probe";

/// The rows of `stored` that belong to marked records, or none if its table has no marks.
pub(crate) fn select_marked(syntax: Syntax, stored: &Stored, marks: Option<Marks<'_>>) -> String {
    let Some(marks) = marks else { return select_stored(syntax, stored) + " LIMIT 0" };
    let columns = stored.heading.names().map(|name| format!("a.{}", syntax.identifier(name)));
    format!("SELECT {} FROM {}", commas(columns), marks.rows_in(&stored.name))
}

impl Marks<'_> {
    /// A query for the keys of the marked records.
    pub(crate) fn select_keys(self) -> String {
        format!("SELECT * FROM {}", self.name())
    }

    /// Marks the records whose keys `query` gives.
    pub(crate) fn add_query(self, query: &str) -> String {
        self.add(&format!("({query}) AS a ({})", self.key().0.join(", ")))
    }

    /// Marks the records that hold the key of a marked row of `parent` at `link`, in any version.
    pub(crate) fn add_holders(self, link: &[usize], parent: Self) -> String {
        let on = columns(self.syntax, self.table, link.iter().copied()).paired("=", &parent.key());
        self.add(&semi_join(self.syntax, &self.every_version(), Keep::Matched, &parent.name(), &on))
    }

    /// Marks the rows whose key a marked record of `child` holds at `link`, in any version.
    pub(crate) fn add_parents(self, child: Self, link: &[usize]) -> String {
        if child.table.name == self.table.name {
            return self.add_ancestors(link);
        }
        let children = format!("(SELECT a.* FROM {})", child.rows_in(&child.every_version()));
        let on = self.key().paired("=", &columns(self.syntax, child.table, link.iter().copied()));
        let stored = self.syntax.table(self.table);
        self.add(&semi_join(self.syntax, &stored, Keep::Matched, &children, &on))
    }

    /// Follows a self-reference upwards to any depth in one statement.
    fn add_ancestors(self, link: &[usize]) -> String {
        let (name, key, stored) = (self.name(), self.key(), self.every_version());
        let own = columns(self.syntax, self.table, link.iter().copied());
        let (marked, on) = (key.equal(), key.paired("=", &own));
        let children =
            format!("SELECT {} FROM {stored} AS a JOIN _above AS b ON {marked}", own.list("a"));
        self.add(&format!(
            "(WITH RECURSIVE _above AS (SELECT * FROM {name} UNION \
             SELECT {} FROM {stored} AS a JOIN ({children}) AS b ON {on}) \
             SELECT * FROM _above) AS a",
            key.list("a")
        ))
    }

    /// The SQL table that has all that the records have ever held.
    fn every_version(self) -> String {
        if self.table.is_variable() {
            self.syntax.history(self.table)
        } else {
            self.syntax.table(self.table)
        }
    }
}
