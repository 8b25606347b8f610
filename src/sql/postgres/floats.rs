//! Templates for the operations on floats that PostgreSQL lacks, or does otherwise than C's
//! library.

use crate::expr::Comparison;
use crate::value::Value;

/// A whole float below this size fits in a `BIGINT`.
const BIGINT_BOUND: &str = "9e18";

/// Rounds the finite float `x`, with a half going away from zero. The server's `round` takes a half
/// to the even side.
pub(super) fn round_half_away(x: &str) -> String {
    format!("(trunc({x}) + trunc(({x} - trunc({x})) * 2))")
}

/// The template of `log2`. It is exact for a power of two, which a quotient of logarithms is not.
pub(super) fn log2() -> String {
    let quotient = "ln({0}) / ln(CAST(2 AS FLOAT8))";
    format!(
        "CASE WHEN {{0}} > 0 THEN CASE WHEN power(2, least(round({quotient}), 1023)) = {{0}} \
         THEN round({quotient}) ELSE {quotient} END END"
    )
}

/// The template of `power`, which gives NULL outside its domain. The server's own function fails
/// where the result is too large or too small for a float.
pub(super) fn power(exponent: Option<&Value>) -> String {
    let outside = match exponent {
        Some(Value::Float(exponent @ 0.0..)) if exponent.fract() == 0.0 => "",
        _ => "WHEN {0} = 0 AND {1} < 0 OR {0} < 0 AND {1} <> floor({1}) THEN NULL ",
    };
    format!(
        "CASE {outside}WHEN {{0}} = 0 OR NOT (abs({{0}}) < 'Infinity' AND abs({{1}}) < 1e300) \
         THEN power({{0}}, {{1}}) WHEN {{1}} * ln(abs({{0}})) < -745.13 THEN 0 \
         WHEN {{1}} * ln(abs({{0}})) > 709.782712893384 \
         THEN power(sign({{0}}), {{1}}) * 'Infinity' ELSE power({{0}}, {{1}}) END"
    )
}

/// The template of `%` for floats, which the server lacks. It takes the remainder of the mantissas,
/// at the divisor's exponent.
pub(super) fn remainder() -> String {
    let is_small_and_whole = |x: &str| format!("{x} = trunc({x}) AND abs({x}) < {BIGINT_BOUND}");
    format!(
        "CASE WHEN {{0}} IS NULL OR {{1}} IS NULL THEN NULL \
         WHEN {} AND {} THEN sign({{0}}) * abs(CAST({{0}} AS BIGINT) % CAST({{1}} AS BIGINT)) \
         WHEN {{1}} = 'NaN' OR abs({{0}}) >= 'Infinity' THEN 'NaN' \
         WHEN abs({{0}}) < abs({{1}}) THEN {{0}} \
         ELSE (SELECT sign({{0}}) * CAST(_x.m * power(2.0, _x.e - _y.e) % _y.m AS FLOAT8) \
         * power(CAST(2 AS FLOAT8), _y.e) FROM {} AS _x, {} AS _y) END",
        is_small_and_whole("{0}"),
        is_small_and_whole("{1}"),
        mantissa_and_exponent("{0}"),
        mantissa_and_exponent("{1}"),
    )
}

/// The template that compares the integer `{0}` exactly with the float `{1}`. If they are equal as
/// floats, the float is whole, and they are compared as decimals.
pub(super) fn compare_with_integer(comparison: Comparison) -> String {
    let symbol = comparison.sql_symbol();
    format!(
        "CASE WHEN CAST({{0}} AS FLOAT8) = {{1}} THEN {{0}} {symbol} {} \
         ELSE CAST({{0}} AS FLOAT8) {symbol} {{1}} END",
        whole_as_decimal("{1}")
    )
}

/// Converts a whole, finite float exactly to a decimal. A cast would keep only fifteen digits.
pub(super) fn whole_as_decimal(x: &str) -> String {
    format!(
        "CASE WHEN abs({x}) < {BIGINT_BOUND} THEN CAST({x} AS BIGINT) \
         ELSE (SELECT CAST(sign({x}) AS INTEGER) * m * round(power(2.0, e)) FROM {} AS _x) END",
        mantissa_and_exponent(x)
    )
}

/// A subquery with one row of the integers `m` and `e`, such that `abs(x)` is `m` times two to the
/// `e`.
fn mantissa_and_exponent(x: &str) -> String {
    format!(
        "(SELECT (_bits & 4503599627370495) + (least(_bits >> 52, 1) << 52) AS m, \
         greatest(_bits >> 52, 1) - 1075 AS e \
         FROM CAST(CAST('x' || encode(float8send(abs({x})), 'hex') AS BIT(64)) AS BIGINT) AS _bits)"
    )
}
