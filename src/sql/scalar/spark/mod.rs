//! The portable functions, in Spark's SQL.
//!
//! Some templates have lambdas. Their own names start with `_`, so that they hide no source.

mod aggregates;
mod casts;
mod dates;
mod json;
mod numbers;
mod text;

use std::borrow::Cow;

pub(super) use self::aggregates::aggregate_template;
pub(super) use self::numbers::float_bits;
use super::Sql;
use super::like;
use super::pattern::{self, Flavour};
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::scalar::{Function, Op, Scalar};
use crate::sql::spark::{literal, sort_key, string, type_name};
use crate::value::{Type, Value};

pub(super) fn template(scalar: &Scalar) -> Result<Cow<'static, str>> {
    Ok(match scalar.op() {
        Op::Call(function) => call(*function, scalar),
        Op::Json(read) => json::read(read).into(),
        _ => casts::cast("{0}", scalar.args()[0].ty(), scalar.ty())?.into(),
    })
}

/// The template of an operator, where the standard one would mean something else.
pub(super) fn operator_template(scalar: &Scalar) -> Option<String> {
    let first = scalar.args().first()?.ty();
    match scalar.op() {
        Op::Like { ignore_case, .. } if like::may_backtrack(scalar) => {
            Some(text::like_without_backtracking(*ignore_case))
        }
        Op::Like { escape, ignore_case } => Some(text::like(escape.is_some(), *ignore_case)),
        Op::Arithmetic(operator) if matches!(scalar.ty(), Type::Decimal(..)) => {
            Some(format!("CAST({{0}} {} {{1}} AS {{t}})", operator.symbol()))
        }
        // Parquet's filters tell the two zeros apart. They do not see through a sum.
        Op::Compare(comparison) if meets_zero(scalar) => {
            Some(format!("({{0}} + 0 {} {{1}} + 0)", comparison.sql_symbol()))
        }
        Op::Same if meets_zero(scalar) => Some("({0} + 0 <=> {1} + 0)".to_owned()),
        Op::In(members) if first.is_float() && members.contains(&Value::Float(0.0)) => {
            let without_sign = |member: &Value| match member {
                Value::Float(number) => literal(&Value::Float(number + 0.0), first),
                _ => literal(member, first),
            };
            let members: Vec<String> = members.iter().map(without_sign).collect();
            Some(format!("({{0}} + 0 IN ({}))", members.join(", ")))
        }
        Op::Compare(Comparison::Eq | Comparison::Ne) => None,
        Op::Compare(order) if matches!(first, Type::List(_)) => {
            let [left, right] = ["{0}", "{1}"].map(|gap| sort_key(gap, first));
            Some(format!("({left} {} {right})", order.sql_symbol()))
        }
        _ => None,
    }
}

/// Whether it compares a float with what may be a constant zero.
fn meets_zero(comparison: &Scalar) -> bool {
    let may_be_zero = |side: &Scalar| match side.as_literal() {
        Some(value) => matches!(value, Value::Float(0.0)),
        None => {
            let mut is_constant = true;
            side.visit_columns(&mut |_| is_constant = false);
            is_constant
        }
    };
    comparison.args().iter().any(|side| side.ty().is_float() && may_be_zero(side))
}

/// The texts that fill a template's gaps after those of the arguments.
pub(super) fn further_texts(scalar: &Scalar) -> Result<Vec<String>> {
    let texts = match scalar.op() {
        Op::Json(read) => read.path.clone(),
        Op::Like { escape, .. } => vec![like::token(*escape)],
        _ => pattern::of_call(scalar, Flavour::Java)?.into_iter().collect(),
    };
    Ok(texts.iter().map(|text| string(text)).collect())
}

fn call(function: Function, call: &Scalar) -> Cow<'static, str> {
    let families = [numbers::call, text::call, dates::call];
    let known = families.into_iter().find_map(|family| family(function, call));
    known.unwrap_or_else(|| of_lists_and_choices(function, call))
}

fn of_lists_and_choices(function: Function, call: &Scalar) -> Cow<'static, str> {
    use Function as F;
    Cow::Borrowed(match function {
        F::NonZero => "CASE WHEN {0} <> 0 THEN {0} END",
        F::NullIf => "CASE WHEN {0} = {1} THEN NULL ELSE {0} END",
        F::Greatest | F::Least if call.args().len() == 1 => "({0})",
        F::Greatest => "greatest({*})",
        F::Least => "least({*})",

        F::List if *call.ty() == Type::List(Type::Unknown.into()) => "array({*})",
        F::List => "CAST(array({*}) AS {t})",
        F::Element => {
            "CASE WHEN {1} > 0 THEN try_element_at({0}, CAST(least({1}, 2147483647) AS INT)) END"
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
        _ => return super::Dialect::Spark.fingerprint(call.args()).into(),
    })
}

/// Unlike `array_contains` alone, false where the list holds a NULL and no match.
fn list_contains(list: &Type) -> String {
    let wanted = match list {
        Type::List(element) if **element != Type::Unknown => {
            format!("CAST({{1}} AS {})", type_name(element))
        }
        _ => "{1}".to_owned(),
    };
    format!("CASE WHEN {{1}} IS NOT NULL THEN array_contains(array_compact({{0}}), {wanted}) END")
}

pub(super) fn bind(args: &[Sql], body: &str) -> String {
    let fields = args.iter().enumerate().map(|(index, arg)| format!("{} AS a{index}", arg.text));
    let fields: Vec<String> = fields.collect();
    format!("transform(array(struct({})), _bound -> {body})[0]", fields.join(", "))
}
