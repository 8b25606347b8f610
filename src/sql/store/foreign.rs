//! What an engine knows of the tables in a database, and checks of what a schema file claims about them.

use super::Keep;
use crate::schema::{Attribute, ForeignKey, Table};
use crate::sql::Dialect;
use crate::sql::postgres::inventory;

const TABLES: &str = "\
    SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = current_database() \
    UNION ALL SELECT schema_name, view_name FROM duckdb_views() \
    WHERE database_name = current_database() AND NOT internal";

const COLUMNS: &str = "\
    SELECT schema_name, table_name, column_name, data_type, is_nullable, coalesce(comment, '') \
    FROM duckdb_columns() WHERE database_name = current_database() AND NOT internal \
    ORDER BY schema_name, table_name, column_index";

const CONSTRAINTS: &str = "\
    SELECT schema_name, table_name, constraint_column_names, \
    schema_name, coalesce(referenced_table, ''), referenced_column_names \
    FROM duckdb_constraints() WHERE database_name = current_database() \
    AND constraint_type IN ('PRIMARY KEY', 'FOREIGN KEY') ORDER BY constraint_index";

impl Dialect {
    /// The SQL schema whose tables go by their bare names.
    pub(crate) fn default_schema(self) -> &'static str {
        if self == Self::Postgres { "public" } else { "main" }
    }

    /// The SQL schema and the name of each table and view.
    pub(crate) fn all_tables(self) -> &'static str {
        if self == Self::Postgres { inventory::TABLES } else { TABLES }
    }

    /// SQL schema, table, column, type, whether it is nullable, and comment.
    pub(crate) fn all_columns(self) -> &'static str {
        if self == Self::Postgres { inventory::COLUMNS } else { COLUMNS }
    }

    /// SQL schema, table, columns, and for a foreign key the same three of its parent.
    pub(crate) fn all_constraints(self) -> &'static str {
        if self == Self::Postgres { inventory::CONSTRAINTS } else { CONSTRAINTS }
    }
}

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
