//! The portable functions of one row, in PostgreSQL's SQL.
//!
//! Some templates are subqueries. Their own names start with `_`, so that they hide no table's
//! alias. No argument holds an aggregate, which a subquery would take for its own.

use std::borrow::Cow;

use super::names::collation;
use super::types::type_name;
use super::{Postgres, floats, text};
use crate::plan::scalar::{Function, Scalar, Unit};
use crate::sql::scalar::fingerprint::{Fingerprinting, digest, fingerprint};
use crate::sql::scalar::fragments::{Length, length, lengths, to_places};
use crate::sql::scalar::growth;
use crate::value::{Type, Value};

pub(super) fn call(function: Function, call: &Scalar) -> Cow<'static, str> {
    use Function as F;
    let first = call.args().first().map_or(&Type::Unknown, Scalar::ty);
    let is_float = call.ty().is_float();
    let is_plain_count = || match call.args()[1].as_literal() {
        Some(&Value::Int(count)) => count > 0 && count <= i32::MAX.into(),
        _ => false,
    };
    Cow::Borrowed(match function {
        F::NonZero => "nullif({0}, 0)",
        F::CompareWithFloat(comparison) => return floats::compare_with_integer(comparison).into(),
        F::NullIf => "CASE WHEN {0} = {1} THEN NULL ELSE {0} END",
        F::Greatest => return extreme("greatest", call).into(),
        F::Least => return extreme("least", call).into(),

        F::Abs => "abs({0})",
        F::Sign if is_float => "CASE WHEN {0} = 'NaN' THEN CAST({0} AS FLOAT8) ELSE sign({0}) END",
        F::Sign => "CAST(sign({0}) AS {t})",
        F::Ceil => "CAST(ceil({0}) AS {t})",
        F::Floor => "CAST(floor({0}) AS {t})",
        F::Round if is_float => return to_places(floats::round_half_away, call).into(),
        F::Round => "CAST(round(CAST({0} AS NUMERIC), CAST({1} AS INTEGER)) AS {t})",
        F::Truncate if is_float => return to_places(|x| format!("trunc({x})"), call).into(),
        F::Truncate => "CAST(trunc(CAST({0} AS NUMERIC), CAST({1} AS INTEGER)) AS {t})",
        F::Sqrt => "CASE WHEN {0} >= 0 THEN sqrt({0}) END",
        F::Cbrt => "cbrt({0})",
        // The server fails where the result is too large or too small for a float.
        F::Exp => {
            "CASE WHEN {0} < -745.1332191019411 THEN 0 \
             WHEN {0} > 709.782712893384 THEN {0} + 'Infinity' ELSE exp({0}) END"
        }
        F::Ln => "CASE WHEN {0} > 0 THEN ln({0}) END",
        F::Log2 => return floats::log2().into(),
        F::Log10 => "CASE WHEN {0} > 0 THEN log10({0}) END",
        F::Power => return floats::power(call.args()[1].as_literal()).into(),
        F::Sin => "CASE WHEN abs({0}) <> 'Infinity' THEN sin({0}) END",
        F::Cos => "CASE WHEN abs({0}) <> 'Infinity' THEN cos({0}) END",
        F::Tan => "CASE WHEN abs({0}) <> 'Infinity' THEN tan({0}) END",
        F::Asin => "CASE WHEN abs({0}) <= 1 OR {0} = 'NaN' THEN asin({0}) END",
        F::Acos => "CASE WHEN abs({0}) <= 1 OR {0} = 'NaN' THEN acos({0}) END",
        F::Atan => "atan({0})",
        F::Atan2 => "atan2({0}, {1})",
        F::Sinh => "sinh({0})",
        F::Cosh => "cosh({0})",
        F::Tanh => "tanh({0})",
        F::Degrees => "({0} * (180 / pi()))",
        F::Radians => "radians({0})",
        F::IsNan => "({0} = CAST('NaN' AS FLOAT8))",
        F::IsInf => "(abs({0}) = CAST('Infinity' AS FLOAT8))",
        F::IsFinite => "(abs({0}) < CAST('Infinity' AS FLOAT8))",

        F::Length => "CAST(length({0}) AS BIGINT)",
        F::OctetLength => "CAST(octet_length({0}) AS BIGINT)",
        F::Lower => return text::lower("{0}").into(),
        F::Upper => return text::upper().into(),
        F::Trim => "btrim({0}, {1})",
        F::Ltrim => "ltrim({0}, {1})",
        F::Rtrim => "rtrim({0}, {1})",
        F::Substring if is_plain_count() => "substr({0}, {1})",
        F::Substring => {
            "CASE WHEN {1} > 0 THEN substr({0}, CAST(least({1}, 2147483647) AS INTEGER)) \
             WHEN {1} < 0 THEN right({0}, CAST(-greatest({1}, -2147483647) AS INTEGER)) END"
        }
        F::Left if is_plain_count() => "left({0}, {1})",
        F::Left => "CASE WHEN {1} >= 0 THEN left({0}, CAST(least({1}, 2147483647) AS INTEGER)) END",
        F::Right if is_plain_count() => "right({0}, {1})",
        F::Right => {
            "CASE WHEN {1} >= 0 THEN right({0}, CAST(least({1}, 2147483647) AS INTEGER)) END"
        }
        F::Lpad => return growth::pad(&Postgres, "lpad", call).into(),
        F::Rpad => return growth::pad(&Postgres, "rpad", call).into(),
        F::Replace => return growth::replace(&Postgres, call).into(),
        F::SplitPart => {
            "CASE WHEN {1} <> '' AND {2} <> 0 THEN split_part({0}, {1}, \
             CAST(least(greatest({2}, -2147483647), 2147483647) AS INTEGER)) END"
        }
        F::Strpos => "CAST(strpos({0}, {1}) AS BIGINT)",
        F::StartsWith => "starts_with({0}, {1})",
        F::EndsWith => "(right({0}, length({1})) = {1})",
        F::Contains => "(strpos({0}, {1}) > 0)",
        F::Concat => "({|})",
        F::ConcatWs => "concat_ws({*})",
        F::Matches | F::Finds => "({0} COLLATE \"C\" ~ {2})",
        F::RegexpExtract => {
            "CASE WHEN {0} IS NOT NULL THEN \
             coalesce((regexp_match({0} COLLATE \"C\", {3}))[1], '') END"
        }

        F::Now => "(now() AT TIME ZONE 'UTC')",
        F::Year => return part("year").into(),
        F::Quarter => return part("quarter").into(),
        F::Month => return part("month").into(),
        F::Day => return part("day").into(),
        F::Hour => return part("hour").into(),
        F::Minute => return part("minute").into(),
        F::Second => "CAST(floor(date_part('second', {0})) AS BIGINT)",
        F::DayOfYear => return part("doy").into(),
        F::IsoDow => return part("isodow").into(),
        F::WeekOfYear => return part("week").into(),
        F::Epoch => "CAST(extract(epoch FROM CAST({0} AS TIMESTAMP)) AS FLOAT8)",
        F::LastDay => {
            "CAST(date_trunc('month', CAST({0} AS TIMESTAMP)) + INTERVAL '1 month -1 day' AS DATE)"
        }
        F::MakeDate => {
            "CASE WHEN {0} BETWEEN 1 AND 9999 AND {1} BETWEEN 1 AND 12 AND {2} BETWEEN 1 AND \
             CASE WHEN {1} IN (4, 6, 9, 11) THEN 30 WHEN {1} <> 2 THEN 31 \
             WHEN {0} % 4 = 0 AND {0} % 100 <> 0 OR {0} % 400 = 0 THEN 29 ELSE 28 END \
             THEN make_date(CAST({0} AS INTEGER), CAST({1} AS INTEGER), CAST({2} AS INTEGER)) END"
        }
        F::DaysBetween => "CAST({0} - {1} AS BIGINT)",
        F::UnitsBetween(unit) => return units_between(unit).into(),
        F::Shift(unit) => return shift(unit).into(),
        F::StartOf(unit) => {
            return format!(
                "CAST(date_trunc('{}', CAST({{0}} AS TIMESTAMP)) AS {{t}})",
                unit.name()
            )
            .into();
        }

        F::List if *call.ty() == Type::List(Type::Unknown.into()) => "(ARRAY[{*}])",
        F::List => "CAST(ARRAY[{*}] AS {t})",
        F::Element => "({0})[CAST(least(greatest({1}, 0), 2147483647) AS INTEGER)]",
        F::Slice => {
            "CASE WHEN {1} >= 0 AND {2} >= 0 \
             THEN ({0})[CAST(least(greatest({1}, 0), 2147483647) AS INTEGER):\
             CAST(least(greatest({2}, 0), 2147483647) AS INTEGER)] END"
        }
        F::ListLength => "CAST(cardinality({0}) AS BIGINT)",
        F::ListContains => return list_contains(first).into(),
        F::ListMin => return list_extreme(call.ty(), "ASC").into(),
        F::ListMax => return list_extreme(call.ty(), "DESC").into(),
        F::ListSum => "(SELECT CAST(sum(CAST(_e AS {t})) AS {t}) FROM unnest({0}) AS _e)",
        F::ListAvg => "(SELECT sum(CAST(_e AS FLOAT8)) / count(_e) FROM unnest({0}) AS _e)",

        F::Fingerprint => return fingerprint(&Postgres, call.args()).into(),
        F::Digest => return digest(&Postgres, call.args()[0].ty()).into(),
        F::Shape => {
            let lengths = lengths(call, "encode(substr({0}, 11, 1014), 'escape')");
            return format!("CAST(string_to_array(rtrim({lengths}, ','), ',') AS {{t}})").into();
        }
        F::Xor => "({0} # {1})",
    })
}

fn extreme(function: &str, call: &Scalar) -> String {
    let rest: String = (1..call.args().len()).map(|index| format!(", {{{index}}}")).collect();
    format!("{function}({{0}}{}{rest})", collation(call.ty()))
}

fn part(name: &str) -> String {
    format!("CAST(date_part('{name}', {{0}}) AS BIGINT)")
}

fn units_between(unit: Unit) -> String {
    match length(unit) {
        Length::Micros(micros) => format!(
            "CAST(div((extract(epoch FROM {{1}}) - extract(epoch FROM {{0}})) * 1000000, {micros}) \
             AS BIGINT)"
        ),
        // A month is whole once adding it does not pass the end, which may be a shorter month's.
        Length::Months(months) => format!(
            "(SELECT CASE WHEN {{0}} <= {{1}} THEN 1 ELSE -1 END \
             * CAST(_n - CAST(_from + _n * INTERVAL '1 month' > _to AS INTEGER) AS BIGINT) / {months} \
             FROM least({{0}}, {{1}}) AS _from, greatest({{0}}, {{1}}) AS _to, \
             CAST(12 * (date_part('year', _to) - date_part('year', _from)) \
             + date_part('month', _to) - date_part('month', _from) AS INTEGER) AS _n \
             WHERE {{0}} IS NOT NULL AND {{1}} IS NOT NULL)"
        ),
    }
}

fn shift(unit: Unit) -> String {
    let span = match length(unit) {
        Length::Months(months) => format!("{{1}} * INTERVAL '{months} months'"),
        // The server multiplies an interval by a float, which cannot hold every count of such small
        // units exactly.
        Length::Micros(micros @ ..1_000_000) => format!(
            "{{1}} / 1000000 * INTERVAL '{micros} seconds' \
             + {{1}} % 1000000 * INTERVAL '{micros} microseconds'"
        ),
        Length::Micros(micros) => format!("{{1}} * INTERVAL '{} seconds'", micros / 1_000_000),
    };
    format!("CAST({{0}} + {span} AS {{t}})")
}

/// The template of `list_contains`. Unlike `= ANY`, it is false where the list holds a NULL and no
/// match.
fn list_contains(list: &Type) -> String {
    let wanted = match list {
        Type::List(element) if **element != Type::Unknown => {
            format!("CAST({{1}} AS {})", type_name(element))
        }
        _ => "{1}".to_owned(),
    };
    format!("CASE WHEN {{1}} IS NOT NULL THEN {{0}} @> ARRAY[{wanted}] END")
}

/// The template of a list's minimum or maximum. It sorts, since not every type has `min` and `max`.
fn list_extreme(element: &Type, direction: &str) -> String {
    let collation = collation(element);
    format!(
        "(SELECT _e FROM unnest({{0}}) AS _e ORDER BY _e{collation} {direction} NULLS LAST LIMIT 1)"
    )
}

impl Fingerprinting for Postgres {
    fn digest(&self, spellings: &[String]) -> String {
        let row = spellings.join(" || ',' || ");
        format!("CAST(CAST('x' || left(md5({row}), 15) AS BIT(60)) AS BIGINT)")
    }

    fn float_bits(&self, value: &str, ty: &Type) -> String {
        let (bytes, integer) = if *ty == Type::Float32 { (4, "INTEGER") } else { (8, "BIGINT") };
        format!(
            "CAST(CAST('x' || encode(float{bytes}send({value}), 'hex') AS BIT({})) AS {integer})",
            bytes * 8
        )
    }

    fn join_elements(&self, list: &str, name: &str, element: &str) -> String {
        format!(
            "array_to_string(ARRAY(SELECT {element} FROM unnest({list}) WITH ORDINALITY \
             AS _list({name}, _n) ORDER BY _n), ',')"
        )
    }
}
