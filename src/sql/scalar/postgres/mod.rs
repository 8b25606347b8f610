//! The portable functions, in PostgreSQL's SQL.
//!
//! Some templates are subqueries. Their own names start with `_`, so that they hide no source, and
//! no argument holds an aggregate, which a subquery would take for its own.

mod aggregates;
mod casts;
mod extract;
mod floats;
mod json;
mod text;

use std::borrow::Cow;

pub(super) use self::aggregates::aggregate_template;
use self::casts::Postgres;
use super::pattern::{self, Flavour};
use super::recipes::{Length, length, to_places};
use super::{Dialect, Sql, growth};
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::scalar::{Function, Op, Scalar, Unit};
use crate::sql::postgres::{collation, type_name};
use crate::syntax::term::Arithmetic;
use crate::value::{Type, Value};

pub(super) fn template(scalar: &Scalar) -> Cow<'static, str> {
    match scalar.op() {
        Op::Call(function) => call(*function, scalar),
        Op::Json(read) => json::read(read).into(),
        _ => casts::cast("{0}", scalar.args()[0].ty(), scalar.ty()).into(),
    }
}

/// The template of an operator, where the standard one would mean something else.
pub(super) fn operator_template(scalar: &Scalar) -> Option<String> {
    let first = scalar.args().first()?.ty();
    match scalar.op() {
        Op::Compare(Comparison::Eq | Comparison::Ne) => None,
        Op::Compare(order) if !collation(first).is_empty() => {
            Some(format!("({{0}} {} {{1}}{})", order.sql_symbol(), collation(first)))
        }
        Op::Like { escape, ignore_case } => Some(text::like(escape.is_some(), *ignore_case)),
        Op::Arithmetic(Arithmetic::Remainder) if scalar.ty().is_float() => {
            Some(floats::remainder())
        }
        // The server's decimals have no bound of their own.
        Op::Arithmetic(operator) if matches!(scalar.ty(), Type::Decimal(..)) => {
            Some(format!("CAST({{0}} {} {{1}} AS {{t}})", operator.symbol()))
        }
        _ => None,
    }
}

/// The texts that fill a template's gaps after those of the arguments.
pub(super) fn further_texts(scalar: &Scalar) -> Result<Vec<String>> {
    if let (Op::Call(Function::RegexpExtract), Some(Value::Text(re2))) =
        (scalar.op(), scalar.args().get(1).and_then(Scalar::as_literal))
    {
        extract::check_extractable(re2)?;
    }
    let texts = match scalar.op() {
        Op::Json(read) => read.path.clone(),
        Op::Like { escape: Some(escape), .. } => vec![escape.to_string()],
        _ => pattern::of_call(scalar, Flavour::Postgres)?.into_iter().collect(),
    };
    Ok(texts.iter().map(|text| Dialect::Postgres.string(text)).collect())
}

fn call(function: Function, call: &Scalar) -> Cow<'static, str> {
    use Function as F;
    let first = call.args().first().map_or(&Type::Unknown, Scalar::ty);
    let is_float = call.ty().is_float();
    let owned = match function {
        F::Fingerprint => Dialect::Postgres.fingerprint(call.args()),
        F::CompareWithFloat(comparison) => floats::compare_with_integer(comparison),
        F::Greatest => extreme("greatest", call),
        F::Least => extreme("least", call),
        F::Round if is_float => to_places(floats::half_away, call),
        F::Truncate if is_float => to_places(|x| format!("trunc({x})"), call),
        F::Power => floats::power(call.args()[1].as_literal()),
        F::Log2 => floats::log2(),
        F::Lower => text::lower("{0}"),
        F::Upper => text::upper(),
        F::Lpad => growth::pad(&Postgres, "lpad", call),
        F::Rpad => growth::pad(&Postgres, "rpad", call),
        F::Replace => growth::replace(&Postgres, call),
        F::Year => part("year"),
        F::Quarter => part("quarter"),
        F::Month => part("month"),
        F::Day => part("day"),
        F::Hour => part("hour"),
        F::Minute => part("minute"),
        F::DayOfYear => part("doy"),
        F::IsoDow => part("isodow"),
        F::WeekOfYear => part("week"),
        F::UnitsBetween(unit) => units_between(unit),
        F::Shift(unit) => shift(unit),
        F::StartOf(unit) => {
            format!("CAST(date_trunc('{}', CAST({{0}} AS TIMESTAMP)) AS {{t}})", unit.name())
        }
        F::ListContains => list_contains(first),
        F::ListMin => list_extreme(call.ty(), "ASC"),
        F::ListMax => list_extreme(call.ty(), "DESC"),
        _ => return fixed(function, call).into(),
    };
    owned.into()
}

/// The templates that need no putting together.
fn fixed(function: Function, call: &Scalar) -> &'static str {
    use Function as F;
    match function {
        F::NonZero => "nullif({0}, 0)",
        F::NullIf => "CASE WHEN {0} = {1} THEN NULL ELSE {0} END",

        F::Abs => "abs({0})",
        F::Sign if call.ty().is_float() => {
            "CASE WHEN {0} = 'NaN' THEN CAST({0} AS FLOAT8) ELSE sign({0}) END"
        }
        F::Sign => "CAST(sign({0}) AS {t})",
        F::Ceil => "CAST(ceil({0}) AS {t})",
        F::Floor => "CAST(floor({0}) AS {t})",
        F::Round => "CAST(round(CAST({0} AS NUMERIC), CAST({1} AS INTEGER)) AS {t})",
        F::Truncate => "CAST(trunc(CAST({0} AS NUMERIC), CAST({1} AS INTEGER)) AS {t})",
        F::Sqrt => "CASE WHEN {0} >= 0 THEN sqrt({0}) END",
        F::Cbrt => "cbrt({0})",
        // The server fails where the result is too large or too small for a float.
        F::Exp => {
            "CASE WHEN {0} < -745.1332191019411 THEN 0 \
             WHEN {0} > 709.782712893384 THEN {0} + 'Infinity' ELSE exp({0}) END"
        }
        F::Ln => "CASE WHEN {0} > 0 THEN ln({0}) END",
        F::Log10 => "CASE WHEN {0} > 0 THEN log10({0}) END",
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

        F::Now => "(now() AT TIME ZONE 'UTC')",
        F::Second => "CAST(floor(date_part('second', {0})) AS BIGINT)",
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

        F::List if *call.ty() == Type::List(Type::Unknown.into()) => "(ARRAY[{*}])",
        F::List => "CAST(ARRAY[{*}] AS {t})",
        F::Element => "({0})[CAST(least(greatest({1}, 0), 2147483647) AS INTEGER)]",
        F::ListLength => "CAST(cardinality({0}) AS BIGINT)",
        F::ListSum => "(SELECT CAST(sum(CAST(_e AS {t})) AS {t}) FROM unnest({0}) AS _e)",
        F::ListAvg => "(SELECT sum(CAST(_e AS FLOAT8)) / count(_e) FROM unnest({0}) AS _e)",

        F::Xor => "({0} # {1})",
        _ => text::fixed(function, call),
    }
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
        // An interval is multiplied by a float, which would not hold every count of these.
        Length::Micros(micros @ ..1_000_000) => format!(
            "{{1}} / 1000000 * INTERVAL '{micros} seconds' \
             + {{1}} % 1000000 * INTERVAL '{micros} microseconds'"
        ),
        Length::Micros(micros) => format!("{{1}} * INTERVAL '{} seconds'", micros / 1_000_000),
    };
    format!("CAST({{0}} + {span} AS {{t}})")
}

/// Unlike `= ANY`, false where the list holds a NULL and no match.
fn list_contains(list: &Type) -> String {
    let wanted = match list {
        Type::List(element) if **element != Type::Unknown => {
            format!("CAST({{1}} AS {})", type_name(element))
        }
        _ => "{1}".to_owned(),
    };
    format!("CASE WHEN {{1}} IS NOT NULL THEN {{0}} @> ARRAY[{wanted}] END")
}

/// By sorting, since not every type has `min` and `max`.
fn list_extreme(element: &Type, direction: &str) -> String {
    let collation = collation(element);
    format!(
        "(SELECT _e FROM unnest({{0}}) AS _e ORDER BY _e{collation} {direction} NULLS LAST LIMIT 1)"
    )
}

/// `OFFSET` keeps the server from writing the arguments into the body after all.
pub(super) fn bind(args: &[Sql], body: &str) -> String {
    let fields = args.iter().enumerate().map(|(index, arg)| format!("{} AS a{index}", arg.text));
    let fields: Vec<String> = fields.collect();
    format!("(SELECT {body} FROM (SELECT {} OFFSET 0) AS _bound)", fields.join(", "))
}
