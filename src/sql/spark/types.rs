//! relata's types as Spark's, and the tables of Spark's catalog as relata's.

use std::sync::Arc;

use super::{SYNTAX, Spark};
use crate::schema::StoredName;
use crate::sql::storage::ExternalTables;
use crate::value::Type;

impl ExternalTables for Spark {
    /// A name in Spark's catalog cannot hold a dot.
    fn stored_name(&self, name: &str) -> String {
        name.replace('.', "__")
    }

    fn describe(&self, table: &StoredName) -> String {
        let table = SYNTAX.qualified(table.schema.as_deref(), &table.table);
        format!("DESCRIBE QUERY SELECT * FROM {table}")
    }

    fn read_type(&self, name: &str) -> (Type, bool) {
        read_type(name)
    }

    /// Times and UUIDs would have to be spelt in one way as text, which nothing guarantees.
    fn is_kept_as(&self, described: &Type, stored: &Type) -> bool {
        match (described, stored) {
            (Type::Time | Type::Uuid, _) => false,
            (Type::List(described), Type::List(stored)) => self.is_kept_as(described, stored),
            _ => type_name(described) == type_name(stored),
        }
    }
}

/// An unsigned type is the next wider one. A time, a UUID and JSON are the text that DuckDB casts
/// them to, which sorts and compares as they do.
pub(super) fn type_name(ty: &Type) -> String {
    let name = match ty {
        Type::Int8 => "TINYINT",
        Type::UInt8 | Type::Int16 => "SMALLINT",
        Type::UInt16 | Type::Int32 => "INT",
        Type::UInt32 | Type::Int64 => "BIGINT",
        Type::UInt64 => "DECIMAL(20, 0)",
        Type::Float32 => "FLOAT",
        Type::Float64 => "DOUBLE",
        Type::Bool => "BOOLEAN",
        Type::Char(_) | Type::Varchar(_) | Type::Text | Type::Enum(_) => "STRING",
        Type::Time | Type::Uuid | Type::Json | Type::Unknown => "STRING",
        Type::Date => "DATE",
        Type::DateTime => "TIMESTAMP_NTZ",
        Type::Bytes | Type::NdArray(_) | Type::Object | Type::Attach => "BINARY",
        Type::FilePath(_) | Type::Stored(..) => return type_name(ty.in_engine()),
        Type::Decimal(precision, scale) => return format!("DECIMAL({precision}, {scale})"),
        Type::List(element) => return format!("ARRAY<{}>", type_name(element)),
    };
    name.to_owned()
}

/// Converts a column of a table in Spark's catalog to the type `ty`.
pub(super) fn read_column(column: &str, ty: &Type) -> String {
    match ty {
        // A string holds the text of a document. A cast would take the quotes off a string inside a
        // `variant`, so any other type goes through `to_json`. That refuses a plain string even in
        // a branch that is not taken, which is why the value is put in an array and taken out again.
        Type::Json => format!(
            "CASE WHEN typeof({column}) RLIKE '^(string|char|varchar)' THEN CAST({column} AS STRING) \
             WHEN {column} IS NOT NULL THEN regexp_extract(to_json(array({column})), '(?s)^.(.*).$') END"
        ),
        Type::List(element) if matches!(**element, Type::Json | Type::List(_)) => {
            format!("transform({column}, _e -> {})", read_column("_e", element))
        }
        _ => format!("CAST({column} AS {})", type_name(ty)),
    }
}

/// relata's type for one of Spark's, and whether the column must be cast to behave as that.
fn read_type(name: &str) -> (Type, bool) {
    if let Some(element) = name.strip_prefix("array<").and_then(|rest| rest.strip_suffix('>')) {
        let (element, converted) = read_type(element);
        return (Type::List(Arc::new(element)), converted);
    }
    let same = match name {
        "tinyint" => Type::Int8,
        "smallint" => Type::Int16,
        "int" => Type::Int32,
        "bigint" => Type::Int64,
        "float" => Type::Float32,
        "double" => Type::Float64,
        "boolean" => Type::Bool,
        "string" => Type::Text,
        "date" => Type::Date,
        "timestamp_ntz" => Type::DateTime,
        "binary" => Type::Bytes,
        "timestamp" => return (Type::DateTime, true),
        "variant" => return (Type::Json, true),
        _ if name.starts_with("decimal(") => {
            return Type::parse(name).map_or((Type::Text, true), |ty| (ty, false));
        }
        // A string with a collation is among these: it must compare by code point.
        _ => return (Type::Text, true),
    };
    (same, false)
}
