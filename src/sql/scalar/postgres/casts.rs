//! Casts that round, spell and refuse as on every engine.

use super::floats::{half_away, whole_as_decimal};
use crate::plan::scalar::always_fits;
use crate::sql::postgres::type_name;
use crate::value::Type;

/// The template for the atom `x` as another type.
pub(super) fn cast(x: &str, from: &Type, to: &Type) -> String {
    let plainly = |x: &str| format!("CAST({x} AS {})", type_name(to));
    match (from, to) {
        _ if to.is_text() => spelt(x, from),
        (_, Type::Json) => plainly(&format!("CAST({x} AS JSON)")),
        (Type::Bool, _) if to.is_number() => plainly(&format!("CAST({x} AS INTEGER)")),
        (_, Type::Bool) if from.is_number() => format!("({x} <> 0)"),
        _ if from.is_text() => read(x, to),
        _ if from.is_float() && to.exact_range().is_some() => {
            let scaled = format!("(CAST({x} AS FLOAT8) * 1e{})", to.scale());
            let digits = whole_as_decimal(&half_away(&scaled));
            let number = format!("({digits} * 1e-{})", to.scale());
            checked(x, &format!("abs({x}) < 1e39"), &bounded(&number, to), to)
        }
        _ if to.is_integer() && !always_fits(from, to) => bounded(x, to),
        _ => plainly(x),
    }
}

/// The number `x` as an integer or a decimal, even one that is kept in a wider type.
fn bounded(x: &str, to: &Type) -> String {
    let cast = format!("CAST({x} AS {})", type_name(to));
    match (to, to.exact_range()) {
        (Type::Int16 | Type::Int32 | Type::Int64 | Type::Decimal(..), _) | (_, None) => cast,
        (_, Some(range)) => {
            let fits = format!("{cast} BETWEEN {} AND {}", range.start(), range.end());
            checked(x, &fits, &cast, to)
        }
    }
}

/// `result`, or an error about `x` unless the condition holds.
///
/// SQL cannot raise an error, so the message is cast to a type that it does not spell.
fn checked(x: &str, condition: &str, result: &str, to: &Type) -> String {
    let failure = format!("CAST('relata: ' || {x} || ' does not fit {to}' AS BOOLEAN)");
    format!("CASE WHEN CASE WHEN {condition} THEN TRUE ELSE {failure} END THEN {result} END")
}

/// The server would also read `'NaN'` as a decimal, `'tomorrow'` as a date and `'on'` as true.
fn read(x: &str, to: &Type) -> String {
    let plainly = format!("CAST({x} AS {})", type_name(to));
    let (spelling, result) = match to {
        _ if to.is_integer() => {
            ("^ *[+-]?[0-9]+ *$", bounded(&format!("CAST({x} AS NUMERIC)"), to))
        }
        Type::Decimal(..) => ("[0-9]", plainly),
        Type::Bool => ("^(t|true|y|yes|1|f|false|n|no|0)$", plainly),
        Type::Time => ("^ *[0-9]+:", plainly),
        Type::Date | Type::DateTime => {
            let in_utc = format!(
                "CASE WHEN {x} ~ ':[0-9.]+ *[-+A-Za-z]' \
                 THEN CAST({x} AS TIMESTAMPTZ) AT TIME ZONE 'UTC' ELSE CAST({x} AS TIMESTAMP) END"
            );
            ("^ *[0-9][0-9][0-9]+[-/]", format!("CAST({in_utc} AS {})", type_name(to)))
        }
        _ => return plainly,
    };
    checked(x, &format!("{x} COLLATE \"C\" ~* '{spelling}'"), &result, to)
}

/// `x` as text. A float has a point or an exponent, and no exponent from 0.0001 up to 1e16.
pub(super) fn spelt(x: &str, from: &Type) -> String {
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
