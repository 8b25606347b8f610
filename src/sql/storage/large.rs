//! The queries that read large values a few at a time, and the references to stores.

use super::clauses::commas;
use super::reshape::Part;
use super::stored::Stored;
use crate::schema::{Attribute, Table};
use crate::sql::Syntax;
use crate::value::arrays::sizes::{BATCH_BYTES, CROWDED_BYTES, HEAVY_VALUE, PART_BYTES};

/// The controls of an engine that holds thousands of neighbouring rows at once, however large they
/// are. It holds fewer only where a row group ends, or where the rest are deleted or filtered out.
pub(crate) struct RowGroups {
    /// The name of the number that each stored row has.
    pub(crate) row_id: &'static str,
    /// The statement that keeps small row groups from being merged.
    pub(crate) keep_apart: &'static str,
    /// The statements before and after a commit that is to end the row groups which it adds to.
    pub(crate) ending_commit: [&'static str; 2],
    /// Further statements around such a commit, which keep its memory from growing with a huge row group.
    pub(crate) huge_commit: [&'static str; 2],
    /// A query for the first row number of each row group of a SQL table, as `start`, and for
    /// whether it `has_ended`. It gives none if the table's rows cannot be set apart.
    pub(crate) starts: fn(&Table, Part) -> String,
    /// The most rows that are held at once.
    pub(crate) rows_at_once: usize,
}

/// Some columns of large values in one SQL table.
pub(crate) struct LargeColumns<'a> {
    pub(crate) syntax: Syntax,
    /// The quoted name of the table.
    pub(crate) stored: &'a str,
    pub(crate) columns: &'a [Attribute],
    /// Whether their sizes are kept in hidden columns.
    pub(crate) has_sizes: bool,
    pub(crate) row_id: &'a str,
}

impl LargeColumns<'_> {
    fn size(&self) -> String {
        let sizes = self.columns.iter().map(|column| match self.has_sizes {
            true => format!(
                "coalesce({}, 0)",
                self.syntax.identifier(column.hidden_columns()[1].name())
            ),
            false => {
                format!("coalesce(octet_length({}), 0)", self.syntax.identifier(column.name()))
            }
        });
        sizes.collect::<Vec<_>>().join(" + ")
    }

    /// Gives a row if some value is heavy, and all together have more than this many bytes.
    pub(crate) fn is_heavier_than(&self, bytes: usize) -> String {
        let (size, stored) = (self.size(), self.stored);
        format!(
            "SELECT 1 FROM {stored} HAVING max({size}) > {HEAVY_VALUE} AND sum({size}) > {bytes}"
        )
    }

    /// The first and the last number of each run of rows that makes about one batch.
    pub(crate) fn runs(&self) -> String {
        let (Self { stored, row_id, .. }, size) = (self, self.size());
        format!(
            "SELECT min(n), max(n) FROM (SELECT {row_id} AS n, sum({size}) OVER (ORDER BY {row_id}) AS bytes \
             FROM {stored}) AS a GROUP BY floor(bytes / {BATCH_BYTES}) ORDER BY 1"
        )
    }

    /// Like [`runs`](Self::runs), for the parts into which the crowded row groups divide. The last
    /// group comes first, so that the others keep their numbers when it goes. One that has not
    /// ended is left out, since its rows would move to its own end.
    pub(crate) fn crowded_runs(&self, starts: &str, rows_at_once: usize) -> String {
        let (Self { stored, row_id, .. }, size) = (self, self.size());
        format!(
            "WITH sized AS (SELECT start, n, bytes FROM (SELECT {row_id} AS n, {size} AS bytes FROM {stored}) AS a \
             ASOF JOIN ({starts}) AS b ON n >= start WHERE has_ended), \
             crowded AS (SELECT start FROM sized GROUP BY start, (n - start) // {rows_at_once} \
             HAVING max(bytes) > {HEAVY_VALUE} AND sum(bytes) - max(bytes) > {CROWDED_BYTES}) \
             SELECT min(n), max(n) FROM (SELECT start, n, sum(bytes) OVER (PARTITION BY start ORDER BY n) - bytes AS earlier \
             FROM sized WHERE start IN (SELECT start FROM crowded)) AS a \
             GROUP BY start, earlier // {PART_BYTES} ORDER BY start DESC, 1"
        )
    }

    /// Deletes the rows with these numbers, and gives them. Unlike a query, it reads no other row's lists.
    pub(crate) fn take_out(&self, first: i64, last: i64) -> String {
        let Self { stored, row_id, .. } = self;
        format!("DELETE FROM {stored} WHERE {row_id} BETWEEN {first} AND {last} RETURNING *")
    }

    /// A query with the table's columns and no rows.
    pub(crate) fn no_rows(&self) -> String {
        format!("SELECT * FROM {} LIMIT 0", self.stored)
    }

    /// Adds the rows of a temporary table that has the same columns.
    pub(crate) fn put_back(&self, temporary: &str) -> String {
        format!("INSERT INTO {} SELECT * FROM {}", self.stored, self.syntax.identifier(temporary))
    }

    /// The rows with these numbers, as a relation that can stand wherever the table's name does.
    pub(crate) fn slice(&self, first: i64, last: i64) -> String {
        format!("(SELECT * FROM {} WHERE {} BETWEEN {first} AND {last})", self.stored, self.row_id)
    }

    /// The number and the columns of the rows with these numbers.
    pub(crate) fn values(&self, first: i64, last: i64) -> String {
        let Self { syntax, stored, row_id, .. } = self;
        let columns = commas(self.columns.iter().map(|column| syntax.identifier(column.name())));
        format!(
            "SELECT {row_id}, {columns} FROM {stored} WHERE {row_id} BETWEEN {first} AND {last}"
        )
    }
}

/// The key of each row of `stored` that has a reference at `position`, and then that reference.
pub(crate) fn references(syntax: Syntax, stored: &Stored, position: usize) -> String {
    let name = |at: usize| syntax.identifier(stored.heading[at].name());
    let (key, column) = (commas(stored.heading.key().map(name)), name(position));
    format!("SELECT {key}, {column} FROM {} WHERE {column} IS NOT NULL", stored.name)
}
