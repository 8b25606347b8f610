//! PostgreSQL's names and types.

pub(super) mod inventory;
pub(super) mod literal;
#[cfg(feature = "postgres")]
pub(crate) mod server;

use std::borrow::Cow;

use crate::error::{Error, ErrorKind, Result};
use crate::plan::scalar::Scalar;
use crate::value::Type;

/// The server cuts a longer name short, without a word.
const LONGEST_NAME: usize = 63;
/// Every table has these already.
const SYSTEM_COLUMNS: [&str; 6] = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];

/// Compares by code point, whatever the database's locale is.
pub(super) const BY_CODE_POINT: &str = " COLLATE \"C\"";

/// The name under which the server keeps `name`. Part of the storage format.
pub(super) fn stored_name(name: &str) -> Cow<'_, str> {
    if name.len() <= LONGEST_NAME && !SYSTEM_COLUMNS.contains(&name) {
        return name.into();
    }
    let digest = format!("~{:016x}", digest(name));
    let start = &name[..name.floor_char_boundary(LONGEST_NAME - digest.len())];
    format!("{start}{digest}").into()
}

/// FNV-1a, which unlike the standard library's hash is the same in every release.
pub(super) fn digest(text: &str) -> u64 {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, mix)
}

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
        Type::Bytes => "BYTEA",
        Type::Decimal(precision, scale) => return format!("NUMERIC({precision}, {scale})"),
        Type::List(element) => return format!("{}[]", type_name(element)),
    };
    name.to_owned()
}

/// What follows a value of this type wherever its order matters.
pub(super) fn collation(ty: &Type) -> &'static str {
    match ty {
        Type::List(element) => collation(element),
        _ if ty.is_text() || *ty == Type::Json => BY_CODE_POINT,
        _ => "",
    }
}

/// The condition of a join under which NULL equals NULL, for two scalars and their atoms.
///
/// The server would test `IS NOT DISTINCT FROM` on every pair of rows. It can hash arrays, whose
/// NULLs are equal.
pub(super) fn hashable_same((a, left): (&str, &Scalar), (b, right): (&str, &Scalar)) -> String {
    let ty = match (left.ty(), right.ty()) {
        _ if !left.is_nullable() || !right.is_nullable() => return format!("{a} = {b}"),
        (Type::Unknown, _) | (_, Type::Unknown) => return format!("{a} IS NOT DISTINCT FROM {b}"),
        (list @ Type::List(_), _) => {
            let filled = |x| format!("coalesce(CAST({x} AS {}), '{{}}')", type_name(list));
            return format!("{} = {} AND ({a} IS NULL) = ({b} IS NULL)", filled(a), filled(b));
        }
        (left, right) if left != right && left.is_number() => "NUMERIC".to_owned(),
        (ty, _) => type_name(ty),
    };
    format!("ARRAY[CAST({a} AS {ty})] = ARRAY[CAST({b} AS {ty})]")
}

/// The server's arrays of arrays must be rectangular, and have no elements that are arrays.
pub(super) fn check_type(ty: &Type) -> Result<()> {
    match ty {
        Type::List(element) if matches!(**element, Type::List(_)) => {
            let message = format!("PostgreSQL has no lists of lists, such as {ty}");
            Err(Error::new(ErrorKind::Unsupported, message).with_hint("keep them as json"))
        }
        _ => Ok(()),
    }
}
