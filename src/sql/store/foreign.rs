//! What DuckDB knows of the tables in a file, and checks of what a schema file claims about them.

use super::Keep;
use crate::schema::{Attribute, ForeignKey, Table};
use crate::sql::Dialect;

/// The SQL schema and the name of each table and view.
pub(crate) const TABLES: &str = "\
    SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = current_database() \
    UNION ALL SELECT schema_name, view_name FROM duckdb_views() \
    WHERE database_name = current_database() AND NOT internal";

/// SQL schema, table, column, type, and whether it is nullable.
pub(crate) const COLUMNS: &str = "\
    SELECT schema_name, table_name, column_name, data_type, is_nullable \
    FROM duckdb_columns() WHERE database_name = current_database() AND NOT internal \
    ORDER BY schema_name, table_name, column_index";

/// SQL schema, table, columns, and for a foreign key its parent and the columns there.
pub(crate) const CONSTRAINTS: &str = "\
    SELECT schema_name, table_name, constraint_column_names, \
    coalesce(referenced_table, ''), referenced_column_names \
    FROM duckdb_constraints() WHERE database_name = current_database() \
    AND constraint_type IN ('PRIMARY KEY', 'FOREIGN KEY') ORDER BY constraint_index";

/// Each of these queries gives a row if it finds a fault.
impl Dialect {
    pub(crate) fn any_null(self, table: &Table, attribute: &Attribute) -> String {
        let column = self.identifier(&attribute.name);
        format!("SELECT 1 FROM {} AS a WHERE a.{column} IS NULL LIMIT 1", self.table(table))
    }

    pub(crate) fn any_repeated_key(self, table: &Table) -> String {
        let key = self.record_key(table).list("a");
        format!(
            "SELECT 1 FROM {} AS a GROUP BY {key} HAVING count(*) > 1 LIMIT 1",
            self.table(table)
        )
    }

    pub(crate) fn any_orphan(
        self,
        table: &Table,
        reference: &ForeignKey,
        parent: &Table,
    ) -> String {
        let own = self.columns(table, reference.columns.iter().copied());
        let referring = own.without_nulls(&self.table(table));
        let on = own.paired("=", &self.record_key(parent));
        let orphans = self.sift(&referring, Keep::Unmatched, &self.table(parent), &on);
        format!("SELECT 1 FROM {orphans} LIMIT 1")
    }
}
