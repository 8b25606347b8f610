//! The operators that PostgreSQL must be given in another spelling than the standard one.

use super::names::collation;
use super::types::type_name;
use super::{SYNTAX, extract, floats, text};
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::scalar::{Function, Op, Scalar};
use crate::sql::scalar::pattern::{self, Flavour};
use crate::syntax::term::Arithmetic;
use crate::value::{Type, Value};

const REGULAR_EXPRESSIONS: Flavour = Flavour {
    escape: |code| {
        if code < 0x1_0000 { format!("\\u{code:04x}") } else { format!("\\U{code:08x}") }
    },
    end: "$",
    max_repeats: 255,
    // One lazy repetition would make the server prefer the shortest match of the whole pattern.
    keeps_lazy: false,
};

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
pub(super) fn extra_args(scalar: &Scalar) -> Result<Vec<String>> {
    if let (Op::Call(Function::RegexpExtract), Some(Value::Text(re2))) =
        (scalar.op(), scalar.args().get(1).and_then(Scalar::as_literal))
    {
        extract::check_extractable(re2)?;
    }
    let texts = match scalar.op() {
        Op::Json(read) => read.path.clone(),
        Op::Like { escape: Some(escape), .. } => vec![escape.to_string()],
        _ => pattern::of_call(scalar, &REGULAR_EXPRESSIONS)?.into_iter().collect(),
    };
    Ok(texts.iter().map(|text| SYNTAX.string(text)).collect())
}

/// The condition of a join under which NULL equals NULL, for two scalars and their atoms.
///
/// The server would test `IS NOT DISTINCT FROM` on every pair of rows. It can hash arrays, whose
/// NULLs are equal.
pub(super) fn hashable_same((a, left): (&str, &Scalar), (b, right): (&str, &Scalar)) -> String {
    let ty = match (left.ty(), right.ty()) {
        _ if !left.is_nullable() || !right.is_nullable() => return format!("{a} = {b}"),
        (Type::Unknown, _) | (_, Type::Unknown) => return format!("{a} IS NOT DISTINCT FROM {b}"),
        (list @ Type::List(_), _) => {
            let filled = |x| format!("coalesce(CAST({x} AS {}), '{{}}')", type_name(list));
            return format!("{} = {} AND ({a} IS NULL) = ({b} IS NULL)", filled(a), filled(b));
        }
        (left, right) if left != right && left.is_number() => "NUMERIC".to_owned(),
        (ty, _) => type_name(ty),
    };
    format!("ARRAY[CAST({a} AS {ty})] = ARRAY[CAST({b} AS {ty})]")
}
