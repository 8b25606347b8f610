//! Reading inside JSON on PostgreSQL.

use crate::plan::scalar::{JsonKind, JsonRead};
use crate::sql::scalar::fragments::array_index;

/// The template in which `{0}` is the document, and the gaps after it are the keys of the path.
pub(super) fn read(read: &JsonRead) -> String {
    let lookups = read.path.iter().zip(1..).map(|(key, gap)| match array_index(key) {
        Some(_) => format!(" #> ARRAY[{{{gap}}}]"),
        None => format!(" -> {{{gap}}}"),
    });
    let place = format!("(CAST({{0}} AS JSON){})", lookups.collect::<String>());
    if !read.elements {
        return value(&place, read.kind);
    }
    format!(
        "CASE WHEN json_typeof({place}) = 'array' \
         THEN ARRAY(SELECT {} FROM json_array_elements({place}) AS _e) END",
        value("_e.value", read.kind)
    )
}

fn value(place: &str, kind: JsonKind) -> String {
    let (is, text) = (format!("json_typeof({place})"), format!("CAST({place} AS TEXT)"));
    match kind {
        JsonKind::IsNull => format!("({is} = 'null')"),
        JsonKind::Bool => format!("CASE WHEN {is} = 'boolean' THEN CAST({text} AS BOOLEAN) END"),
        JsonKind::Text => {
            format!("CASE WHEN {is} = 'string' THEN {place} #>> CAST(ARRAY[] AS TEXT[]) END")
        }
        JsonKind::Number => format!("CASE WHEN {is} = 'number' THEN CAST({text} AS FLOAT8) END"),
        JsonKind::Integer => format!(
            "CASE WHEN {text} ~ '^-?[0-9]+$' THEN CASE WHEN CAST({text} AS NUMERIC) \
             BETWEEN {} AND {} THEN CAST({text} AS NUMERIC(38, 0)) END END",
            i64::MIN,
            u64::MAX
        ),
    }
}
