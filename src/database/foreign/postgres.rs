//! PostgreSQL's types as relata's.

use super::column::{Equality, Reading};
use crate::value::Type;

pub(super) fn read_type(name: &str) -> Reading {
    if let Some(element) = name.strip_suffix("[]") {
        // Only a domain can make an array of arrays, and relata has no such list on the server.
        if element.ends_with("[]") {
            return Reading::converted(Type::Text, Equality::Stricter);
        }
        // An array may start at any index, which counts in the server's equality and is not read.
        return Reading::converted(read_type(element).in_list().ty, Equality::Lossy);
    }
    let (start, rest) = name.split_once('(').unwrap_or((name, ""));
    let (size, end) = rest.split_once(')').unwrap_or_default();
    let sized = |own: &str| Type::parse(&format!("{own}({size})")).ok();
    let (direct, converted) = (Reading::direct, Reading::converted);
    match [start, end].concat().as_str() {
        "smallint" => direct(Type::Int16),
        "integer" => direct(Type::Int32),
        "bigint" => direct(Type::Int64),
        "real" => direct(Type::Float32),
        "double precision" => direct(Type::Float64),
        "numeric" => sized("decimal").map_or(converted(Type::Float64, Equality::Lossy), direct),
        "boolean" => direct(Type::Bool),
        "text" => direct(Type::Text),
        "character varying" => direct(sized("varchar").unwrap_or(Type::Text)),
        // The cast removes the padding, which the server ignores between two such columns.
        "character" => match sized("char") {
            Some(ty) => converted(ty, Equality::Same),
            None => converted(Type::Text, Equality::Stricter),
        },
        "date" => direct(Type::Date),
        "time without time zone" => direct(Type::Time),
        "timestamp without time zone" => direct(Type::DateTime),
        "timestamp with time zone" => converted(Type::DateTime, Equality::Same),
        "uuid" => direct(Type::Uuid),
        "json" | "jsonb" => converted(Type::Json, Equality::Stricter),
        "bytea" => direct(Type::Bytes),
        // It must compare by code point, not in the order of its members.
        "enum" => converted(Type::Text, Equality::Same),
        _ => converted(Type::Text, Equality::Stricter),
    }
}
