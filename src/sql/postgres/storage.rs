//! Tables on PostgreSQL, which enforces their constraints and finds their rows by indexes.

use std::num::NonZero;

use super::constraints::{self, Constraint};
use super::names::collation;
use super::types::{check_type, type_name};
use super::{Postgres, SYNTAX};
use crate::error::Result;
use crate::schema::{Attribute, Heading, Table, Tier};
use crate::sql::storage::clauses::commas;
use crate::sql::storage::large::RowGroups;
use crate::sql::storage::reshape::{ConstraintChanges, Part, Reshape};
use crate::sql::storage::{Concurrency, Storage, ddl};
use crate::value::{Type, Value};

impl Storage for Postgres {
    fn check_table(&self, table: &Table) -> Result<()> {
        table.heading.attributes().iter().try_for_each(|attribute| {
            let place = || format!("in '{}.{}'", table.name, attribute.name);
            check_type(&attribute.ty).map_err(|error| error.context(place()))
        })
    }

    fn create_table(&self, table: &Table) -> Vec<String> {
        let parts = Part::all_of(table).filter(|part| *part != Part::Provenance);
        parts.flat_map(|part| create(table, part)).collect()
    }

    fn create_provenance(&self, table: &Table) -> Vec<String> {
        create(table, Part::Provenance)
    }

    fn create_temporary(&self, name: &str, heading: &Heading) -> String {
        ddl::create_temporary(SYNTAX, name, heading, typed_column)
    }

    fn add_columns(
        &self,
        _: &Table,
        new: &Table,
        added: &[(usize, Value)],
        _: &str,
    ) -> Vec<String> {
        added.iter().flat_map(|(position, fill)| add_column(new, *position, fill)).collect()
    }

    fn default_for_adding(&self, value: &Value, ty: &Type) -> Option<String> {
        Some(SYNTAX.literal(value, ty))
    }

    fn added_column(&self, column: &Attribute) -> String {
        ddl::column_definition(column, typed_column)
    }

    /// The table is emptied and not made anew, so that it keeps its owner and its grants.
    fn reshape(&self, reshape: &Reshape) -> Vec<String> {
        let emptied = reshape.is_refilled.then(|| format!("TRUNCATE {}", reshape.new_name()));
        emptied.into_iter().chain(reshape.alter_columns(self, typed_column)).collect()
    }

    fn change_constraints(&self, reshapes: &[&Reshape]) -> ConstraintChanges {
        constraints::changes(reshapes)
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

    fn use_memory(&self, _: u64) -> Option<String> {
        None
    }

    fn row_groups(&self) -> Option<&'static RowGroups> {
        None
    }

    fn concurrency(&self) -> Option<&'static dyn Concurrency> {
        Some(&Postgres)
    }
}

fn typed_column(Attribute { name, ty, .. }: &Attribute) -> String {
    format!("{} {}{}", SYNTAX.identifier(name), type_name(ty), collation(ty))
}

fn create(table: &Table, part: Part) -> Vec<String> {
    let all = constraints::of(table, part).into_iter();
    let (indexes, inline): (Vec<_>, Vec<_>) = all.partition(Constraint::is_index);
    let (name, inline) =
        (part.stored(SYNTAX, table), inline.iter().map(Constraint::clause).collect());
    let created = ddl::create(&name, &part.heading(table), typed_column, inline);
    [created].into_iter().chain(indexes.iter().map(|index| index.add_to(&name))).collect()
}

/// Adds a secondary attribute of `table` in place, since foreign keys may refer to the table.
fn add_column(table: &Table, position: usize, default: &Value) -> Vec<String> {
    let (name, ty) = (table.heading[position].name(), &table.heading[position].ty);
    let (column, default) = (SYNTAX.identifier(name), SYNTAX.literal(default, ty));
    let add = |stored: String, definition: &str| {
        [
            format!("ALTER TABLE {stored} ADD {definition} DEFAULT {default}"),
            format!("ALTER TABLE {stored} ALTER {column} DROP DEFAULT"),
        ]
    };
    let mut statements =
        add(SYNTAX.table(table), &ddl::column_definition(&table.heading[position], typed_column))
            .to_vec();
    if table.is_variable() {
        // In the history the column `version` comes first, and moves the others along.
        let definition =
            &ddl::column_definition(&table.history_heading()[position + 1], typed_column);
        statements.extend(add(SYNTAX.history(table), definition));
    }
    if table.tier == Tier::Tabular {
        let (history, row) = (SYNTAX.history(table), SYNTAX.identifier(Table::ROW));
        statements.push(format!("UPDATE {history} SET {column} = NULL WHERE {row} IS NULL"));
    }
    statements
}
