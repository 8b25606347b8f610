//! The templates of mathematics that take more than a line in Spark's SQL.

use crate::plan::scalar::Scalar;
use crate::sql::scalar::fragments::{ALL_WHOLE, places};
use crate::value::{Decimal, Type, Value};

/// The template of `ceil` or `floor` for a float. Spark's own give a `BIGINT`, whatever the size of
/// the float.
pub(super) fn to_whole(function: &str) -> String {
    format!("CASE WHEN abs({{0}}) < {ALL_WHOLE:e} THEN double({function}({{0}})) ELSE {{0}} END")
}

pub(super) fn truncated(call: &Scalar) -> String {
    let places = places(call);
    let unit = match Decimal::parse(&format!("1e{}", -places)) {
        _ if places >= call.args()[0].ty().scale().into() => return "CAST({0} AS {t})".to_owned(),
        Some(unit) => unit,
        None => return "CAST({0} * 0 AS {t})".to_owned(),
    };
    format!("CAST({{0}} - {{0}} % {unit} AS {{t}})")
}

/// The template of `power`, which gives NULL outside its domain. Java, unlike C, makes NaN of 1 to
/// the power of a number that is not finite.
pub(super) fn power(exponent: Option<&Value>) -> String {
    match exponent {
        Some(Value::Float(exponent @ 0.0..)) if exponent.fract() == 0.0 => "pow({0}, {1})",
        _ => {
            "CASE WHEN {0} = 1 AND {1} IS NOT NULL OR {0} = -1 AND abs({1}) = double('inf') THEN 1D \
             WHEN NOT ({0} = 0 AND {1} < 0 OR {0} < 0 AND abs({1} % 1) BETWEEN 4.9e-324 AND 1) \
             THEN pow({0}, {1}) END"
        }
    }
    .to_owned()
}

/// Converts a whole float of less than 38 digits exactly to a decimal. A cast would keep only the
/// digits that Java prints.
pub(super) fn whole_as_decimal(x: &str) -> String {
    let (word, two_words) = (1_u128 << 32, 1_u128 << 64);
    let digits = |part: &str| format!("CAST(bigint({part}) AS DECIMAL(19, 0))");
    format!(
        "CAST({} * {two_words} + {} * {word} + {} AS DECIMAL(38, 0))",
        digits(&format!("{x} / {two_words}D")),
        digits(&format!("{x} % {two_words}D / {word}D")),
        digits(&format!("{x} % {word}D")),
    )
}

/// The IEEE 754 bits of a float other than NaN and `-0.0`, as a signed integer of its width.
pub(super) fn float_bits(x: &str, ty: &Type) -> String {
    let (width, fraction) = if *ty == Type::Float32 { (32, 23) } else { (64, 52) };
    let bias = (1_i64 << (width - fraction - 2)) - 1;
    let (size, least, one) = (format!("abs(double({x}))"), 1 - bias, 1_i64 << fraction);
    // The logarithm may round up to the next exponent.
    let nearest = format!("least(greatest(round(log2({size})), {least}), {bias})");
    let exponent = format!("greatest({nearest} - int({size} < pow(2, {nearest})), {least})");
    format!(
        "(CASE WHEN {size} = double('inf') THEN {}L \
         ELSE bigint({exponent} + {}) * {one} + bigint({size} / pow(2, {exponent}) * {one}) END \
         + if({x} < 0, {}L, 0L))",
        (2 * bias + 1) * one,
        -least,
        i64::MIN >> (64 - width),
    )
}
