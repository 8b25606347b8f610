//! Casts from text, which read one grammar on every engine.
//!
//! Text in a plain spelling goes straight to the engine's own cast. Any other is checked against
//! the grammar and then taken apart, so that no engine's extensions come into play.

use super::primitives::{Primitives, require_fit};
use crate::plan::scalar::spelling::{SPACE, Spelling, ZONE_ABBREVIATIONS};
use crate::value::Type;

/// The template for the text `x` as a value of type `to`. `None` if that type has no grammar.
pub(crate) fn cast(sql: &impl Primitives, x: &str, to: &Type) -> Option<String> {
    let spelling = Spelling::of(to)?;
    let unusual = match to {
        Type::Date | Type::DateTime | Type::Time => sql.part_of_instant(&instant(sql, x), to),
        Type::Uuid => sql.read_plain(&uuid(sql, x), to),
        _ => sql.read_plain(&word(sql, x), to),
    };
    let unusual = require_fit(sql, &sql.finds(x, &spelling.any), &unusual, x, to);
    let (is_plain, plain) = (sql.finds(x, &spelling.plain), sql.read_plain(x, to));
    Some(format!("CASE WHEN {is_plain} THEN {plain} ELSE {unusual} END"))
}

/// A number or a truth value without white space and underscores, and NaN without a sign.
fn word(sql: &impl Primitives, x: &str) -> String {
    sql.replace_all(&sql.replace_all(x, &format!("{SPACE}|_"), ""), "(?i)^[+-]n", "n")
}

/// The 32 digits of a UUID in their usual five groups.
fn uuid(sql: &impl Primitives, x: &str) -> String {
    let digits = format!("lower({})", sql.replace_all(x, "[^0-9A-Fa-f]", ""));
    let groups = [(1, 8), (9, 4), (13, 4), (17, 4), (21, 12)];
    let groups = groups.map(|(start, length)| format!("substr({digits}, {start}, {length})"));
    format!("({})", groups.join(" || '-' || "))
}

/// The datetime in UTC that `x` spells. A time without a date is taken on 1 January 1970.
fn instant(sql: &impl Primitives, x: &str) -> String {
    let date = sql.extract(x, &format!("^{SPACE}*([0-9]{{4}}.[0-9]+.[0-9]+)"));
    let date =
        format!("coalesce(nullif({}, ''), '1970-01-01')", sql.replace_all(&date, "[^0-9]", "-"));
    let midnight = sql.read_plain(&date, &Type::DateTime);

    let clock = seconds(sql, x, ["([0-9]+):", ":([0-9]+)", "^[^:]*:[0-9]+:([0-9]+)"]);
    let fraction = format!("CAST(rpad({}, 6, '0') AS BIGINT)", sql.extract(x, "[.,]([0-9]{1,6})"));
    let micros = format!("({clock} - {}) * 1000000 + {fraction}", offset(sql, x));
    let local = sql.add_microseconds(&midnight, &micros);

    let name = sql.extract(x, &format!("{SPACE}([A-Za-z]+/[A-Za-z0-9/_+-]+|[A-Za-z]{{2}}[Tt])"));
    let known = ZONE_ABBREVIATIONS.into_iter().chain([("GMT", "UTC"), ("", "UTC")]);
    let known: Vec<_> =
        known.map(|(short, zone)| format!("WHEN '{short}' THEN '{zone}'")).collect();
    sql.in_zone(&local, &format!("CASE upper({name}) {} ELSE {name} END", known.join(" ")))
}

/// The seconds by which the time in `x` is ahead of UTC, or 0 if `x` has no offset.
fn offset(sql: &impl Primitives, x: &str) -> String {
    let before_sign = format!("(?i):[0-9.,]+{SPACE}*(?:UTC|GMT)?");
    let parts = ["([0-9]{1,2})", "(?:[0-9]{2}:?|[0-9]:)([0-9]{2})", "[0-9]+:[0-9]+:([0-9]+)"];
    let parts = parts.map(|part| format!("{before_sign}[+-]{part}"));
    let distance = seconds(sql, x, parts.each_ref().map(String::as_str));
    let is_behind = sql.finds(x, &format!("{before_sign}-"));
    format!("CASE WHEN {is_behind} THEN -1 ELSE 1 END * {distance}")
}

/// The total of the hours, minutes and seconds that three patterns find in `x`.
fn seconds(sql: &impl Primitives, x: &str, patterns: [&str; 3]) -> String {
    let [hours, minutes, seconds] =
        patterns.map(|pattern| format!("CAST('0' || {} AS BIGINT)", sql.extract(x, pattern)));
    format!("({hours} * 3600 + {minutes} * 60 + {seconds})")
}
