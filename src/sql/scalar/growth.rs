//! Limits on the functions that can make a short text huge.
//!
//! An engine cannot be interrupted inside one call, so no time limit would protect against them.

use super::primitives::Primitives;
use crate::limits::{PADDED_LENGTH, REPLACED_GROWTH};
use crate::plan::scalar::Scalar;
use crate::value::Value;

/// The template of `lpad` or `rpad`, whichever `function` names.
pub(crate) fn pad(sql: &impl Primitives, function: &str, call: &Scalar) -> String {
    let mut padded = format!("{function}({{0}}, CAST({{1}} AS INTEGER), {{2}})");
    // A literal length has been checked with the query.
    if call.args()[1].as_literal().is_none() {
        let is_short = format!("{{1}} <= {}", PADDED_LENGTH.max);
        let fault = format!("is {}", PADDED_LENGTH.exceeded().message());
        padded = sql.require(&is_short, &padded, "{1}", &fault);
    }
    format!("CASE WHEN {{1}} >= 0 AND {{2}} <> '' THEN {padded} END")
}

/// The template of `replace`.
pub(crate) fn replace(sql: &impl Primitives, call: &Scalar) -> String {
    const REPLACED: &str = "replace({0}, {1}, {2})";
    let literal_length = |index: usize| match call.args()[index].as_literal() {
        Some(Value::Text(text)) => Some(text.chars().count()),
        _ => None,
    };
    if literal_length(2).is_some_and(|new| new <= literal_length(1).unwrap_or(1)) {
        return REPLACED.to_owned();
    }
    let gain = "CAST(length({2}) - length({1}) AS BIGINT)";
    let occurrences = "(length({0}) - length(replace({0}, {1}, ''))) / greatest(length({1}), 1)";
    // Most texts are too short to pass the limit, and their occurrences need not be counted.
    let added = format!("{gain} * {occurrences}");
    let max = REPLACED_GROWTH.max;
    let is_small = format!("{gain} * length({{0}}) <= {max} OR {added} <= {max}");
    let fault = format!("is {}", REPLACED_GROWTH.exceeded().message());
    sql.require(&is_small, REPLACED, &format!("CAST({added} AS BIGINT)"), &fault)
}
