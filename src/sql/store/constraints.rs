//! Tables on PostgreSQL, which enforces their constraints and finds their rows by indexes.
//!
//! Indexes share their names with tables, so each has a colon in its name.

use super::{Columns, commas};
use crate::error::Result;
use crate::schema::{Positions, Role, Table, Tier};
use crate::sql::{Dialect, postgres};
use crate::value::Value;

const SQL: Dialect = Dialect::Postgres;

impl Dialect {
    /// Refuses a table that the engine cannot hold.
    pub(crate) fn check_table(self, table: &Table) -> Result<()> {
        let mut attributes = table.heading.attributes().iter().filter(|_| self == Self::Postgres);
        attributes.try_for_each(|attribute| {
            let place = || format!("in '{}.{}'", table.name, attribute.name);
            postgres::check_type(&attribute.ty).map_err(|error| error.context(place()))
        })
    }

    /// Gives PostgreSQL rough statistics of a table at once. It gathers its own a minute later.
    pub(crate) fn analyze(self, table: &Table) -> Vec<String> {
        if self != Self::Postgres {
            return Vec::new();
        }
        let history = table.is_variable().then(|| self.history(table));
        let provenance = table.has_provenance().then(|| self.provenance(table));
        let tables = commas([self.table(table)].into_iter().chain(history).chain(provenance));
        let detail = |setting| format!("SET LOCAL default_statistics_target TO {setting}");
        vec![detail("10"), format!("ANALYZE (SKIP_LOCKED) {tables}"), detail("DEFAULT")]
    }

    /// The index by which a table that is kept beside `table` is searched.
    pub(super) fn index_beside(self, table: &Table, kind: &str, key: Columns) -> Option<String> {
        let name = format!("{kind}.{}", table.name);
        let (index, stored) = (self.identifier(&format!("{name}:key")), self.catalog_table(&name));
        (self == Self::Postgres)
            .then(|| format!("CREATE UNIQUE INDEX {index} ON {stored} ({})", commas(key.0)))
    }
}

/// The elements of `CREATE TABLE` that follow the columns.
pub(super) fn constraints(table: &Table) -> Vec<String> {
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
        let parent = SQL.identifier(&reference.parent);
        named(&format!("reference{number}"), format!("FOREIGN KEY ({own}) REFERENCES {parent}"))
    });
    [key].into_iter().chain(unique).chain(references).collect()
}

/// The declared indexes, one for each foreign key that no other serves, and those of a variable.
pub(super) fn indexes(table: &Table) -> Vec<String> {
    let unique =
        table.indexes.iter().filter(|index| index.unique).map(|index| index.columns.clone());
    let mut made: Vec<Positions> =
        [table.heading.key().collect()].into_iter().chain(unique).collect();
    let declared = table.indexes.iter().filter(|index| !index.unique).map(|index| &index.columns);
    let mut statements = Vec::new();
    for wanted in declared.chain(table.foreign_keys.iter().map(|reference| &reference.columns)) {
        if !made.iter().any(|index| index.starts_with(wanted)) {
            let name = name(table, &format!("index{}", statements.len() + 1));
            let (stored, columns) = (SQL.table(table), list(table, wanted.clone()));
            statements.push(format!("CREATE INDEX {name} ON {stored} ({columns})"));
            made.push(wanted.clone());
        }
    }
    if table.is_variable() {
        let mut key = SQL.version_key(table);
        key.0.extend((table.tier == Tier::Tabular).then(|| SQL.identifier(Table::ROW)));
        statements.extend(SQL.index_beside(table, "history", key));
    }
    statements.extend((table.tier == Tier::Tabular).then(|| first_rows_index(table)));
    statements
}

/// By it, `where_` counts the records of each parameter set without reading their rows.
fn first_rows_index(variable: &Table) -> String {
    let is_parameter = |&at: &usize| variable.heading[at].role() == Role::Parameter;
    let row = variable.record_key_len();
    let columns = list(variable, (0..row).filter(is_parameter).chain([row]));
    let (name, stored) = (name(variable, "records"), SQL.table(variable));
    format!("CREATE INDEX {name} ON {stored} ({columns}) WHERE {} = 0", list(variable, [row]))
}

/// Adds the last attribute of `table` in place, since foreign keys may lead there.
pub(super) fn add_attribute(table: &Table, default: &Value) -> Vec<String> {
    let last = table.heading.len() - 1;
    let (name, ty) = (table.heading[last].name(), &table.heading[last].ty);
    let (column, default) = (SQL.identifier(name), SQL.literal(default, ty));
    let add = |stored: String, definition: &str| {
        [
            format!("ALTER TABLE {stored} ADD {definition} DEFAULT {default}"),
            format!("ALTER TABLE {stored} ALTER {column} DROP DEFAULT"),
        ]
    };
    let mut statements =
        add(SQL.table(table), &SQL.column_definitions(&table.heading)[last]).to_vec();
    if table.is_variable() {
        // `version` comes before it there.
        let definition = &SQL.column_definitions(&table.history_heading())[last + 1];
        statements.extend(add(SQL.history(table), definition));
    }
    if table.tier == Tier::Tabular {
        let (history, row) = (SQL.history(table), SQL.identifier(Table::ROW));
        statements.push(format!("UPDATE {history} SET {column} = NULL WHERE {row} IS NULL"));
    }
    statements
}

fn name(table: &Table, kind: &str) -> String {
    SQL.identifier(&format!("{}:{kind}", table.name))
}

fn list(table: &Table, positions: impl IntoIterator<Item = usize>) -> String {
    commas(SQL.columns(table, positions).0)
}
