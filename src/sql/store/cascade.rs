//! Finding the rows that a delete takes, and taking them.
//!
//! The record keys of the doomed rows of each table are gathered in a temporary table.

use super::{Columns, Keep};
use crate::schema::{ForeignKey, Table};
use crate::sql::Dialect;

/// The statements about the temporary table of the doomed records of `table`.
#[derive(Clone, Copy)]
pub(crate) struct Doomed<'a> {
    pub(crate) dialect: Dialect,
    pub(crate) table: &'a Table,
    pub(crate) temporary: &'a str,
}

impl Dialect {
    /// A query with the columns of a table of doomed records, and no rows.
    pub(crate) fn no_records(self, table: &Table) -> String {
        format!(
            "SELECT {} FROM {} AS a LIMIT 0",
            self.record_key(table).list("a"),
            self.table(table)
        )
    }

    /// `query`, which gives keys of `table`, with its columns named as they are there.
    pub(crate) fn named_as_key(self, table: &Table, query: &str) -> String {
        let names = self.columns(table, table.heading.key()).0.join(", ");
        format!("SELECT * FROM ({query}) AS a ({names})")
    }

    pub(crate) fn count_rows(self, table: &Table) -> String {
        format!("SELECT count(*) FROM {} AS a", self.table(table))
    }

    pub(crate) fn count_versions(self, variable: &Table) -> String {
        let versions = self.version_key(variable).list("a");
        format!(
            "SELECT count(*) FROM (SELECT DISTINCT {versions} FROM {} AS a) AS a",
            self.history(variable)
        )
    }

    pub(super) fn version_key(self, variable: &Table) -> Columns {
        let mut columns = self.record_key(variable);
        columns.0.push(self.identifier(Table::VERSION));
        columns
    }
}

impl Doomed<'_> {
    /// Dooms the records that have a key in the temporary table `keys`.
    pub(crate) fn add_keys(self, keys: &str) -> String {
        self.add(&format!("{} AS a", self.dialect.identifier(keys)))
    }

    /// Dooms the records that refer to a doomed row of `parent`.
    pub(crate) fn add_children(self, reference: &ForeignKey, parent: Self) -> String {
        if parent.table.name == self.table.name {
            return self.add_descendants(reference);
        }
        // Only the history knows the tabular records that have no rows.
        let holder = if self.table.is_variable() && self.is_in_key(reference) {
            self.dialect.history(self.table)
        } else {
            self.dialect.table(self.table)
        };
        self.add(&self.referring(&holder, reference, parent))
    }

    /// Follows a self-reference to any depth in one statement.
    fn add_descendants(self, reference: &ForeignKey) -> String {
        let (name, key) = (self.name(), self.key().list("a"));
        let own = self.dialect.columns(self.table, reference.columns.iter().copied());
        let (stored, on) = (self.dialect.table(self.table), own.paired("=", &self.key()));
        let children = format!("{stored} AS a JOIN _below AS b ON {on}");
        self.add(&format!(
            "(WITH RECURSIVE _below AS (SELECT * FROM {name} UNION SELECT {key} FROM {children}) \
             SELECT * FROM _below) AS a"
        ))
    }

    /// Dooms the masters of the doomed rows of `part`, which hold their key at `link`.
    pub(crate) fn add_masters(self, part: Self, link: &[usize]) -> String {
        self.add(&self.masters(part, link))
    }

    /// Counts the rows that are not doomed, but are masters of doomed rows of `part`.
    pub(crate) fn count_spared_masters(self, part: Self, link: &[usize]) -> String {
        format!("SELECT count(*) FROM {}", self.spared(&self.masters(part, link)))
    }

    pub(crate) fn count_rows(self) -> String {
        format!("SELECT count(*) FROM {}", self.rows_in(&self.dialect.table(self.table)))
    }

    pub(crate) fn delete_rows(self) -> String {
        let stored = self.dialect.table(self.table);
        self.dialect.delete_matched(&stored, &self.name(), &self.key().equal())
    }

    /// A query for the versions that go: those of doomed records, and older ones of other records
    /// that refer to a doomed parent.
    pub(crate) fn versions(self, parents: &[(&ForeignKey, Self)]) -> String {
        let history = self.dialect.history(self.table);
        let secondary = parents.iter().filter(|(reference, _)| !self.is_in_key(reference));
        let referring =
            secondary.map(|(reference, parent)| self.referring(&history, reference, *parent));
        let key = self.dialect.version_key(self.table).list("a");
        let select = |from: String| format!("SELECT DISTINCT {key} FROM {from}");
        let selects: Vec<String> =
            [self.rows_in(&history)].into_iter().chain(referring).map(select).collect();
        selects.join(" UNION ")
    }

    /// Deletes what [`versions`](Self::versions) gave, from the temporary table that holds it.
    pub(crate) fn delete_versions(self, versions: &str) -> String {
        let Self { dialect, table, .. } = self;
        let same_version = dialect.version_key(table).equal();
        dialect.delete_matched(
            &dialect.history(table),
            &dialect.identifier(versions),
            &same_version,
        )
    }

    fn add(self, from: &str) -> String {
        let key = self.key().list("a");
        format!("INSERT INTO {} SELECT DISTINCT {key} FROM {}", self.name(), self.spared(from))
    }

    /// What follows FROM, for those of the rows of `from` that are not doomed.
    fn spared(self, from: &str) -> String {
        let rows = format!("(SELECT a.* FROM {from})");
        self.dialect.sift(&rows, Keep::Unmatched, &self.name(), &self.key().equal())
    }

    fn rows_in(self, holder: &str) -> String {
        self.dialect.sift(holder, Keep::Matched, &self.name(), &self.key().equal())
    }

    fn referring(self, holder: &str, reference: &ForeignKey, parent: Self) -> String {
        let own = self.dialect.columns(self.table, reference.columns.iter().copied());
        let on = own.paired("=", &parent.key());
        self.dialect.sift(holder, Keep::Matched, &parent.name(), &on)
    }

    fn masters(self, part: Self, link: &[usize]) -> String {
        let dialect = self.dialect;
        let parts = format!("(SELECT a.* FROM {})", part.rows_in(&dialect.table(part.table)));
        let on = self.key().paired("=", &dialect.columns(part.table, link.iter().copied()));
        dialect.sift(&dialect.table(self.table), Keep::Matched, &parts, &on)
    }

    fn is_in_key(self, reference: &ForeignKey) -> bool {
        reference.columns.iter().all(|&position| position < self.table.record_key_len())
    }

    fn key(self) -> Columns {
        self.dialect.record_key(self.table)
    }

    fn name(self) -> String {
        self.dialect.identifier(self.temporary)
    }
}
