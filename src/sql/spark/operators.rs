//! The operators that Spark must be given in another spelling than the standard one.

use super::literal::{literal, string};
use super::text;
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::scalar::{Op, Scalar};
use crate::sql::scalar::like;
use crate::sql::scalar::pattern::{self, Flavour};
use crate::value::{Type, Value};

const REGULAR_EXPRESSIONS: Flavour = Flavour {
    escape: |code| format!("\\x{{{code:x}}}"),
    // Java's `$` also matches before a last line break.
    end: r"\z",
    max_repeats: u32::MAX,
    keeps_lazy: true,
};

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
        // Parquet's filters tell `0.0` from `-0.0`. Adding zero keeps the comparison from becoming
        // such a filter.
        Op::Compare(comparison) if compares_with_zero(scalar) => {
            Some(format!("({{0}} + 0 {} {{1}} + 0)", comparison.sql_symbol()))
        }
        Op::Same if compares_with_zero(scalar) => Some("({0} + 0 <=> {1} + 0)".to_owned()),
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

/// Whether `comparison` compares a float with what may be a constant zero.
fn compares_with_zero(comparison: &Scalar) -> bool {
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
pub(super) fn extra_args(scalar: &Scalar) -> Result<Vec<String>> {
    let texts = match scalar.op() {
        Op::Json(read) => read.path.clone(),
        Op::Like { escape, .. } => vec![like::token(*escape)],
        _ => pattern::of_call(scalar, &REGULAR_EXPRESSIONS)?.into_iter().collect(),
    };
    Ok(texts.iter().map(|text| string(text)).collect())
}

/// An expression that sorts as the atom `x` should. Within an array, Spark would put NULL first.
pub(super) fn sort_key(x: &str, ty: &Type) -> String {
    match ty {
        Type::List(element) => {
            format!("transform({x}, _e -> struct(_e IS NULL, {}))", sort_key("_e", element))
        }
        _ => x.to_owned(),
    }
}
