//! The portable functions of one row, in DuckDB's SQL.

use std::borrow::Cow;

use super::DuckDb;
use crate::plan::scalar::{Function, Scalar, Unit};
use crate::sql::scalar::fingerprint::{Fingerprinting, digest, fingerprint};
use crate::sql::scalar::fragments::lengths;
use crate::sql::scalar::growth;
use crate::value::{Type, Value};

/// The most nodes in a divisor that is guarded by `nullif`.
const MAX_NULLIF_SIZE: usize = 6;

pub(super) fn call(function: Function, call: &Scalar) -> Cow<'static, str> {
    use Function as F;
    let (first, is_decimal) = (call.args().first(), matches!(call.ty(), Type::Decimal(..)));
    let is_positive = |index: usize| {
        matches!(call.args()[index].as_literal(), Some(Value::Int(1..=2_147_483_647)))
    };
    let is_negative =
        |index: usize| matches!(call.args()[index].as_literal(), Some(Value::Int(..0)));
    Cow::Borrowed(match function {
        // DuckDB expands `nullif` to a `CASE`, so nested ones would double at each level.
        F::NonZero if call.size() <= MAX_NULLIF_SIZE => "nullif({0}, 0)",
        F::NonZero => "CASE WHEN {0} <> 0 THEN {0} END",
        F::CompareWithFloat(comparison) => {
            let template = "CASE WHEN CAST({0} AS DOUBLE) = {1} \
                            THEN {0} ? TRY_CAST({1} AS HUGEINT) ELSE CAST({0} AS DOUBLE) ? {1} END";
            return template.replace('?', comparison.sql_symbol()).into();
        }
        F::NullIf => "CASE WHEN {0} = {1} THEN NULL ELSE {0} END",
        F::Greatest => "greatest({*})",
        F::Least => "least({*})",

        F::Abs => "abs({0})",
        F::Sign if call.ty().is_float() => {
            "CASE WHEN isnan({0}) THEN CAST({0} AS DOUBLE) ELSE sign({0}) END"
        }
        F::Sign => "CAST(sign({0}) AS {t})",
        F::Ceil => "ceil({0})",
        F::Floor => "floor({0})",
        F::Round if is_decimal => "CAST(round({0}, {1}) AS {t})",
        // To the left of the point, DuckDB would make 0 of what is not finite.
        F::Round | F::Truncate if call.ty().is_float() && is_negative(1) => match function {
            F::Round => "CASE WHEN isfinite({0}) THEN round({0}, {1}) ELSE {0} END",
            _ => "CASE WHEN isfinite({0}) THEN trunc({0}, {1}) ELSE {0} END",
        },
        F::Round => "round({0}, {1})",
        F::Truncate if is_decimal => "CAST(trunc({0}, {1}) AS {t})",
        F::Truncate => "trunc({0}, {1})",
        F::Sqrt => "CASE WHEN {0} >= 0 THEN sqrt({0}) END",
        F::Cbrt => "cbrt({0})",
        F::Exp => "exp({0})",
        F::Ln => "CASE WHEN {0} > 0 THEN ln({0}) END",
        F::Log2 => "CASE WHEN {0} > 0 THEN log2({0}) END",
        F::Log10 => "CASE WHEN {0} > 0 THEN log10({0}) END",
        F::Power => match call.args()[1].as_literal() {
            Some(Value::Float(exponent @ 0.0..)) if exponent.fract() == 0.0 => "pow({0}, {1})",
            _ => {
                "CASE WHEN NOT ({0} = 0 AND {1} < 0 OR {0} < 0 AND {1} <> floor({1})) \
                 THEN pow({0}, {1}) END"
            }
        },
        F::Sin => "CASE WHEN NOT isinf({0}) THEN sin({0}) END",
        F::Cos => "CASE WHEN NOT isinf({0}) THEN cos({0}) END",
        F::Tan => "CASE WHEN NOT isinf({0}) THEN tan({0}) END",
        F::Asin => "CASE WHEN abs({0}) <= 1 OR isnan({0}) THEN asin({0}) END",
        F::Acos => "CASE WHEN abs({0}) <= 1 OR isnan({0}) THEN acos({0}) END",
        F::Atan => "atan({0})",
        F::Atan2 => "atan2({0}, {1})",
        F::Sinh => "sinh({0})",
        F::Cosh => "cosh({0})",
        F::Tanh => "tanh({0})",
        F::Degrees => "degrees({0})",
        F::Radians => "radians({0})",
        F::IsNan => "isnan({0})",
        F::IsInf => "isinf({0})",
        F::IsFinite => "isfinite({0})",

        F::Length | F::ListLength => "length({0})",
        F::OctetLength if first.is_some_and(|text| text.ty().is_text()) => "strlen({0})",
        F::OctetLength => "octet_length({0})",
        F::Lower => "lower({0})",
        F::Upper => "upper({0})",
        F::Trim => "trim({0}, {1})",
        F::Ltrim => "ltrim({0}, {1})",
        F::Rtrim => "rtrim({0}, {1})",
        F::Substring if is_positive(1) => "substring({0}, {1})",
        F::Substring => {
            "CASE WHEN {1} > 0 THEN substring({0}, least({1}, 2147483647)) \
             WHEN {1} < 0 THEN right({0}, -greatest({1}, -2147483647)) END"
        }
        F::Left if is_positive(1) => "left({0}, {1})",
        F::Left => "CASE WHEN {1} >= 0 THEN left({0}, least({1}, 2147483647)) END",
        F::Right if is_positive(1) => "right({0}, {1})",
        F::Right => "CASE WHEN {1} >= 0 THEN right({0}, least({1}, 2147483647)) END",
        F::Lpad => return growth::pad(&DuckDb, "lpad", call).into(),
        F::Rpad => return growth::pad(&DuckDb, "rpad", call).into(),
        F::Replace => return growth::replace(&DuckDb, call).into(),
        F::SplitPart => {
            "CASE WHEN {0} IS NOT NULL AND {1} <> '' AND {2} <> 0 \
             THEN split_part({0}, {1}, {2}) END"
        }
        F::Strpos => "strpos({0}, {1})",
        F::StartsWith => "starts_with({0}, {1})",
        F::EndsWith => "ends_with({0}, {1})",
        F::Contains => "contains({0}, {1})",
        F::Concat => "({|})",
        F::ConcatWs => "concat_ws({*})",
        F::Matches => "regexp_full_match({0}, {1})",
        F::Finds => "regexp_matches({0}, {1})",
        F::RegexpExtract => "regexp_extract({0}, {1}, {2})",

        // This is in UTC, whatever the connection's time zone is.
        F::Now => "make_timestamp(epoch_us(now()))",
        F::Year => "year({0})",
        F::Quarter => "quarter({0})",
        F::Month => "month({0})",
        F::Day => "day({0})",
        F::Hour => "hour({0})",
        F::Minute => "minute({0})",
        F::Second => "second({0})",
        F::DayOfYear => "dayofyear({0})",
        F::IsoDow => "isodow({0})",
        F::WeekOfYear => "weekofyear({0})",
        F::Epoch => "epoch({0})",
        F::LastDay => "last_day({0})",
        F::MakeDate => {
            "CASE WHEN {0} BETWEEN 1 AND 9999 \
             THEN TRY_CAST(printf('%04d-%02d-%02d', {0}, {1}, {2}) AS DATE) END"
        }
        F::DaysBetween => "({0} - {1})",
        F::UnitsBetween(unit) => return in_unit("date_sub('?', {0}, {1})", unit),
        // `INTERVAL` would take the count through a float.
        F::Shift(Unit::Microsecond) => "CAST({0} + to_microseconds({1}) AS {t})",
        F::Shift(unit) => return in_unit("CAST({0} + INTERVAL ({1}) ? AS {t})", unit),
        F::StartOf(unit) => return in_unit("CAST(date_trunc('?', {0}) AS {t})", unit),

        F::List if *call.ty() == Type::List(Type::Unknown.into()) => "[{*}]",
        F::List => "CAST([{*}] AS {t})",
        F::Element if is_positive(1) => "list_extract({0}, {1})",
        F::Element => "CASE WHEN {1} > 0 THEN list_extract({0}, {1}) END",
        F::Slice => {
            "CASE WHEN {1} >= 0 AND {2} >= 0 \
             THEN list_slice({0}, least(greatest({1}, 1), 2147483647), least({2}, 2147483647)) END"
        }
        F::ListContains => "list_contains({0}, {1})",
        F::ListMin => "list_min({0})",
        F::ListMax => "list_max({0})",
        F::ListSum if call.ty().exact_range().is_some() => "CAST(list_sum({0}) AS {t})",
        F::ListSum => "list_sum({0})",
        F::ListAvg => "list_avg({0})",

        F::Fingerprint => return fingerprint(&DuckDb, call.args()).into(),
        F::Digest => return digest(&DuckDb, call.args()[0].ty()).into(),
        F::Shape => {
            let lengths = lengths(call, "CAST(array_slice({0}, 11, 1024) AS VARCHAR)");
            return format!("CAST(regexp_extract_all({lengths}, '[0-9]+') AS {{t}})").into();
        }
        F::Xor => "xor({0}, {1})",
    })
}

fn in_unit(template: &str, unit: Unit) -> Cow<'static, str> {
    template.replace('?', unit.name()).into()
}

impl Fingerprinting for DuckDb {
    fn digest(&self, spellings: &[String]) -> String {
        format!("CAST('0x' || left(md5(concat({})), 15) AS BIGINT)", spellings.join(", ',', "))
    }

    fn float_bits(&self, value: &str, ty: &Type) -> String {
        let integer = if *ty == Type::Float32 { "INTEGER" } else { "BIGINT" };
        format!("CAST(CAST({value} AS BIT) AS {integer})")
    }

    fn join_elements(&self, list: &str, name: &str, element: &str) -> String {
        format!("array_to_string(list_transform({list}, lambda {name}: {element}), ',')")
    }
}
