//! Spark's casts, made to round, read and refuse as those of every other engine do.

use super::Spark;
use super::numbers::whole_as_decimal;
use super::types::type_name;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::scalar::always_fits;
use crate::sql::scalar::from_text;
use crate::sql::scalar::primitives::{Primitives, pattern_literal, require_fit};
use crate::value::{Decimal, Type};

/// The template for the atom `x` as another type.
pub(super) fn cast(x: &str, from: &Type, to: &Type) -> Result<String> {
    let plainly = format!("CAST({x} AS {})", type_name(to));
    Ok(match (from, to) {
        _ if to.is_text() => as_text(x, from)?,
        (Type::List(from), Type::List(to)) if **from != Type::Unknown => {
            format!("transform({x}, _e -> {})", cast("_e", from, to)?)
        }
        (Type::DateTime, Type::Time) => time_of(x),
        (_, Type::Bool) if from.is_number() => format!("({x} + 0 <> 0)"),
        (_, Type::Json) if from.is_text() => {
            format!("CASE WHEN parse_json({x}) IS NOT NULL THEN {x} END")
        }
        _ if from.is_text() => from_text::cast(&Spark, x, to).unwrap_or(plainly),
        _ if from.is_float() && to.exact_range().is_some() => {
            let scaled = format!("round(double({x}) * 1e{})", to.scale());
            let unit = Decimal { digits: 1, scale: to.scale() };
            let number = format!("({} * {unit})", whole_as_decimal(&scaled));
            require_fit(&Spark, &format!("abs({scaled}) < 1e38"), &bounded(&number, to), x, to)
        }
        (Type::Float64, Type::Float32) => {
            let is_as_finite =
                format!("abs({plainly}) < float('inf') OR abs({x}) >= double('inf')");
            require_fit(&Spark, &is_as_finite, &plainly, x, to)
        }
        // Spark would cut the fraction off.
        (Type::Decimal(..), _) if to.is_integer() => bounded(&format!("round({x})"), to),
        _ if from.is_integer() && !always_fits(from, to) => bounded(x, to),
        _ => plainly,
    })
}

/// `x` as text. A float is refused: Java has other rules for its digits, and before version 19 does
/// not keep to them.
pub(super) fn as_text(x: &str, from: &Type) -> Result<String> {
    if from.is_float() {
        let message = "Spark cannot spell a float as text in the way that the other engines do";
        return Err(Error::new(ErrorKind::Unsupported, message)
            .with_hint("make it a decimal first: CAST(x AS decimal(18,6))"));
    }
    Ok(format!("string({x})"))
}

/// Casts the number `x` to another numeric type. The range is checked even if Spark keeps that type
/// in a wider one.
fn bounded(x: &str, to: &Type) -> String {
    let cast = format!("CAST({x} AS {})", type_name(to));
    match (to, to.exact_range()) {
        (Type::UInt8 | Type::UInt16 | Type::UInt32 | Type::UInt64, Some(range)) => {
            require_fit(&Spark, &format!("{cast} BETWEEN 0 AND {}", range.end()), &cast, x, to)
        }
        _ => cast,
    }
}

impl Primitives for Spark {
    fn finds(&self, x: &str, pattern: &str) -> String {
        // Java's `$` also matches before a last line break.
        format!("regexp_like({x}, {})", pattern_literal(self, &pattern.replace('$', r"\z")))
    }

    fn extract(&self, x: &str, pattern: &str) -> String {
        format!("regexp_extract({x}, {}, 1)", pattern_literal(self, pattern))
    }

    fn replace_all(&self, x: &str, pattern: &str, replacement: &str) -> String {
        format!("regexp_replace({x}, {}, '{replacement}')", pattern_literal(self, pattern))
    }

    fn require(&self, condition: &str, result: &str, x: &str, fault: &str) -> String {
        let failure = format!("raise_error(concat(string({x}), ' {fault}'))");
        format!("CASE WHEN NOT ({condition}) THEN {failure} ELSE {result} END")
    }

    fn read_plain(&self, x: &str, to: &Type) -> String {
        let cast = format!("CAST({x} AS {})", type_name(to));
        match to {
            _ if to.is_integer() => bounded(&format!("CAST({x} AS DECIMAL(38, 0))"), to),
            // Spark would make infinity of a number that is too large.
            _ if to.is_float() => {
                let fits = format!("abs({cast}) <> double('inf') OR {x} ILIKE '%inf%'");
                require_fit(self, &fits, &cast, x, to)
            }
            Type::Date | Type::DateTime => {
                self.part_of_instant(&format!("CAST({x} AS TIMESTAMP)"), to)
            }
            Type::Time => time_of(&format!("CAST('1970-01-01 ' || {x} AS TIMESTAMP_NTZ)")),
            _ => cast,
        }
    }

    fn add_microseconds(&self, instant: &str, count: &str) -> String {
        format!("timestampadd(microsecond, {count}, {instant})")
    }

    /// Spark takes the first of two moments that show the same time. So the offset that holds three
    /// hours later is tried first.
    fn in_zone(&self, local: &str, zone: &str) -> String {
        let later = "to_utc_timestamp(_z.t + INTERVAL 3 HOURS, _z.zone) - INTERVAL 3 HOURS";
        format!(
            "transform(array(named_struct('t', CAST({local} AS TIMESTAMP), 'zone', {zone})), _z -> \
             if(from_utc_timestamp({later}, _z.zone) = _z.t, {later}, to_utc_timestamp(_z.t, _z.zone)))[0]"
        )
    }

    fn part_of_instant(&self, instant: &str, to: &Type) -> String {
        match to {
            Type::Time => time_of(instant),
            _ => format!("CAST({instant} AS {})", type_name(to)),
        }
    }
}

fn time_of(instant: &str) -> String {
    format!("split_part(string({instant}), ' ', 2)")
}
