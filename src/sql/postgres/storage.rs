//! Tables on PostgreSQL, which enforces their constraints and finds their rows by indexes.
//!
//! Indexes and tables have one namespace, so each index has a colon in its name.

use std::num::NonZero;

use super::names::collation;
use super::types::{check_type, type_name};
use super::{Postgres, SYNTAX};
use crate::error::Result;
use crate::schema::{Attribute, Heading, Positions, Role, Table, Tier};
use crate::sql::storage::clauses::{Columns, columns, commas, record_key, version_key};
use crate::sql::storage::{Concurrency, Storage, ddl};
use crate::value::Value;

impl Storage for Postgres {
    fn check_table(&self, table: &Table) -> Result<()> {
        table.heading.attributes().iter().try_for_each(|attribute| {
            let place = || format!("in '{}.{}'", table.name, attribute.name);
            check_type(&attribute.ty).map_err(|error| error.context(place()))
        })
    }

    fn create_table(&self, table: &Table) -> Vec<String> {
        let rows =
            ddl::create(&SYNTAX.table(table), &table.heading, typed_column, constraints(table));
        let history = ddl::create_history(SYNTAX, table, typed_column);
        [rows].into_iter().chain(history).chain(indexes(table)).collect()
    }

    fn create_provenance(&self, table: &Table) -> Vec<String> {
        let (name, heading) = (SYNTAX.provenance(table), table.provenance_heading());
        let key = if table.is_variable() {
            version_key(SYNTAX, table)
        } else {
            record_key(SYNTAX, table)
        };
        vec![
            ddl::create(&name, &heading, typed_column, Vec::new()),
            index_beside(table, "provenance", key),
        ]
    }

    fn create_temporary(&self, name: &str, heading: &Heading) -> String {
        ddl::create_temporary(SYNTAX, name, heading, typed_column)
    }

    fn add_attribute(&self, _: &Table, new: &Table, default: &Value, _: &str) -> Vec<String> {
        add_last_attribute(new, default)
    }

    fn enforces_constraints(&self) -> bool {
        true
    }

    /// They become one statement, since the server checks foreign keys at the end of each.
    fn update_together(&self, mut updates: Vec<String>) -> Vec<String> {
        let Some(last) = updates.pop() else { return updates };
        let others = updates.iter().zip(1..).map(|(update, n)| format!("_update{n} AS ({update})"));
        vec![if updates.is_empty() { last } else { format!("WITH {} {last}", commas(others)) }]
    }

    /// Gathers rough statistics, which are there at once. The server gathers its own a minute
    /// later.
    fn analyze(&self, table: &Table) -> Vec<String> {
        let history = table.is_variable().then(|| SYNTAX.history(table));
        let provenance = table.has_provenance().then(|| SYNTAX.provenance(table));
        let tables = commas([SYNTAX.table(table)].into_iter().chain(history).chain(provenance));
        let detail = |setting| format!("SET LOCAL default_statistics_target TO {setting}");
        vec![detail("10"), format!("ANALYZE (SKIP_LOCKED) {tables}"), detail("DEFAULT")]
    }

    /// Without statistics, the server takes a large temporary table for a small one.
    fn allow_nested_loops(&self, allowed: bool) -> Option<String> {
        Some(format!("SET LOCAL enable_nestloop TO {}", if allowed { "DEFAULT" } else { "off" }))
    }

    fn use_threads(&self, _: NonZero<usize>) -> Option<String> {
        None
    }

    fn concurrency(&self) -> Option<&'static dyn Concurrency> {
        Some(&Postgres)
    }
}

fn typed_column(Attribute { name, ty, .. }: &Attribute) -> String {
    format!("{} {}{}", SYNTAX.identifier(name), type_name(ty), collation(ty))
}

/// The index by which the history or the provenance of `table` is searched.
fn index_beside(table: &Table, kind: &str, key: Columns) -> String {
    let name = format!("{kind}.{}", table.name);
    let (index, stored) = (SYNTAX.identifier(&format!("{name}:key")), SYNTAX.catalog_table(&name));
    format!("CREATE UNIQUE INDEX {index} ON {stored} ({})", commas(key.0))
}

/// The elements of `CREATE TABLE` that follow the columns.
fn constraints(table: &Table) -> Vec<String> {
    let named = |kind: &str, rule: String| format!("CONSTRAINT {} {rule}", name(table, kind));
    let key = named("key", format!("PRIMARY KEY ({})", list(table, table.heading.key())));
    let unique =
        table.indexes.iter().filter(|index| index.unique).zip(1..).map(|(index, number)| {
            named(
                &format!("unique{number}"),
                format!("UNIQUE ({})", list(table, index.columns.clone())),
            )
        });
    let references = table.foreign_keys.iter().zip(1..).map(|(reference, number)| {
        let own = list(table, reference.columns.clone());
        let parent = SYNTAX.identifier(&reference.parent);
        named(&format!("reference{number}"), format!("FOREIGN KEY ({own}) REFERENCES {parent}"))
    });
    [key].into_iter().chain(unique).chain(references).collect()
}

/// The declared indexes, one for each foreign key that no other serves, and those of a variable.
fn indexes(table: &Table) -> Vec<String> {
    let unique =
        table.indexes.iter().filter(|index| index.unique).map(|index| index.columns.clone());
    let mut made: Vec<Positions> =
        [table.heading.key().collect()].into_iter().chain(unique).collect();
    let declared = table.indexes.iter().filter(|index| !index.unique).map(|index| &index.columns);
    let mut statements = Vec::new();
    for wanted in declared.chain(table.foreign_keys.iter().map(|reference| &reference.columns)) {
        if !made.iter().any(|index| index.starts_with(wanted)) {
            let name = name(table, &format!("index{}", statements.len() + 1));
            let (stored, columns) = (SYNTAX.table(table), list(table, wanted.clone()));
            statements.push(format!("CREATE INDEX {name} ON {stored} ({columns})"));
            made.push(wanted.clone());
        }
    }
    if table.is_variable() {
        let mut key = version_key(SYNTAX, table);
        key.0.extend((table.tier == Tier::Tabular).then(|| SYNTAX.identifier(Table::ROW)));
        statements.push(index_beside(table, "history", key));
    }
    statements.extend((table.tier == Tier::Tabular).then(|| first_rows_index(table)));
    statements
}

/// The index of the first row of each record. With it, `where_` counts the records of each
/// parameter set without reading their rows.
fn first_rows_index(variable: &Table) -> String {
    let is_parameter = |&at: &usize| variable.heading[at].role() == Role::Parameter;
    let row = variable.record_key_len();
    let columns = list(variable, (0..row).filter(is_parameter).chain([row]));
    let (name, stored) = (name(variable, "records"), SYNTAX.table(variable));
    format!("CREATE INDEX {name} ON {stored} ({columns}) WHERE {} = 0", list(variable, [row]))
}

/// Adds the last attribute of `table` in place, since foreign keys may refer to the table.
fn add_last_attribute(table: &Table, default: &Value) -> Vec<String> {
    let last = table.heading.len() - 1;
    let (name, ty) = (table.heading[last].name(), &table.heading[last].ty);
    let (column, default) = (SYNTAX.identifier(name), SYNTAX.literal(default, ty));
    let add = |stored: String, definition: &str| {
        [
            format!("ALTER TABLE {stored} ADD {definition} DEFAULT {default}"),
            format!("ALTER TABLE {stored} ALTER {column} DROP DEFAULT"),
        ]
    };
    let mut statements =
        add(SYNTAX.table(table), &ddl::column_definition(&table.heading[last], typed_column))
            .to_vec();
    if table.is_variable() {
        // In the history the column `version` comes first, and moves the others along.
        let definition = &ddl::column_definition(&table.history_heading()[last + 1], typed_column);
        statements.extend(add(SYNTAX.history(table), definition));
    }
    if table.tier == Tier::Tabular {
        let (history, row) = (SYNTAX.history(table), SYNTAX.identifier(Table::ROW));
        statements.push(format!("UPDATE {history} SET {column} = NULL WHERE {row} IS NULL"));
    }
    statements
}

fn name(table: &Table, kind: &str) -> String {
    SYNTAX.identifier(&format!("{}:{kind}", table.name))
}

fn list(table: &Table, positions: impl IntoIterator<Item = usize>) -> String {
    commas(columns(SYNTAX, table, positions).0)
}
