//! `LIKE` as a regular expression, for the patterns over which DuckDB's own matcher backtracks.

use crate::plan::scalar::{Op, Scalar};
use crate::sql::scalar::like;
use crate::value::Value;

/// A template for `scalar` if it is a `LIKE` on which DuckDB's own matcher could take exponential
/// time.
pub(super) fn like_template(scalar: &Scalar) -> Option<String> {
    let &Op::Like { escape, ignore_case } = scalar.op() else { return None };
    let literal = scalar.args()[1].as_literal();
    // DuckDB has a quick matcher of its own for a literal whose only wildcard is `%`.
    let is_quick = matches!(literal, Some(Value::Text(pattern)) if !pattern.contains('_'));
    if !like::may_backtrack(scalar) || (is_quick && escape.is_none() && !ignore_case) {
        return None;
    }
    let fold = |text: &str| if ignore_case { format!("lower({text})") } else { text.to_owned() };
    let (text, letter) = (fold("{0}"), fold("_p[-1]"));
    let by_regexp = format!(
        "regexp_full_match({text}, '(?s)' || array_to_string(list_transform(\
         regexp_extract_all({{1}}, {{2}}), lambda _p: \
         CASE _p WHEN '%' THEN '.*' WHEN '_' THEN '.' ELSE regexp_escape({letter}) END), ''))"
    );
    if literal.is_some() {
        return Some(by_regexp);
    }
    // Compiling a regular expression for each row is slow, so it is kept for those that need it.
    let operator = if ignore_case { "ILIKE" } else { "LIKE" };
    let escape = if escape.is_some() { " ESCAPE {3}" } else { "" };
    Some(format!(
        "CASE WHEN rtrim({{1}}, '%') LIKE '%!%%!%%' ESCAPE '!' THEN {by_regexp} \
         ELSE {{0}} {operator} {{1}}{escape} END"
    ))
}
