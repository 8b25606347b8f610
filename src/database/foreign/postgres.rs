//! PostgreSQL's types as relata's.

use std::sync::Arc;

use crate::value::Type;

/// relata's type for one of the server's, and whether the column must be cast to behave as that.
pub(super) fn read_type(name: &str) -> (Type, bool) {
    if let Some(name) = name.strip_suffix(" collated") {
        return (read_type(name).0, true);
    }
    if let Some(element) = name.strip_suffix("[]") {
        let (element, converted) = read_type(element);
        // The server has no operator between arrays of `varchar` and of `text`.
        let converted = converted || matches!(element, Type::Varchar(_));
        return (Type::List(Arc::new(element)), converted);
    }
    let (start, rest) = name.split_once('(').unwrap_or((name, ""));
    let (size, end) = rest.split_once(')').unwrap_or_default();
    let sized = |own: &str| Type::parse(&format!("{own}({size})")).ok();
    let same = |ty| (ty, false);
    match [start, end].concat().as_str() {
        "smallint" => same(Type::Int16),
        "integer" => same(Type::Int32),
        "bigint" => same(Type::Int64),
        "real" => same(Type::Float32),
        "double precision" => same(Type::Float64),
        "numeric" => sized("decimal").map_or((Type::Float64, true), same),
        "boolean" => same(Type::Bool),
        "text" => same(Type::Text),
        "character varying" => same(sized("varchar").unwrap_or(Type::Text)),
        "character" => (sized("char").unwrap_or(Type::Text), true),
        "date" => same(Type::Date),
        "time without time zone" => same(Type::Time),
        "timestamp without time zone" => same(Type::DateTime),
        "timestamp with time zone" => (Type::DateTime, true),
        "uuid" => same(Type::Uuid),
        "json" | "jsonb" => (Type::Json, true),
        "bytea" => same(Type::Bytes),
        // An enum is among these: it must compare by code point, not in the order of its members.
        _ => (Type::Text, true),
    }
}
