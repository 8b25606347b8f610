//! The statements that make and drop tables, as far as all engines write them alike.

use super::clauses::commas;
use crate::schema::{Attribute, Heading, Table};
use crate::sql::Syntax;

/// Writes the name and the type of one column, as an engine's `CREATE TABLE` has them.
pub(crate) type TypedColumn = fn(&Attribute) -> String;

/// The name of a temporary table. It hides a stored table of the same name, so it is one that no
/// user can declare.
pub(crate) fn temporary_name(number: u64) -> String {
    format!("_temporary{number}")
}

/// Makes the SQL table `name`, with the columns of `heading` followed by `constraints`.
pub(crate) fn create(
    name: &str,
    heading: &Heading,
    typed: TypedColumn,
    constraints: Vec<String>,
) -> String {
    let columns = heading.attributes().iter().map(|attribute| column_definition(attribute, typed));
    format!("CREATE TABLE {name} ({})", commas(columns.chain(constraints)))
}

/// Makes the history of `table`, if it is a variable.
pub(crate) fn create_history(syntax: Syntax, table: &Table, typed: TypedColumn) -> Option<String> {
    table
        .is_variable()
        .then(|| create(&syntax.history(table), &table.history_heading(), typed, Vec::new()))
}

pub(crate) fn column_definition(attribute: &Attribute, typed: TypedColumn) -> String {
    typed(attribute) + if attribute.nullable { "" } else { " NOT NULL" }
}

/// Drops a table, and a variable's history.
pub(crate) fn drop_table(syntax: Syntax, table: &Table) -> Vec<String> {
    let history = table.is_variable().then(|| syntax.history(table));
    let stored = [syntax.table(table)].into_iter().chain(history);
    stored.map(|name| format!("DROP TABLE {name}")).collect()
}

/// Drops all the SQL tables of `table`.
pub(crate) fn drop_whole(syntax: Syntax, table: &Table) -> Vec<String> {
    drop_table(syntax, table).into_iter().chain(drop_provenance(syntax, table)).collect()
}

pub(crate) fn drop_provenance(syntax: Syntax, table: &Table) -> Option<String> {
    table.has_provenance().then(|| format!("DROP TABLE {}", syntax.provenance(table)))
}

pub(crate) fn create_temporary(
    syntax: Syntax,
    name: &str,
    heading: &Heading,
    typed: TypedColumn,
) -> String {
    let columns = commas(heading.attributes().iter().map(typed));
    format!("CREATE TEMPORARY TABLE {} ({columns})", syntax.identifier(name))
}

pub(crate) fn create_temporary_as(syntax: Syntax, name: &str, query: &str) -> String {
    format!("CREATE TEMPORARY TABLE {} AS {query}", syntax.identifier(name))
}

/// The statements that make and drop a temporary view of `relation`, with the columns of `heading`.
pub(crate) fn temporary_view(
    syntax: Syntax,
    name: &str,
    heading: &Heading,
    relation: &str,
) -> [String; 2] {
    let (name, names) = (syntax.identifier(name), heading.names().map(|it| syntax.identifier(it)));
    let columns = commas(heading.attributes().iter().map(|Attribute { name, ty, .. }| {
        format!("CAST({0} AS {1}) AS {0}", syntax.identifier(name), syntax.type_name(ty))
    }));
    let query = format!("SELECT {columns} FROM {relation} AS a ({})", commas(names));
    [format!("CREATE TEMPORARY VIEW {name} AS {query}"), format!("DROP VIEW {name}")]
}

pub(crate) fn drop_temporary(syntax: Syntax, name: &str) -> String {
    format!("DROP TABLE {}", syntax.identifier(name))
}

pub(crate) fn count_temporary(syntax: Syntax, name: &str) -> String {
    format!("SELECT count(*) FROM {}", syntax.identifier(name))
}

pub(crate) fn fill_temporary(syntax: Syntax, name: &str, query: &str) -> String {
    format!("INSERT INTO {} {query}", syntax.identifier(name))
}

pub(crate) fn empty_temporary(syntax: Syntax, name: &str) -> String {
    format!("TRUNCATE {}", syntax.identifier(name))
}

pub(crate) fn drop_temporary_if_any(syntax: Syntax, name: &str) -> String {
    format!("DROP TABLE IF EXISTS {}", syntax.identifier(name))
}
