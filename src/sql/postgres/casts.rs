//! PostgreSQL's casts, made to round, read and refuse as those of every other engine do.

use super::Postgres;
use super::floats::{round_half_away, whole_as_decimal};
use super::names::BY_CODE_POINT;
use super::types::type_name;
use crate::plan::scalar::always_fits;
use crate::sql::scalar::from_text;
use crate::sql::scalar::primitives::{Primitives, pattern_literal, require_by_cast, require_fit};
use crate::value::Type;

/// The template for the atom `x` as another type.
pub(super) fn cast(x: &str, from: &Type, to: &Type) -> String {
    let plainly = |x: &str| format!("CAST({x} AS {})", type_name(to));
    match (from, to) {
        _ if to.is_text() => as_text(x, from),
        (_, Type::Json) => plainly(&format!("CAST({x} AS JSON)")),
        (Type::Bool, _) if to.is_number() => plainly(&format!("CAST({x} AS INTEGER)")),
        (_, Type::Bool) if from.is_number() => format!("({x} <> 0)"),
        // The server would cast a bare literal as it parses, even in a branch that is not taken.
        _ if from.is_text() => from_text::cast(&Postgres, &format!("CAST({x} AS TEXT)"), to)
            .unwrap_or_else(|| plainly(x)),
        _ if from.is_float() && to.exact_range().is_some() => {
            let scaled = format!("(CAST({x} AS FLOAT8) * 1e{})", to.scale());
            let digits = whole_as_decimal(&round_half_away(&scaled));
            let number = format!("({digits} * 1e-{})", to.scale());
            require_fit(&Postgres, &format!("abs({x}) < 1e39"), &bounded(&number, to), x, to)
        }
        _ if to.is_integer() && !always_fits(from, to) => bounded(x, to),
        _ => plainly(x),
    }
}

/// Casts the number `x` to an integer or a decimal type. The range is checked even if the server
/// keeps that type in a wider one.
fn bounded(x: &str, to: &Type) -> String {
    let cast = format!("CAST({x} AS {})", type_name(to));
    match (to, to.exact_range()) {
        (Type::Int16 | Type::Int32 | Type::Int64 | Type::Decimal(..), _) | (_, None) => cast,
        (_, Some(range)) => {
            let fits = format!("{cast} BETWEEN {} AND {}", range.start(), range.end());
            require_fit(&Postgres, &fits, &cast, x, to)
        }
    }
}

impl Primitives for Postgres {
    fn finds(&self, x: &str, pattern: &str) -> String {
        format!("({x}{BY_CODE_POINT} ~ {})", pattern_literal(self, pattern))
    }

    fn extract(&self, x: &str, pattern: &str) -> String {
        let groups =
            format!("regexp_match({x}{BY_CODE_POINT}, {})", pattern_literal(self, pattern));
        format!("coalesce(({groups})[1], '')")
    }

    fn replace_all(&self, x: &str, pattern: &str, replacement: &str) -> String {
        let pattern = pattern_literal(self, pattern);
        format!("regexp_replace({x}{BY_CODE_POINT}, {pattern}, '{replacement}', 'g')")
    }

    fn require(&self, condition: &str, result: &str, x: &str, fault: &str) -> String {
        require_by_cast(condition, result, x, fault)
    }

    fn read_plain(&self, x: &str, to: &Type) -> String {
        match to {
            _ if to.is_integer() => bounded(&format!("CAST({x} AS NUMERIC)"), to),
            // A cast to TIMESTAMP would ignore an offset from UTC.
            Type::Date | Type::DateTime => {
                let instant = format!(
                    "CASE WHEN {} THEN CAST({x} AS TIMESTAMPTZ) AT TIME ZONE 'UTC' \
                     ELSE CAST({x} AS TIMESTAMP) END",
                    self.finds(x, ":.*[-+]"),
                );
                self.part_of_instant(&instant, to)
            }
            _ => format!("CAST({x} AS {})", type_name(to)),
        }
    }

    fn add_microseconds(&self, instant: &str, count: &str) -> String {
        format!("({instant} + ({count}) * INTERVAL '1 microsecond')")
    }

    fn in_zone(&self, local: &str, zone: &str) -> String {
        format!("timezone('UTC', timezone({zone}, {local}))")
    }

    fn part_of_instant(&self, instant: &str, to: &Type) -> String {
        format!("CAST({instant} AS {})", type_name(to))
    }
}

/// `x` as text. A float has a point or an exponent, and no exponent from 0.0001 up to 1e16.
pub(super) fn as_text(x: &str, from: &Type) -> String {
    let text = format!("CAST({x} AS TEXT)");
    if !from.is_float() {
        return text;
    }
    let (digits, ty) = (format!("CAST(CAST({text} AS NUMERIC) AS TEXT)"), type_name(from));
    format!(
        "CASE WHEN {x} = 0 THEN {text} || '.0' \
         WHEN abs({x}) >= CAST(1e-4 AS {ty}) AND abs({x}) < CAST(1e16 AS {ty}) \
         THEN {digits} || CASE WHEN {x} = trunc({x}) THEN '.0' ELSE '' END \
         ELSE replace(replace({text}, 'Infinity', 'inf'), 'NaN', 'nan') END"
    )
}
