//! The names and the collation under which PostgreSQL keeps relata's tables and columns.

use std::borrow::Cow;

use crate::sql::storage::stored::digest;
use crate::value::Type;

/// The server silently truncates a name of more bytes than this.
const MAX_NAME_BYTES: usize = 63;
/// Every table has these columns already, so no attribute can be stored under their names.
const SYSTEM_COLUMNS: [&str; 6] = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];

/// Compares by code point, whatever the database's locale is.
pub(super) const BY_CODE_POINT: &str = " COLLATE \"C\"";

/// The name under which the server keeps `name`. This mapping is part of the storage format.
pub(super) fn stored_name(name: &str) -> Cow<'_, str> {
    if name.len() <= MAX_NAME_BYTES && !SYSTEM_COLUMNS.contains(&name) {
        return name.into();
    }
    let digest = format!("~{:016x}", digest(name));
    let start = &name[..name.floor_char_boundary(MAX_NAME_BYTES - digest.len())];
    format!("{start}{digest}").into()
}

/// The `COLLATE` clause, if any, that follows a value of this type wherever its order matters.
pub(super) fn collation(ty: &Type) -> &'static str {
    match ty {
        Type::List(element) => collation(element),
        _ if ty.in_engine().is_text() || *ty == Type::Json => BY_CODE_POINT,
        _ => "",
    }
}
