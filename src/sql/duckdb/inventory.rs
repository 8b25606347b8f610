//! What DuckDB's catalog says of the tables in a database, and how relata reads their types.

use super::DuckDb;
use crate::sql::storage::{Equality, Inventory, TypeMapping};
use crate::value::Type;

const TABLES: &str = "\
    SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = current_database() \
    UNION ALL SELECT schema_name, view_name FROM duckdb_views() \
    WHERE database_name = current_database() AND NOT internal";

/// DuckDB shows a collation only in the SQL that defines a table. A view, or a list that was made
/// by a query, may have taken one over from any other table.
const COLUMNS: &str = "\
    WITH tables AS (\
    SELECT table_oid, comment, sql ILIKE '%collate%' AS is_collated, FALSE AS is_view \
    FROM duckdb_tables() WHERE database_name = current_database() UNION ALL \
    SELECT view_oid, comment, sql ILIKE '%collate%', TRUE \
    FROM duckdb_views() WHERE database_name = current_database() AND NOT internal) \
    SELECT schema_name, table_name, coalesce(t.comment, ''), column_name, data_type, \
    CAST(NULL AS VARCHAR[]), \
    CASE WHEN data_type LIKE 'VARCHAR%' AND (is_collated \
    OR (is_view OR data_type LIKE '%]') AND (SELECT bool_or(is_collated) FROM tables)) \
    THEN 'nondeterministic' ELSE '' END, \
    is_nullable, coalesce(c.comment, ''), coalesce(column_default, '') \
    FROM duckdb_columns() AS c JOIN tables AS t USING (table_oid) \
    WHERE database_name = current_database() ORDER BY schema_name, table_name, column_index";

const CONSTRAINTS: &str = "\
    SELECT schema_name, table_name, constraint_column_names, \
    schema_name, coalesce(referenced_table, ''), referenced_column_names \
    FROM duckdb_constraints() WHERE database_name = current_database() \
    AND constraint_type IN ('PRIMARY KEY', 'FOREIGN KEY') ORDER BY constraint_index";

impl Inventory for DuckDb {
    fn default_schema(&self) -> &'static str {
        "main"
    }

    fn all_tables(&self) -> &'static str {
        TABLES
    }

    fn all_columns(&self) -> &'static str {
        COLUMNS
    }

    fn all_constraints(&self) -> &'static str {
        CONSTRAINTS
    }

    fn folded(&self, name: &str) -> String {
        name.to_ascii_lowercase()
    }

    fn renames(&self, _: &str) -> bool {
        false
    }

    fn read_type(&self, name: &str) -> TypeMapping {
        read_type(name)
    }
}

fn read_type(name: &str) -> TypeMapping {
    if let Some((element, size)) = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')) {
        let list = read_type(element).in_list();
        return TypeMapping { is_converted: list.is_converted || !size.is_empty(), ..list };
    }
    if let Some(ty) = same_type(name) {
        return TypeMapping::direct(ty);
    }
    let (nearest, equality) = match name.split('(').next().unwrap_or_default() {
        "HUGEINT" | "UHUGEINT" => (Type::Decimal(38, 0), Equality::Same),
        "TIMESTAMP WITH TIME ZONE" | "TIMESTAMP_S" | "TIMESTAMP_MS" => {
            (Type::DateTime, Equality::Same)
        }
        "TIMESTAMP_NS" => (Type::DateTime, Equality::Lossy),
        "STRUCT" | "MAP" | "UNION" | "VARIANT" => (Type::Json, Equality::Lossy),
        // An enum is cast to text, so that it compares by code point and not in the order of its
        // members.
        "ENUM" => (Type::Text, Equality::Same),
        _ => (Type::Text, Equality::Stricter),
    };
    TypeMapping::converted(nearest, equality)
}

fn same_type(name: &str) -> Option<Type> {
    Some(match name {
        "TINYINT" => Type::Int8,
        "SMALLINT" => Type::Int16,
        "INTEGER" => Type::Int32,
        "BIGINT" => Type::Int64,
        "UTINYINT" => Type::UInt8,
        "USMALLINT" => Type::UInt16,
        "UINTEGER" => Type::UInt32,
        "UBIGINT" => Type::UInt64,
        "FLOAT" => Type::Float32,
        "DOUBLE" => Type::Float64,
        "BOOLEAN" => Type::Bool,
        "VARCHAR" => Type::Text,
        "DATE" => Type::Date,
        "TIME" => Type::Time,
        "TIMESTAMP" => Type::DateTime,
        "UUID" => Type::Uuid,
        "JSON" => Type::Json,
        "BLOB" => Type::Bytes,
        _ if name.starts_with("DECIMAL(") => return Type::parse(name).ok(),
        _ => return None,
    })
}
