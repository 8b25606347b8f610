//! Reading inside JSON on Spark, which parses the document into a `VARIANT`.

use crate::plan::scalar::{JsonKind, JsonRead};
use crate::sql::scalar::fragments::array_index;

/// The template in which `{0}` is the document, and the gaps after it are the keys of the path.
///
/// It follows one key at a time, since Spark's own paths cannot spell every key.
pub(super) fn read(read: &JsonRead) -> String {
    let keys = read.path.iter().zip(1..);
    let place = keys.fold("parse_json({0})".to_owned(), |place, (key, gap)| {
        let member = |of: &str| {
            format!("try_element_at(try_variant_get({of}, '$', 'MAP<STRING, VARIANT>'), {{{gap}}})")
        };
        match array_index(key).filter(|index| i32::try_from(*index).is_ok()) {
            Some(index) => with(
                &place,
                &format!("coalesce({}, try_variant_get(_v, '$[{index}]'))", member("_v")),
            ),
            None => member(&place),
        }
    });
    match read.elements {
        true => format!(
            "transform(try_variant_get({place}, '$', 'ARRAY<VARIANT>'), _v -> {})",
            value(read.kind)
        ),
        false => with(&place, &value(read.kind)),
    }
}

/// `body`, in which `_v` stands for `place`.
fn with(place: &str, body: &str) -> String {
    format!("transform(array({place}), _v -> {body})[0]")
}

fn value(kind: JsonKind) -> String {
    let (is, number) = ("schema_of_variant(_v)", "CAST(to_json(_v) AS DECIMAL(38, 0))");
    match kind {
        JsonKind::IsNull => format!("{is} = 'VOID'"),
        JsonKind::Bool => format!("CASE WHEN {is} = 'BOOLEAN' THEN boolean(_v) END"),
        JsonKind::Text => format!("CASE WHEN {is} = 'STRING' THEN string(_v) END"),
        JsonKind::Number => {
            format!("CASE WHEN {is} RLIKE '^(BIGINT|DECIMAL|DOUBLE)' THEN double(to_json(_v)) END")
        }
        JsonKind::Integer => format!(
            "CASE WHEN {is} = 'BIGINT' OR {is} LIKE 'DECIMAL(%,0)' \
             THEN CASE WHEN {number} BETWEEN {} AND {} THEN {number} END END",
            i64::MIN,
            u64::MAX
        ),
    }
}
