//! The few operations that each engine supplies for the templates that all engines share.

use crate::sql::QuerySyntax;
use crate::value::Type;

/// Each method takes pieces of a template and gives an atom of one. Patterns are plain text.
pub(crate) trait Primitives: QuerySyntax {
    /// Whether `pattern` matches any part of the text `x`.
    fn finds(&self, x: &str, pattern: &str) -> String;

    /// The first group of the first match of `pattern` in the text `x`, or else empty text.
    fn extract(&self, x: &str, pattern: &str) -> String;

    /// The text `x` with `replacement` in place of every match of `pattern`.
    fn replace_all(&self, x: &str, pattern: &str, replacement: &str) -> String;

    /// `result`, or an error that quotes `x` and goes on with `fault` if `condition` is false.
    fn require(&self, condition: &str, result: &str, x: &str, fault: &str) -> String;

    /// The text `x`, which has a plain spelling, as a value of type `to`.
    fn read_plain(&self, x: &str, to: &Type) -> String;

    /// The datetime that lies a number of microseconds after the datetime `instant`.
    fn add_microseconds(&self, instant: &str, count: &str) -> String;

    /// The moment, in UTC, at which clocks in the named zone show the datetime `local`. If they
    /// show it twice, it is the second time.
    fn in_zone(&self, local: &str, zone: &str) -> String;

    /// The date or the time of day of a datetime, or the datetime itself.
    fn part_of_instant(&self, instant: &str, to: &Type) -> String;
}

/// [`Primitives::require`] in standard SQL, which cannot raise an error. The message is cast to a
/// boolean, which fails, and the engine's own error then quotes it.
pub(crate) fn require_by_cast(condition: &str, result: &str, x: &str, fault: &str) -> String {
    let failure = format!("CAST('relata: ' || {x} || ' {fault}' AS BOOLEAN)");
    format!("CASE WHEN CASE WHEN {condition} THEN TRUE ELSE {failure} END THEN {result} END")
}

/// `pattern` as a string literal, with its braces safe from being taken for gaps.
pub(crate) fn pattern_literal(sql: &impl QuerySyntax, pattern: &str) -> String {
    sql.string(&pattern.replace('{', "{#"))
}

/// `result`, or an error that says that `x` is no value of type `to` if `condition` is false.
pub(crate) fn require_fit(
    sql: &impl Primitives,
    condition: &str,
    result: &str,
    x: &str,
    to: &Type,
) -> String {
    sql.require(condition, result, x, &format!("does not fit {to}"))
}
