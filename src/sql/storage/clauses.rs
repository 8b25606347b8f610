//! The lists of columns and the joins that the statements on tables are put together from.

use crate::schema::Table;
use crate::sql::Syntax;
use crate::sql::query_syntax::SemiJoins;

/// Which rows of `a` a semi join keeps.
#[derive(Clone, Copy)]
pub(super) enum Keep {
    Matched,
    Unmatched,
}

/// Some attributes of a table, as quoted identifiers.
pub(crate) struct Columns(pub(crate) Vec<String>);

pub(crate) fn columns(
    syntax: Syntax,
    table: &Table,
    positions: impl IntoIterator<Item = usize>,
) -> Columns {
    let name = |position: usize| syntax.identifier(table.heading[position].name());
    Columns(positions.into_iter().map(name).collect())
}

/// The attributes that identify a row, or a variable's record.
pub(crate) fn record_key(syntax: Syntax, table: &Table) -> Columns {
    columns(syntax, table, 0..table.record_key_len())
}

/// The attributes that identify one version of a variable's record.
pub(crate) fn version_key(syntax: Syntax, variable: &Table) -> Columns {
    let mut columns = record_key(syntax, variable);
    columns.0.push(syntax.identifier(Table::VERSION));
    columns
}

/// A `FROM` clause that keeps the rows of `a` that have a match in `b`, or those that lack one. No
/// `WHERE` may come after it.
pub(super) fn semi_join(syntax: Syntax, a: &str, keep: Keep, b: &str, on: &str) -> String {
    let (kind, not) = match keep {
        Keep::Matched => ("SEMI", ""),
        Keep::Unmatched => ("ANTI", "NOT "),
    };
    match syntax.semi_joins() {
        SemiJoins::Keywords => format!("{a} AS a {kind} JOIN {b} AS b ON {on}"),
        SemiJoins::Exists(exists) => {
            format!("{a} AS a WHERE {not}{}", exists(&format!("{b} AS b"), on))
        }
    }
}

/// The statement that deletes the rows of `a` that have a match in `b`.
pub(super) fn delete_matched(a: &str, b: &str, on: &str) -> String {
    format!("DELETE FROM {a} AS a USING {b} AS b WHERE {on}")
}

impl Columns {
    pub(super) fn of<'a>(&'a self, alias: &'a str) -> impl Iterator<Item = String> + 'a {
        self.0.iter().map(move |column| format!("{alias}.{column}"))
    }

    pub(super) fn list(&self, alias: &str) -> String {
        commas(self.of(alias))
    }

    /// The condition that `a` and `b` agree on these columns.
    pub(super) fn equal(&self) -> String {
        self.paired("=", self)
    }

    /// Compares each of these columns of `a` with its counterpart among `theirs` of `b`.
    pub(super) fn paired(&self, operator: &str, theirs: &Self) -> String {
        let pairs = self.of("a").zip(theirs.of("b"));
        all(pairs.map(|(left, right)| format!("{left} {operator} {right}")))
    }

    /// A subquery for the rows of `table` that have no NULL in these columns.
    pub(super) fn without_nulls(&self, table: &str) -> String {
        let present = all(self.of("a").map(|column| format!("{column} IS NOT NULL")));
        format!("(SELECT * FROM {table} AS a WHERE {present})")
    }
}

pub(crate) fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn all(conditions: impl IntoIterator<Item = String>) -> String {
    conditions.into_iter().collect::<Vec<_>>().join(" AND ")
}
