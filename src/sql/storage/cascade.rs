//! The statements of a cascading delete, which find the rows to delete and then delete them.
//!
//! A record is *marked* for deletion by putting its key in a temporary table, of which each
//! affected table has one.

use super::clauses::{Columns, Keep, columns, delete_matched, record_key, semi_join, version_key};
use crate::schema::{ForeignKey, Table};
use crate::sql::Syntax;

/// The statements about the temporary table of the marked records of `table`.
#[derive(Clone, Copy)]
pub(crate) struct Deletion<'a> {
    pub(crate) syntax: Syntax,
    pub(crate) table: &'a Table,
    pub(crate) temporary: &'a str,
}

/// A query with the columns of a table of marked records, and no rows.
pub(crate) fn no_records(syntax: Syntax, table: &Table) -> String {
    format!(
        "SELECT {} FROM {} AS a LIMIT 0",
        record_key(syntax, table).list("a"),
        syntax.table(table)
    )
}

/// `query`, which gives keys of `table`, with its columns named as they are there.
pub(crate) fn named_as_key(syntax: Syntax, table: &Table, query: &str) -> String {
    let names = columns(syntax, table, table.heading.key()).0.join(", ");
    format!("SELECT * FROM ({query}) AS a ({names})")
}

pub(crate) fn count_rows(syntax: Syntax, table: &Table) -> String {
    format!("SELECT count(*) FROM {} AS a", syntax.table(table))
}

pub(crate) fn count_versions(syntax: Syntax, variable: &Table) -> String {
    let versions = version_key(syntax, variable).list("a");
    format!(
        "SELECT count(*) FROM (SELECT DISTINCT {versions} FROM {} AS a) AS a",
        syntax.history(variable)
    )
}

impl Deletion<'_> {
    /// Marks the records that have a key in the temporary table `keys`.
    pub(crate) fn add_keys(self, keys: &str) -> String {
        self.add(&format!("{} AS a", self.syntax.identifier(keys)))
    }

    /// Marks the records that refer to a marked row of `parent`.
    pub(crate) fn add_children(self, reference: &ForeignKey, parent: Self) -> String {
        if parent.table.name == self.table.name {
            return self.add_descendants(reference);
        }
        // Only the history knows the tabular records that have no rows.
        let holder = if self.table.is_variable() && self.is_in_key(reference) {
            self.syntax.history(self.table)
        } else {
            self.syntax.table(self.table)
        };
        self.add(&self.referring(&holder, reference, parent))
    }

    /// A query for the index of each of `children` that has a row or a version which refers to a
    /// marked row.
    pub(crate) fn referring_among(self, children: &[(&Table, &ForeignKey)]) -> String {
        let select = |(index, &(table, reference)): (usize, &(&Table, &ForeignKey))| {
            let holder = if table.is_variable() {
                self.syntax.history(table)
            } else {
                self.syntax.table(table)
            };
            let rows = Deletion { table, ..self }.referring(&holder, reference, self);
            format!("(SELECT {index} FROM {rows} LIMIT 1)")
        };
        children.iter().enumerate().map(select).collect::<Vec<_>>().join(" UNION ALL ")
    }

    /// Follows a self-reference to any depth in one statement.
    fn add_descendants(self, reference: &ForeignKey) -> String {
        let (name, key) = (self.name(), self.key().list("a"));
        let own = columns(self.syntax, self.table, reference.columns.iter().copied());
        let (stored, on) = (self.syntax.table(self.table), own.paired("=", &self.key()));
        let children = format!("{stored} AS a JOIN _below AS b ON {on}");
        self.add(&format!(
            "(WITH RECURSIVE _below AS (SELECT * FROM {name} UNION SELECT {key} FROM {children}) \
             SELECT * FROM _below) AS a"
        ))
    }

    /// Marks the masters of the marked rows of `part`, which hold their master's key at `link`.
    pub(crate) fn add_masters(self, part: Self, link: &[usize]) -> String {
        self.add(&self.masters(part, link))
    }

    /// Counts the rows that are not marked, but are masters of marked rows of `part`.
    pub(crate) fn count_unmarked_masters(self, part: Self, link: &[usize]) -> String {
        format!("SELECT count(*) FROM {}", self.unmarked(&self.masters(part, link)))
    }

    pub(crate) fn count_rows(self) -> String {
        format!("SELECT count(*) FROM {}", self.rows_in(&self.syntax.table(self.table)))
    }

    pub(crate) fn delete_rows(self) -> String {
        let stored = self.syntax.table(self.table);
        delete_matched(&stored, &self.name(), &self.key().equal())
    }

    /// A query for the versions to delete: those of marked records, and older ones of other records
    /// that refer to a marked parent.
    pub(crate) fn versions(self, parents: &[(&ForeignKey, Self)]) -> String {
        let history = self.syntax.history(self.table);
        let secondary = parents.iter().filter(|(reference, _)| !self.is_in_key(reference));
        let referring =
            secondary.map(|(reference, parent)| self.referring(&history, reference, *parent));
        let key = version_key(self.syntax, self.table).list("a");
        let select = |from: String| format!("SELECT DISTINCT {key} FROM {from}");
        let selects: Vec<String> =
            [self.rows_in(&history)].into_iter().chain(referring).map(select).collect();
        selects.join(" UNION ")
    }

    /// Deletes what [`versions`](Self::versions) gave, from the temporary table that holds it.
    pub(crate) fn delete_versions(self, versions: &str) -> String {
        let Self { syntax, table, .. } = self;
        let same_version = version_key(syntax, table).equal();
        delete_matched(&syntax.history(table), &syntax.identifier(versions), &same_version)
    }

    pub(super) fn add(self, from: &str) -> String {
        let key = self.key().list("a");
        format!("INSERT INTO {} SELECT DISTINCT {key} FROM {}", self.name(), self.unmarked(from))
    }

    /// A `FROM` clause for the rows of `from` that are not marked.
    fn unmarked(self, from: &str) -> String {
        let rows = format!("(SELECT a.* FROM {from})");
        semi_join(self.syntax, &rows, Keep::Unmatched, &self.name(), &self.key().equal())
    }

    pub(super) fn rows_in(self, holder: &str) -> String {
        semi_join(self.syntax, holder, Keep::Matched, &self.name(), &self.key().equal())
    }

    fn referring(self, holder: &str, reference: &ForeignKey, parent: Self) -> String {
        let own = columns(self.syntax, self.table, reference.columns.iter().copied());
        let on = own.paired("=", &parent.key());
        semi_join(self.syntax, holder, Keep::Matched, &parent.name(), &on)
    }

    fn masters(self, part: Self, link: &[usize]) -> String {
        let syntax = self.syntax;
        let parts = format!("(SELECT a.* FROM {})", part.rows_in(&syntax.table(part.table)));
        let on = self.key().paired("=", &columns(syntax, part.table, link.iter().copied()));
        semi_join(syntax, &syntax.table(self.table), Keep::Matched, &parts, &on)
    }

    fn is_in_key(self, reference: &ForeignKey) -> bool {
        reference.columns.iter().all(|&position| position < self.table.record_key_len())
    }

    pub(super) fn key(self) -> Columns {
        record_key(self.syntax, self.table)
    }

    pub(super) fn name(self) -> String {
        self.syntax.identifier(self.temporary)
    }
}
