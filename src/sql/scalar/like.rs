//! `LIKE` patterns that a backtracking matcher would take exponential time over.
//!
//! DuckDB and Spark try every place for each `%`, and inside that every place for the next.

use crate::plan::scalar::Scalar;
use crate::value::Value;

/// Whether the pattern of `like` may have several `%` with something after them.
pub(crate) fn may_backtrack(like: &Scalar) -> bool {
    match like.args()[1].as_literal() {
        Some(Value::Text(pattern)) => pattern.trim_end_matches('%').matches('%').count() > 1,
        Some(_) => false,
        None => true,
    }
}

/// A regular expression for one character of a pattern, with its escape if it has one.
pub(crate) fn token(escape: Option<char>) -> String {
    let escape = escape.map(|escape| format!(r"\x{{{:x}}}?", u32::from(escape)));
    format!("(?s){}.", escape.unwrap_or_default())
}
