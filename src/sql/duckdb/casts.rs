//! DuckDB's casts, made to round, read and refuse as those of every other engine do.

use std::borrow::Cow;

use super::DuckDb;
use crate::sql::QuerySyntax;
use crate::sql::scalar::from_text;
use crate::sql::scalar::primitives::{Primitives, pattern_literal, require_by_cast, require_fit};
use crate::value::Type;

pub(super) fn cast(from: &Type, to: &Type) -> Cow<'static, str> {
    match from.is_text().then(|| from_text::cast(&DuckDb, "{0}", to)).flatten() {
        Some(template) => template.into(),
        // DuckDB would round a float's half to even, and a decimal's away from zero.
        None if from.is_float() && to.is_integer() => "CAST(round({0}) AS {t})".into(),
        None => "CAST({0} AS {t})".into(),
    }
}

impl Primitives for DuckDb {
    fn finds(&self, x: &str, pattern: &str) -> String {
        format!("regexp_matches({x}, {})", pattern_literal(self, pattern))
    }

    fn extract(&self, x: &str, pattern: &str) -> String {
        format!("regexp_extract({x}, {}, 1)", pattern_literal(self, pattern))
    }

    fn replace_all(&self, x: &str, pattern: &str, replacement: &str) -> String {
        format!("regexp_replace({x}, {}, '{replacement}', 'g')", pattern_literal(self, pattern))
    }

    /// This avoids the function `error`. DuckDB counts it as volatile, which would keep the result
    /// out of `DISTINCT` aggregates and stop filters from being pushed past it.
    fn require(&self, condition: &str, result: &str, x: &str, fault: &str) -> String {
        require_by_cast(condition, result, x, fault)
    }

    fn read_plain(&self, x: &str, to: &Type) -> String {
        let cast = format!("CAST({x} AS {})", self.type_name(to));
        match to {
            // A cast to TIMESTAMP would ignore an offset from UTC.
            Type::Date | Type::DateTime => {
                let instant = format!(
                    "CASE WHEN {} THEN {} ELSE CAST({x} AS TIMESTAMP) END",
                    self.finds(x, ":.*[-+]"),
                    in_utc(x),
                );
                self.part_of_instant(&instant, to)
            }
            // DuckDB would make infinity of a number that is too large.
            _ if to.is_float() => {
                require_fit(self, &format!("NOT isinf({cast}) OR {x} ILIKE '%inf%'"), &cast, x, to)
            }
            _ => cast,
        }
    }

    fn add_microseconds(&self, instant: &str, count: &str) -> String {
        format!("({instant} + to_microseconds({count}))")
    }

    fn in_zone(&self, local: &str, zone: &str) -> String {
        // Unlike the function `timezone`, a cast needs the ICU extension only for a zone but UTC.
        in_utc(&format!("CAST({local} AS VARCHAR) || ' ' || {zone}"))
    }

    fn part_of_instant(&self, instant: &str, to: &Type) -> String {
        format!("CAST({instant} AS {})", self.type_name(to))
    }
}

/// The datetime in UTC that a text with an offset or a zone spells.
fn in_utc(text: &str) -> String {
    format!("make_timestamp(epoch_us(CAST({text} AS TIMESTAMPTZ)))")
}
