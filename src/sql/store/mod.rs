//! The statements that make tables, check writes and carry them out.
//!
//! Rows reach a table by way of a temporary one, so that every check is one set operation. In a
//! statement that relates two tables, `a` is the one that rows are picked from and `b` the other.

mod cascade;
mod catalog;
mod claims;
mod constraints;
mod copy;
mod ddl;
mod foreign;
mod provenance;
mod sharing;
mod staged;
mod versions;

pub(crate) use cascade::Doomed;
pub(crate) use catalog::CatalogTable;
pub(crate) use claims::Worker;
pub(crate) use copy::Stored;
pub(crate) use ddl::{
    BEGIN, COMMIT, HAS_TIME_ZONES, ROLLBACK, USE_ATTACHED, USE_UTC, attach, temporary_name,
};
pub(crate) use sharing::{Access, PING, savepoint};
pub(crate) use staged::{Staged, staging_heading};

use super::Dialect;
use crate::schema::Table;

/// Which rows of `a` to keep.
#[derive(Clone, Copy)]
enum Keep {
    Matched,
    Unmatched,
}

/// Some attributes of a table, quoted.
struct Columns(Vec<String>);

impl Dialect {
    fn columns(self, table: &Table, positions: impl IntoIterator<Item = usize>) -> Columns {
        let name = |position: usize| self.identifier(table.heading[position].name());
        Columns(positions.into_iter().map(name).collect())
    }

    /// The attributes that identify a row, or a variable's record.
    fn record_key(self, table: &Table) -> Columns {
        self.columns(table, 0..table.record_key_len())
    }

    /// What follows FROM, to keep the rows of `a` that have a match in `b`, or those that lack one.
    /// No WHERE may come after it.
    fn sift(self, a: &str, keep: Keep, b: &str, on: &str) -> String {
        let (kind, not) = match keep {
            Keep::Matched => ("SEMI", ""),
            Keep::Unmatched => ("ANTI", "NOT "),
        };
        match self {
            Self::Postgres => {
                format!("{a} AS a WHERE {not}EXISTS (SELECT FROM {b} AS b WHERE {on})")
            }
            _ => format!("{a} AS a {kind} JOIN {b} AS b ON {on}"),
        }
    }

    fn delete_matched(self, a: &str, b: &str, on: &str) -> String {
        format!("DELETE FROM {a} AS a USING {b} AS b WHERE {on}")
    }
}

impl Columns {
    fn of<'a>(&'a self, alias: &'a str) -> impl Iterator<Item = String> + 'a {
        self.0.iter().map(move |column| format!("{alias}.{column}"))
    }

    fn list(&self, alias: &str) -> String {
        commas(self.of(alias))
    }

    /// The condition that `a` and `b` agree on these columns.
    fn equal(&self) -> String {
        self.paired("=", self)
    }

    /// Compares each of these columns of `a` with its counterpart among `theirs` of `b`.
    fn paired(&self, operator: &str, theirs: &Self) -> String {
        let pairs = self.of("a").zip(theirs.of("b"));
        all(pairs.map(|(left, right)| format!("{left} {operator} {right}")))
    }

    /// A subquery for the rows of `table` that have no NULL in these columns.
    fn without_nulls(&self, table: &str) -> String {
        let present = all(self.of("a").map(|column| format!("{column} IS NOT NULL")));
        format!("(SELECT * FROM {table} AS a WHERE {present})")
    }
}

fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn all(conditions: impl IntoIterator<Item = String>) -> String {
    conditions.into_iter().collect::<Vec<_>>().join(" AND ")
}
