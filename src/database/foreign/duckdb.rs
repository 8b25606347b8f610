//! DuckDB's types as relata's.

use super::column::{Equality, Reading};
use crate::value::Type;

pub(super) fn read_type(name: &str) -> Reading {
    if let Some((element, size)) = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')) {
        let list = read_type(element).in_list();
        return Reading { is_converted: list.is_converted || !size.is_empty(), ..list };
    }
    if let Some(ty) = same_type(name) {
        return Reading::direct(ty);
    }
    let (nearest, equality) = match name.split('(').next().unwrap_or_default() {
        "HUGEINT" | "UHUGEINT" => (Type::Decimal(38, 0), Equality::Same),
        "TIMESTAMP WITH TIME ZONE" | "TIMESTAMP_S" | "TIMESTAMP_MS" => {
            (Type::DateTime, Equality::Same)
        }
        "TIMESTAMP_NS" => (Type::DateTime, Equality::Lossy),
        "STRUCT" | "MAP" | "UNION" | "VARIANT" => (Type::Json, Equality::Lossy),
        // It must compare by code point, not in the order of its members.
        "ENUM" => (Type::Text, Equality::Same),
        _ => (Type::Text, Equality::Stricter),
    };
    Reading::converted(nearest, equality)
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
