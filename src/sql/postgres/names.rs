//! The names and the collation under which PostgreSQL keeps relata's tables and columns.

use std::borrow::Cow;

use crate::sql::storage::stored::digest;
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

/// What follows a value of this type wherever its order matters.
pub(super) fn collation(ty: &Type) -> &'static str {
    match ty {
        Type::List(element) => collation(element),
        _ if ty.is_text() || *ty == Type::Json => BY_CODE_POINT,
        _ => "",
    }
}
