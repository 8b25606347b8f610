//! The portable functions of one row, in Spark's SQL. The session's time zone is UTC.
//!
//! Some templates have lambdas. Their own names start with `_`, so that they hide no table's alias.

use std::borrow::Cow;

use super::types::type_name;
use super::{Spark, numbers, text};
use crate::plan::scalar::{Function, Scalar, Unit};
use crate::sql::scalar::fingerprint::{Fingerprinting, digest, fingerprint};
use crate::sql::scalar::fragments::{Length, length, lengths, places, to_places};
use crate::sql::scalar::growth;
use crate::value::Type;

pub(super) fn call(function: Function, call: &Scalar) -> Cow<'static, str> {
    use Function as F;
    let is_float = call.ty().is_float();
    let is_time = call.args().first().is_some_and(|first| *first.ty() == Type::Time);
    Cow::Borrowed(match function {
        F::NonZero => "CASE WHEN {0} <> 0 THEN {0} END",
        F::CompareWithFloat(comparison) => {
            let symbol = comparison.sql_symbol();
            return format!(
                "CASE WHEN CAST({{0}} AS DOUBLE) = {{1}} THEN {{0}} {symbol} {} \
                 ELSE CAST({{0}} AS DOUBLE) {symbol} {{1}} END",
                numbers::whole_as_decimal("{1}")
            )
            .into();
        }
        F::NullIf => "CASE WHEN {0} = {1} THEN NULL ELSE {0} END",
        F::Greatest | F::Least if call.args().len() == 1 => "({0})",
        F::Greatest => "greatest({*})",
        F::Least => "least({*})",

        F::Abs => "abs({0})",
        F::Sign => "CAST(sign({0}) + 0 AS {t})",
        F::Ceil if is_float => return numbers::to_whole("ceil").into(),
        F::Ceil => "CAST(ceil({0}) AS {t})",
        F::Floor if is_float => return numbers::to_whole("floor").into(),
        F::Floor => "CAST(floor({0}) AS {t})",
        F::Round if is_float => return to_places(|x| format!("round({x})"), call).into(),
        F::Round => {
            return format!("CAST(round({{0}}, {}) AS {{t}})", places(call).clamp(-38, 38)).into();
        }
        F::Truncate if is_float => return to_places(|x| format!("({x} - {x} % 1)"), call).into(),
        F::Truncate => return numbers::truncated(call).into(),
        F::Sqrt => "CASE WHEN {0} + 0 >= 0 THEN sqrt({0}) END",
        F::Cbrt => "cbrt({0})",
        F::Exp => "exp({0})",
        F::Ln => "ln({0})",
        // This is exact for a power of two, which Spark's quotient of logarithms is not.
        F::Log2 => {
            "CASE WHEN pow(2, round(log2({0}))) = {0} THEN round(log2({0})) ELSE log2({0}) END"
        }
        F::Log10 => "log10({0})",
        F::Power => return numbers::power(call.args()[1].as_literal()).into(),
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

        F::Length => "bigint(length({0}))",
        F::OctetLength => "bigint(octet_length({0}))",
        F::Lower => return text::lower("{0}").into(),
        F::Upper => return text::upper().into(),
        F::Trim => "trim(BOTH {1} FROM {0})",
        F::Ltrim => "trim(LEADING {1} FROM {0})",
        F::Rtrim => "trim(TRAILING {1} FROM {0})",
        F::Substring => {
            "CASE WHEN {1} > 0 THEN substr({0}, int(least({1}, 2147483647))) \
             WHEN {1} < 0 THEN right({0}, int(-greatest({1}, -length({0})))) END"
        }
        F::Left => "CASE WHEN {1} >= 0 THEN left({0}, int(least({1}, length({0})))) END",
        F::Right => "CASE WHEN {1} >= 0 THEN right({0}, int(least({1}, length({0})))) END",
        F::Lpad => return growth::pad(&Spark, "lpad", call).into(),
        F::Rpad => return growth::pad(&Spark, "rpad", call).into(),
        F::Replace => return growth::replace(&Spark, call).into(),
        F::SplitPart => {
            "CASE WHEN {1} <> '' AND {2} <> 0 \
             THEN split_part({0}, {1}, int(least(greatest({2}, -2147483647), 2147483647))) END"
        }
        F::Strpos => "bigint(instr({0}, {1}))",
        F::StartsWith => "startswith({0}, {1})",
        F::EndsWith => "endswith({0}, {1})",
        F::Contains => "contains({0}, {1})",
        F::Concat => "concat({*})",
        F::ConcatWs => "concat_ws({*})",
        F::Matches | F::Finds => "regexp_like({0}, {2})",
        F::RegexpExtract => "regexp_extract({0}, {3}, 1)",

        F::Now => "localtimestamp()",
        F::Year => "bigint(year({0}))",
        F::Quarter => "bigint(quarter({0}))",
        F::Month => "bigint(month({0}))",
        F::Day => "bigint(day({0}))",
        F::Hour if is_time => "bigint(substr({0}, 1, 2))",
        F::Hour => "bigint(hour({0}))",
        F::Minute if is_time => "bigint(substr({0}, 4, 2))",
        F::Minute => "bigint(minute({0}))",
        F::Second if is_time => "bigint(substr({0}, 7, 2))",
        F::Second => "bigint(second({0}))",
        F::DayOfYear => "bigint(dayofyear({0}))",
        F::IsoDow => "bigint(weekday({0}) + 1)",
        F::WeekOfYear => "bigint(weekofyear({0}))",
        F::Epoch => "(unix_micros(timestamp({0})) / 1e6)",
        F::LastDay => "last_day({0})",
        F::MakeDate => {
            "CASE WHEN {0} BETWEEN 1 AND 9999 AND {1} BETWEEN 1 AND 12 AND {2} BETWEEN 1 AND 31 \
             THEN try_cast(format_string('%04d-%02d-%02d', {0}, {1}, {2}) AS DATE) END"
        }
        F::DaysBetween => "bigint(datediff({0}, {1}))",
        F::UnitsBetween(unit) => return units_between(unit).into(),
        F::Shift(unit) => {
            let sum = format!("timestampadd({}, {{1}}, CAST({{0}} AS TIMESTAMP_NTZ))", unit.name());
            return format!("CAST({sum} AS {{t}})").into();
        }
        F::StartOf(unit) => {
            let start = format!("date_trunc('{}', timestamp({{0}}))", unit.name());
            return format!("CAST({start} AS {{t}})").into();
        }

        F::List if *call.ty() == Type::List(Type::Unknown.into()) => "array({*})",
        F::List => "CAST(array({*}) AS {t})",
        F::Element => {
            "CASE WHEN {1} > 0 THEN try_element_at({0}, CAST(least({1}, 2147483647) AS INT)) END"
        }
        F::Slice => {
            "CASE WHEN {1} >= 0 AND {2} >= 0 THEN slice({0}, CAST(least(greatest({1}, 1), 2147483647) AS INT), \
             CAST(greatest(least(greatest({2}, 0), array_size({0})) - greatest({1}, 1) + 1, 0) AS INT)) END"
        }
        F::ListLength => "CAST(array_size({0}) AS BIGINT)",
        F::ListContains => return list_contains(call.args()[0].ty()).into(),
        F::ListMin => "array_min({0})",
        F::ListMax => "array_max({0})",
        F::ListSum => {
            "aggregate(array_compact({0}), CAST(NULL AS {t}), \
             (_sum, _e) -> CAST(coalesce(_sum, 0) + CAST(_e AS {t}) AS {t}))"
        }
        F::ListAvg => {
            "try_divide(aggregate(array_compact({0}), 0D, (_sum, _e) -> _sum + CAST(_e AS DOUBLE)), \
             array_size(array_compact({0})))"
        }

        F::Fingerprint => return fingerprint(&Spark, call.args()).into(),
        F::Digest => return digest(&Spark, call.args()[0].ty()).into(),
        F::Shape => {
            let lengths = lengths(call, "make_valid_utf8(string(substr({0}, 11, 1014)))");
            return format!("CAST(regexp_extract_all({lengths}, '[0-9]+', 0) AS {{t}})").into();
        }
        F::Xor => "({0} ^ {1})",
    })
}

fn units_between(unit: Unit) -> String {
    match length(unit) {
        Length::Micros(micros) => format!(
            "((unix_micros(timestamp({{1}})) - unix_micros(timestamp({{0}}))) DIV {micros})"
        ),
        // A month is whole once adding it does not pass the end, which may be a shorter month's.
        Length::Months(months) => {
            let (from, to) = ("least({0}, {1})", "greatest({0}, {1})");
            let begun = format!("12 * (year({to}) - year({from})) + month({to}) - month({from})");
            format!(
                "(CASE WHEN {{0}} <= {{1}} THEN 1 WHEN {{0}} > {{1}} THEN -1 END \
                 * ({begun} - int(timestampadd(month, {begun}, {from}) > {to})) DIV {months})"
            )
        }
    }
}

/// The template of `list_contains`. Unlike `array_contains` alone, it is false where the list holds
/// a NULL and no match.
fn list_contains(list: &Type) -> String {
    let wanted = match list {
        Type::List(element) if **element != Type::Unknown => {
            format!("CAST({{1}} AS {})", type_name(element))
        }
        _ => "{1}".to_owned(),
    };
    format!("CASE WHEN {{1}} IS NOT NULL THEN array_contains(array_compact({{0}}), {wanted}) END")
}

impl Fingerprinting for Spark {
    fn digest(&self, spellings: &[String]) -> String {
        format!("bigint(conv(left(md5(concat({})), 15), 16, 10))", spellings.join(", ',', "))
    }

    fn float_bits(&self, value: &str, ty: &Type) -> String {
        numbers::float_bits(value, ty)
    }

    fn join_elements(&self, list: &str, name: &str, element: &str) -> String {
        format!("array_join(transform({list}, {name} -> {element}), ',')")
    }
}
