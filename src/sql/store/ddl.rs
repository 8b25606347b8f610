//! Connections, transactions, and making and dropping tables.

use super::{commas, constraints};
use crate::schema::{Attribute, Heading, Table, Tier};
use crate::sql::{Dialect, postgres};
use crate::value::Value;

pub(crate) const BEGIN: &str = "BEGIN";
pub(crate) const COMMIT: &str = "COMMIT";
pub(crate) const ROLLBACK: &str = "ROLLBACK";
pub(crate) const HAS_TIME_ZONES: &str =
    "SELECT count(*) > 0 FROM duckdb_settings() WHERE name = 'TimeZone'";
pub(crate) const USE_UTC: &str = "SET GLOBAL TimeZone = 'UTC'";
pub(crate) const USE_ATTACHED: &str = "USE _relata_file";

/// Without the type, DuckDB would open a CSV or Parquet file as a database in memory.
pub(crate) fn attach(path: &str, read_only: bool) -> String {
    let path = path.replace('\'', "''");
    format!("ATTACH '{path}' AS _relata_file (TYPE DUCKDB, READ_ONLY {read_only})")
}

/// A temporary table hides a stored one of the same name, so this is no name a user can declare.
pub(crate) fn temporary_name(number: u64) -> String {
    format!("_temporary{number}")
}

impl Dialect {
    /// Makes a table, and a variable's history.
    ///
    /// DuckDB gets no foreign keys and no indexes: relata enforces them, since its own would forbid
    /// deleting a parent with its children, or exchanging two unique values.
    pub(crate) fn create_table(self, table: &Table) -> Vec<String> {
        let mut elements = self.column_definitions(&table.heading);
        if self.enforces_constraints() {
            elements.extend(constraints::constraints(table));
        } else {
            let key = self.columns(table, table.heading.key());
            elements.push(format!("PRIMARY KEY ({})", commas(key.0)));
        }
        let mut statements =
            vec![format!("CREATE TABLE {} ({})", self.table(table), commas(elements))];
        if table.is_variable() {
            let columns = commas(self.column_definitions(&table.history_heading()));
            statements.push(format!("CREATE TABLE {} ({columns})", self.history(table)));
        }
        if self.enforces_constraints() {
            statements.extend(constraints::indexes(table));
        }
        statements
    }

    pub(crate) fn drop_table(self, table: &Table) -> Vec<String> {
        let history = table.is_variable().then(|| self.history(table));
        let stored = [self.table(table)].into_iter().chain(history);
        stored.map(|name| format!("DROP TABLE {name}")).collect()
    }

    /// Turns `old` into `new`, which has one more attribute, by way of the temporary table `spare`.
    ///
    /// On DuckDB the table is made anew: it cannot add a NOT NULL column that it must fill by an update,
    /// and a history keeps its own columns last.
    pub(crate) fn add_attribute(
        self,
        old: &Table,
        new: &Table,
        default: &Value,
        spare: &str,
    ) -> Vec<String> {
        if self.enforces_constraints() {
            return constraints::add_attribute(new, default);
        }
        let (rows, versions) = (format!("{spare}_rows"), format!("{spare}_versions"));
        let added = &new.heading[old.heading.len()];
        let default = self.literal(default, &added.ty);
        let set_aside =
            |name: &str, stored| self.create_temporary_as(name, &format!("SELECT * FROM {stored}"));
        let refill = |stored, heading: &Heading, default: &str, name: &str| {
            let columns = heading.names().map(|column| {
                if column == added.name() { default.to_owned() } else { self.identifier(column) }
            });
            let (columns, from) = (commas(columns), self.identifier(name));
            [
                format!("INSERT INTO {stored} SELECT {columns} FROM {from}"),
                self.drop_temporary(name),
            ]
        };
        let mut statements = vec![set_aside(&rows, self.table(old))];
        statements.extend(old.is_variable().then(|| set_aside(&versions, self.history(old))));
        statements.extend(self.drop_table(old));
        statements.extend(self.create_table(new));
        statements.extend(refill(self.table(new), &new.heading, &default, &rows));
        if new.is_variable() {
            let default = match new.tier {
                Tier::Tabular => format!(
                    "CASE WHEN {} IS NOT NULL THEN {default} END",
                    self.identifier(Table::ROW)
                ),
                _ => default,
            };
            statements.extend(refill(
                self.history(new),
                &new.history_heading(),
                &default,
                &versions,
            ));
        }
        statements
    }

    pub(crate) fn create_temporary(self, name: &str, heading: &Heading) -> String {
        let columns = heading.attributes().iter().map(|attribute| self.typed_column(attribute));
        format!("CREATE TEMPORARY TABLE {} ({})", self.identifier(name), commas(columns))
    }

    pub(crate) fn create_temporary_as(self, name: &str, query: &str) -> String {
        format!("CREATE TEMPORARY TABLE {} AS {query}", self.identifier(name))
    }

    pub(crate) fn drop_temporary(self, name: &str) -> String {
        format!("DROP TABLE {}", self.identifier(name))
    }

    pub(crate) fn count_temporary(self, name: &str) -> String {
        format!("SELECT count(*) FROM {}", self.identifier(name))
    }

    pub(super) fn column_definitions(self, heading: &Heading) -> Vec<String> {
        let define = |attribute: &Attribute| {
            self.typed_column(attribute) + if attribute.nullable { "" } else { " NOT NULL" }
        };
        heading.attributes().iter().map(define).collect()
    }

    fn typed_column(self, attribute: &Attribute) -> String {
        let Attribute { name, ty, .. } = attribute;
        let collation = if self == Self::Postgres { postgres::collation(ty) } else { "" };
        format!("{} {}{collation}", self.identifier(name), self.type_name(ty))
    }
}
