//! The portable functions, in DuckDB's SQL.

use std::borrow::Cow;

use super::primitives::{Primitives, require_by_cast};
use super::{Dialect, Sql, from_text, growth, like};
use crate::plan::scalar::{Aggregate, Function, JsonKind, JsonRead, Op, Reduction, Scalar, Unit};
use crate::value::{Type, Value};

/// The most nodes in a divisor that is guarded by `nullif`.
const SMALL_DIVISOR: usize = 6;

pub(super) fn template(scalar: &Scalar) -> Cow<'static, str> {
    match scalar.op() {
        Op::Call(function) => call(*function, scalar),
        Op::Json(read) => json(read).into(),
        _ => cast(scalar.args()[0].ty(), scalar.ty()),
    }
}

/// The template of a `LIKE` over which DuckDB's own could take exponential time.
pub(super) fn like_template(scalar: &Scalar) -> Option<String> {
    let &Op::Like { escape, ignore_case } = scalar.op() else { return None };
    let literal = scalar.args()[1].as_literal();
    // DuckDB has a quick matcher of its own for a literal whose only wildcard is `%`.
    let is_quick = matches!(literal, Some(Value::Text(pattern)) if !pattern.contains('_'));
    if !like::may_backtrack(scalar) || (is_quick && escape.is_none() && !ignore_case) {
        return None;
    }
    let fold = |text: &str| if ignore_case { format!("lower({text})") } else { text.to_owned() };
    let (text, letter) = (fold("{0}"), fold("_p[-1]"));
    let by_regexp = format!(
        "regexp_full_match({text}, '(?s)' || array_to_string(list_transform(\
         regexp_extract_all({{1}}, {{2}}), lambda _p: \
         CASE _p WHEN '%' THEN '.*' WHEN '_' THEN '.' ELSE regexp_escape({letter}) END), ''))"
    );
    if literal.is_some() {
        return Some(by_regexp);
    }
    // Compiling a regular expression for each row is slow, so it is kept for those that need it.
    let operator = if ignore_case { "ILIKE" } else { "LIKE" };
    let escape = if escape.is_some() { " ESCAPE {3}" } else { "" };
    Some(format!(
        "CASE WHEN rtrim({{1}}, '%') LIKE '%!%%!%%' ESCAPE '!' THEN {by_regexp} \
         ELSE {{0}} {operator} {{1}}{escape} END"
    ))
}

fn cast(from: &Type, to: &Type) -> Cow<'static, str> {
    match from.is_text().then(|| from_text::cast(&DuckDb, "{0}", to)).flatten() {
        Some(template) => template.into(),
        // DuckDB would round a float's half to even, and a decimal's away from zero.
        None if from.is_float() && to.is_integer() => "CAST(round({0}) AS {t})".into(),
        None => "CAST({0} AS {t})".into(),
    }
}

struct DuckDb;

impl Primitives for DuckDb {
    fn string(&self, text: &str) -> String {
        Dialect::DuckDb.string(text)
    }

    fn finds(&self, x: &str, pattern: &str) -> String {
        format!("regexp_matches({x}, {})", self.pattern(pattern))
    }

    fn extract(&self, x: &str, pattern: &str) -> String {
        format!("regexp_extract({x}, {}, 1)", self.pattern(pattern))
    }

    fn replace_all(&self, x: &str, pattern: &str, replacement: &str) -> String {
        format!("regexp_replace({x}, {}, '{replacement}', 'g')", self.pattern(pattern))
    }

    /// The function `error` counts as volatile, which would keep the result out of `DISTINCT`
    /// aggregates and stop filters from being pushed past it.
    fn require(&self, condition: &str, result: &str, x: &str, fault: &str) -> String {
        require_by_cast(condition, result, x, fault)
    }

    fn read_plain(&self, x: &str, to: &Type) -> String {
        let cast = format!("CAST({x} AS {})", Dialect::DuckDb.type_name(to));
        match to {
            // A cast to TIMESTAMP would ignore an offset from UTC.
            Type::Date | Type::DateTime => {
                let instant = format!(
                    "CASE WHEN {} THEN {} ELSE CAST({x} AS TIMESTAMP) END",
                    self.finds(x, ":.*[-+]"),
                    in_utc(x),
                );
                self.part_of_instant(&instant, to)
            }
            // DuckDB would make infinity of a number that is too large.
            _ if to.is_float() => {
                self.require_fit(&format!("NOT isinf({cast}) OR {x} ILIKE '%inf%'"), &cast, x, to)
            }
            _ => cast,
        }
    }

    fn add_microseconds(&self, instant: &str, count: &str) -> String {
        format!("({instant} + to_microseconds({count}))")
    }

    fn in_zone(&self, local: &str, zone: &str) -> String {
        // Unlike the function `timezone`, a cast needs the ICU extension only for a zone but UTC.
        in_utc(&format!("CAST({local} AS VARCHAR) || ' ' || {zone}"))
    }

    fn part_of_instant(&self, instant: &str, to: &Type) -> String {
        format!("CAST({instant} AS {})", Dialect::DuckDb.type_name(to))
    }
}

/// The datetime in UTC that a text with an offset or a zone spells.
fn in_utc(text: &str) -> String {
    format!("make_timestamp(epoch_us(CAST({text} AS TIMESTAMPTZ)))")
}

fn call(function: Function, call: &Scalar) -> Cow<'static, str> {
    use Function as F;
    let (first, is_decimal) = (call.args().first(), matches!(call.ty(), Type::Decimal(..)));
    let is_positive =
        |index: usize| matches!(call.args()[index].as_literal(), Some(Value::Int(1..)));
    let is_negative =
        |index: usize| matches!(call.args()[index].as_literal(), Some(Value::Int(..0)));
    Cow::Borrowed(match function {
        // DuckDB expands `nullif` to a `CASE`, so nested ones would double at each level.
        F::NonZero if call.size() <= SMALL_DIVISOR => "nullif({0}, 0)",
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
            "CASE WHEN {1} > 0 THEN substring({0}, {1}) WHEN {1} < 0 THEN right({0}, -{1}) END"
        }
        F::Left if is_positive(1) => "left({0}, {1})",
        F::Left => "CASE WHEN {1} >= 0 THEN left({0}, {1}) END",
        F::Right if is_positive(1) => "right({0}, {1})",
        F::Right => "CASE WHEN {1} >= 0 THEN right({0}, {1}) END",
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

        // Whatever the connection's time zone is.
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
        F::ListContains => "list_contains({0}, {1})",
        F::ListMin => "list_min({0})",
        F::ListMax => "list_max({0})",
        F::ListSum if call.ty().exact_range().is_some() => "CAST(list_sum({0}) AS {t})",
        F::ListSum => "list_sum({0})",
        F::ListAvg => "list_avg({0})",

        F::Fingerprint => return Dialect::DuckDb.fingerprint(call.args()).into(),
        F::Xor => "xor({0}, {1})",
    })
}

fn in_unit(template: &str, unit: Unit) -> Cow<'static, str> {
    template.replace('?', unit.name()).into()
}

/// `{0}` is the document and `{1}` the path.
fn json(read: &JsonRead) -> String {
    let value_at = |place: &str| {
        let (is, text) = (format!("json_type({place})"), format!("json_extract_string({place})"));
        match read.kind {
            JsonKind::IsNull => format!("({is} = 'NULL')"),
            JsonKind::Bool => format!("CASE WHEN {is} = 'BOOLEAN' THEN {text} = 'true' END"),
            JsonKind::Text => format!("CASE WHEN {is} = 'VARCHAR' THEN {text} END"),
            JsonKind::Number => format!(
                "CASE WHEN {is} IN ('BIGINT', 'UBIGINT', 'DOUBLE') \
                 THEN TRY_CAST({text} AS DOUBLE) END"
            ),
            JsonKind::Integer => format!(
                "CASE WHEN {is} IN ('BIGINT', 'UBIGINT') \
                 THEN TRY_CAST({text} AS DECIMAL(38, 0)) END"
            ),
        }
    };
    if !read.elements {
        return value_at("{0}, {1}");
    }
    // Read as a list, a null element would be SQL's NULL.
    let element = value_at("coalesce(element, CAST('null' AS JSON)), ''");
    format!(
        "list_transform(json_extract(json_extract({{0}}, {{1}}), '$[*]'), lambda element: {element})"
    )
}

/// RFC 6901, in which no key has a meaning of its own.
pub(super) fn json_pointer(path: &[String]) -> String {
    path.iter().map(|key| format!("/{}", key.replace('~', "~0").replace('/', "~1"))).collect()
}

pub(super) fn bind(args: &[Sql], body: &str) -> String {
    let fields = args.iter().enumerate().map(|(index, arg)| format!("'a{index}': {}", arg.text));
    let fields: Vec<String> = fields.collect();
    format!("list_transform([{{{}}}], lambda bound: {body})[1]", fields.join(", "))
}

pub(super) fn bound_name(index: usize) -> String {
    format!("bound['a{index}']")
}

pub(super) fn aggregate_template(aggregate: &Aggregate) -> Cow<'static, str> {
    Cow::Borrowed(match aggregate.reduction {
        Reduction::Count if aggregate.args.is_empty() => "count(*){f}",
        Reduction::Count => "count({d}{0}){f}",
        Reduction::Sum if aggregate.ty().exact_range().is_some() => "CAST(sum({d}{0}){f} AS {t})",
        Reduction::Sum => "sum({d}{0}){f}",
        Reduction::Avg => "avg({d}{0}){f}",
        Reduction::Min if aggregate.is_uniform => "any_value({0})",
        Reduction::Min => "min({0}){f}",
        Reduction::Max => "max({0}){f}",
        Reduction::BoolAnd => "bool_and({0}){f}",
        Reduction::BoolOr => "bool_or({0}){f}",
        Reduction::StddevPop => return of_finite("stddev_pop", aggregate),
        Reduction::StddevSamp => return of_finite("stddev_samp", aggregate),
        Reduction::VarPop => return of_finite("var_pop", aggregate),
        Reduction::VarSamp => return of_finite("var_samp", aggregate),
        Reduction::Quantile => "quantile_cont({d}{0}, {1}){f}",
        Reduction::Corr => return of_finite("corr", aggregate),
        Reduction::CovarPop => "covar_pop({d}{0}, {1}){f}",
        Reduction::CovarSamp => "covar_samp({d}{0}, {1}){f}",
        Reduction::GroupConcat => "string_agg({d}{0}, {1}{o}){f}",
        Reduction::List => "list({d}{0}{o}){k}",
        Reduction::Xor => "bit_xor({0}){f}",
        Reduction::Raw => "{0}",
    })
}

/// DuckDB's measures of spread fail on NaN and the infinities, where arithmetic gives NaN.
fn of_finite(function: &str, aggregate: &Aggregate) -> Cow<'static, str> {
    let finite = |gap: &str| format!("CASE WHEN isfinite({gap}) THEN {gap} END");
    let (probe, measure) = match aggregate.args.len() {
        1 => ("{0}", format!("{function}({{d}}{}){{f}}", finite("{0}"))),
        // Without spread, a correlation divides by zero.
        _ => ("{0} * 0 + {1} * 0", {
            format!("nullif({function}({{d}}{}, {}){{f}}, 'NaN')", finite("{0}"), finite("{1}"))
        }),
    };
    format!("CASE WHEN NOT bool_and(isfinite({probe})){{f}} THEN 'NaN' ELSE {measure} END").into()
}
