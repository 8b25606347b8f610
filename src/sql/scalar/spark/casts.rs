//! Casts that round, spell and refuse as on every engine.

use super::numbers::whole_as_decimal;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::scalar::always_fits;
use crate::sql::spark::type_name;
use crate::value::{Decimal, Type};

/// The template for the atom `x` as another type.
pub(super) fn cast(x: &str, from: &Type, to: &Type) -> Result<String> {
    let plainly = format!("CAST({x} AS {})", type_name(to));
    Ok(match (from, to) {
        _ if to.is_text() => spelt(x, from)?,
        (Type::List(from), Type::List(to)) if **from != Type::Unknown => {
            format!("transform({x}, _e -> {})", cast("_e", from, to)?)
        }
        (Type::DateTime, Type::Time) => time_of(x),
        (_, Type::Bool) if from.is_number() => format!("({x} + 0 <> 0)"),
        _ if from.is_text() => read(x, to),
        _ if from.is_float() && to.exact_range().is_some() => {
            let scaled = format!("round(double({x}) * 1e{})", to.scale());
            let step = Decimal { digits: 1, scale: to.scale() };
            let number = format!("({} * {step})", whole_as_decimal(&scaled));
            checked(x, &format!("abs({scaled}) < 1e38"), &bounded(&number, to), to)
        }
        (Type::Float64, Type::Float32) => {
            let is_as_finite =
                format!("abs({plainly}) < float('inf') OR abs({x}) >= double('inf')");
            checked(x, &is_as_finite, &plainly, to)
        }
        // Spark would cut the fraction off.
        (Type::Decimal(..), _) if to.is_integer() => bounded(&format!("round({x})"), to),
        _ if from.is_integer() && !always_fits(from, to) => bounded(x, to),
        _ => plainly,
    })
}

/// Java has other rules for the digits of a float, and before version 19 does not keep to them.
pub(super) fn spelt(x: &str, from: &Type) -> Result<String> {
    if from.is_float() {
        let message = "Spark cannot spell a float as text in the way that the other engines do";
        return Err(Error::new(ErrorKind::Unsupported, message)
            .with_hint("make it a decimal first: CAST(x AS decimal(18,6))"));
    }
    Ok(format!("string({x})"))
}

/// The number `x` as another, even one that is kept in a wider type.
fn bounded(x: &str, to: &Type) -> String {
    let cast = format!("CAST({x} AS {})", type_name(to));
    match (to, to.exact_range()) {
        (Type::UInt8 | Type::UInt16 | Type::UInt32 | Type::UInt64, Some(range)) => {
            checked(x, &format!("{cast} BETWEEN 0 AND {}", range.end()), &cast, to)
        }
        _ => cast,
    }
}

/// `result`, or an error about `x` if the condition is false.
fn checked(x: &str, condition: &str, result: &str, to: &Type) -> String {
    let failure = format!("raise_error(concat(string({x}), ' does not fit {to}'))");
    format!("CASE WHEN NOT ({condition}) THEN {failure} ELSE {result} END")
}

/// Spark would also read `'2024'` and `'today'` as dates, and `'1d'` as a float.
fn read(x: &str, to: &Type) -> String {
    let plainly = |x: &str| format!("CAST({x} AS {})", type_name(to));
    let (spelling, result) = match to {
        _ if to.is_integer() => {
            ("^ *[+-]?[0-9]+ *$", bounded(&format!("CAST({x} AS DECIMAL(38, 0))"), to))
        }
        _ if to.is_float() => ("^[^xX]*([^dDfF ]|[iI][nN][fF]) *$", plainly(x)),
        Type::Time => {
            let instant = format!("CAST(concat('1970-01-01 ', trim({x})) AS TIMESTAMP_NTZ)");
            ("^ *[0-9]+:[0-9:.]+ *$", time_of(&instant))
        }
        Type::Date | Type::DateTime => {
            ("^ *[0-9]+-[0-9]+-[0-9]", plainly(&format!("CAST({x} AS TIMESTAMP)")))
        }
        Type::Uuid => {
            let digits = [8, 4, 4, 4, 12].map(|count| "_".repeat(count)).join("-");
            let is_uuid =
                format!("{x} LIKE '{digits}' AND {x} RLIKE '^[0-9A-Fa-f]+(-[0-9A-Fa-f]+)+$'");
            return checked(x, &is_uuid, &format!("lower({x})"), to);
        }
        Type::Json => return format!("CASE WHEN parse_json({x}) IS NOT NULL THEN {x} END"),
        _ => return plainly(x),
    };
    checked(x, &format!("{x} RLIKE '{spelling}'"), &result, to)
}

fn time_of(instant: &str) -> String {
    format!("split_part(string({instant}), ' ', 2)")
}
