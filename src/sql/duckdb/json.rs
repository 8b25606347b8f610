//! Reading inside JSON on DuckDB.

use crate::plan::scalar::{JsonKind, JsonRead};

/// The template in which `{0}` is the document and `{1}` the path.
pub(super) fn read(read: &JsonRead) -> String {
    let value_at = |place: &str| {
        let (is, text) = (format!("json_type({place})"), format!("json_extract_string({place})"));
        match read.kind {
            JsonKind::IsNull => format!("({is} = 'NULL')"),
            JsonKind::Bool => format!("CASE WHEN {is} = 'BOOLEAN' THEN {text} = 'true' END"),
            JsonKind::Text => format!("CASE WHEN {is} = 'VARCHAR' THEN {text} END"),
            JsonKind::Number => format!(
                "CASE WHEN {is} IN ('BIGINT', 'UBIGINT', 'DOUBLE') \
                 THEN TRY_CAST({text} AS DOUBLE) END"
            ),
            JsonKind::Integer => format!(
                "CASE WHEN {is} IN ('BIGINT', 'UBIGINT') \
                 THEN TRY_CAST({text} AS DECIMAL(38, 0)) END"
            ),
        }
    };
    if !read.elements {
        return value_at("{0}, {1}");
    }
    // Read as a list, a null element would be SQL's NULL.
    let element = value_at("coalesce(element, CAST('null' AS JSON)), ''");
    format!(
        "list_transform(json_extract(json_extract({{0}}, {{1}}), '$[*]'), lambda element: {element})"
    )
}

/// The path as a JSON pointer (RFC 6901), a syntax in which no key has a special meaning.
pub(super) fn pointer(path: &[String]) -> String {
    path.iter().map(|key| format!("/{}", key.replace('~', "~0").replace('/', "~1"))).collect()
}
