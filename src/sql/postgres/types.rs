//! relata's types as PostgreSQL's, and the reverse.

use crate::error::{Error, ErrorKind, Result};
use crate::sql::storage::{Equality, TypeMapping};
use crate::value::Type;

/// An integer type that the server lacks is kept in the next wider one. JSON is kept as text, since
/// `json` has no equality and that of `jsonb` is not that of the text.
pub(super) fn type_name(ty: &Type) -> String {
    let name = match ty {
        Type::Int8 | Type::UInt8 | Type::Int16 => "SMALLINT",
        Type::UInt16 | Type::Int32 => "INTEGER",
        Type::UInt32 | Type::Int64 => "BIGINT",
        Type::UInt64 => "NUMERIC(20, 0)",
        Type::Float32 => "REAL",
        Type::Float64 => "FLOAT8",
        Type::Bool => "BOOLEAN",
        Type::Char(_) | Type::Varchar(_) | Type::Text | Type::Enum(_) => "TEXT",
        Type::Json | Type::Unknown => "TEXT",
        Type::Date => "DATE",
        Type::Time => "TIME",
        Type::DateTime => "TIMESTAMP",
        Type::Uuid => "UUID",
        Type::Bytes | Type::NdArray(_) | Type::Object | Type::Attach => "BYTEA",
        Type::FilePath(_) | Type::Stored(..) => return type_name(ty.in_engine()),
        Type::Decimal(precision, scale) => return format!("NUMERIC({precision}, {scale})"),
        Type::List(element) => return format!("{}[]", type_name(element)),
    };
    name.to_owned()
}

/// Refuses a list of lists. The server's arrays of several dimensions must be rectangular, and
/// their elements are not arrays.
pub(super) fn check_type(ty: &Type) -> Result<()> {
    match ty {
        Type::List(element) if matches!(**element, Type::List(_)) => {
            let message = format!("PostgreSQL has no lists of lists, such as {ty}");
            Err(Error::new(ErrorKind::Unsupported, message)
                .with_hint("keep them as an ndarray, or as json if their lengths differ"))
        }
        _ => Ok(()),
    }
}

/// How relata reads the server's type of this name.
pub(super) fn read_type(name: &str) -> TypeMapping {
    if let Some(element) = name.strip_suffix("[]") {
        // Only a domain can make an array of arrays, and relata has no such list on the server.
        if element.ends_with("[]") {
            return TypeMapping::converted(Type::Text, Equality::Stricter);
        }
        // An array may start at any index, which counts in the server's equality and is not read.
        return TypeMapping::converted(read_type(element).in_list().ty, Equality::Lossy);
    }
    let (start, rest) = name.split_once('(').unwrap_or((name, ""));
    let (size, end) = rest.split_once(')').unwrap_or_default();
    let sized = |own: &str| Type::parse(&format!("{own}({size})")).ok();
    let (direct, converted) = (TypeMapping::direct, TypeMapping::converted);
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
        // An enum is cast to text, so that it compares by code point and not in the order of its
        // members.
        "enum" => converted(Type::Text, Equality::Same),
        _ => converted(Type::Text, Equality::Stricter),
    }
}
