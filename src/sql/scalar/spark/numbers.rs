//! Mathematics.

use std::borrow::Cow;

use crate::plan::scalar::{Function, Scalar};
use crate::sql::scalar::recipes::{ALL_WHOLE, places, to_places};
use crate::value::{Decimal, Type, Value};

pub(super) fn call(function: Function, call: &Scalar) -> Option<Cow<'static, str>> {
    use Function as F;
    let is_float = call.ty().is_float();
    let owned = match function {
        F::CompareWithFloat(comparison) => {
            let symbol = comparison.sql_symbol();
            format!(
                "CASE WHEN CAST({{0}} AS DOUBLE) = {{1}} THEN {{0}} {symbol} {} \
                 ELSE CAST({{0}} AS DOUBLE) {symbol} {{1}} END",
                whole_as_decimal("{1}")
            )
        }
        F::Ceil if is_float => to_whole("ceil"),
        F::Floor if is_float => to_whole("floor"),
        F::Round if is_float => to_places(|x| format!("round({x})"), call),
        F::Truncate if is_float => to_places(|x| format!("({x} - {x} % 1)"), call),
        F::Round => format!("CAST(round({{0}}, {}) AS {{t}})", places(call).clamp(-38, 38)),
        F::Truncate => truncated(call),
        F::Power => power(call.args()[1].as_literal()),
        _ => return fixed(function).map(Cow::Borrowed),
    };
    Some(owned.into())
}

fn fixed(function: Function) -> Option<&'static str> {
    use Function as F;
    Some(match function {
        F::Abs => "abs({0})",
        F::Sign => "CAST(sign({0}) + 0 AS {t})",
        F::Ceil => "CAST(ceil({0}) AS {t})",
        F::Floor => "CAST(floor({0}) AS {t})",
        F::Sqrt => "CASE WHEN {0} + 0 >= 0 THEN sqrt({0}) END",
        F::Cbrt => "cbrt({0})",
        F::Exp => "exp({0})",
        F::Ln => "ln({0})",
        // Exact for a power of two, which Spark's quotient of logarithms is not.
        F::Log2 => {
            "CASE WHEN pow(2, round(log2({0}))) = {0} THEN round(log2({0})) ELSE log2({0}) END"
        }
        F::Log10 => "log10({0})",
        F::Sin => "CASE WHEN abs({0}) <> double('inf') THEN sin({0}) END",
        F::Cos => "CASE WHEN abs({0}) <> double('inf') THEN cos({0}) END",
        F::Tan => "CASE WHEN abs({0}) <> double('inf') THEN tan({0}) END",
        F::Asin => "CASE WHEN abs({0}) <= 1 OR isnan({0}) THEN asin({0}) END",
        F::Acos => "CASE WHEN abs({0}) <= 1 OR isnan({0}) THEN acos({0}) END",
        F::Atan => "atan({0})",
        F::Atan2 => "atan2({0}, {1})",
        F::Sinh => "sinh({0})",
        F::Cosh => "cosh({0})",
        F::Tanh => "tanh({0})",
        F::Degrees => "degrees({0})",
        F::Radians => "radians({0})",
        // Spark's `isnan` is false for NULL.
        F::IsNan => "(abs({0}) = double('nan'))",
        F::IsInf => "(abs({0}) = double('inf'))",
        F::IsFinite => "(abs({0}) < double('inf'))",
        F::Xor => "({0} ^ {1})",
        _ => return None,
    })
}

/// Spark's `ceil` and `floor` give a `BIGINT`, whatever the size of the float.
fn to_whole(function: &str) -> String {
    format!("CASE WHEN abs({{0}}) < {ALL_WHOLE:e} THEN double({function}({{0}})) ELSE {{0}} END")
}

fn truncated(call: &Scalar) -> String {
    let places = places(call);
    let step = match Decimal::parse(&format!("1e{}", -places)) {
        _ if places >= call.args()[0].ty().scale().into() => return "CAST({0} AS {t})".to_owned(),
        Some(step) => step,
        None => return "CAST({0} * 0 AS {t})".to_owned(),
    };
    format!("CAST({{0}} - {{0}} % {step} AS {{t}})")
}

/// NULL outside its domain. Java, unlike C, makes NaN of 1 to the power of what is not finite.
fn power(exponent: Option<&Value>) -> String {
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

/// A whole float of less than 38 digits, exactly. A cast would keep those that Java prints.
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
pub(in crate::sql::scalar) fn float_bits(x: &str, ty: &Type) -> String {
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
