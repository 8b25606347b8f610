//! Avoids faults in DuckDB 1.5's expression rewriter, by spelling the expressions that it would
//! simplify wrongly in ways that it leaves alone.
//!
//! The optimizers at fault can only be disabled as a whole, and they also fold constants and turn
//! comparisons into filters that skip row groups.

use crate::expr::Comparison;
use crate::plan::scalar::{Function, Op, Scalar};
use crate::sql::scalar::{is_literal, members};
use crate::syntax::term::Arithmetic;
use crate::value::Value;

/// A template that means what `scalar` does, if the plain spelling is at risk.
pub(super) fn safe_template(scalar: &Scalar) -> Option<&'static str> {
    let (left, right) = match scalar.args() {
        [test] if *scalar.op() == Op::Not && has_distinct_from_as_negation(test) => {
            return Some("({0} = FALSE)");
        }
        [left, right] => (left, right),
        _ => return None,
    };
    let is_truncated = |side: &Scalar| matches!(side.op(), Op::Call(Function::StartOf(_)));
    let is_minus_one =
        |side: &Scalar| scalar.ty().is_integer() && side.as_literal() == Some(&Value::Int(-1));
    Some(match scalar.op() {
        // If a truncated date is compared with a constant that is not the start of a unit, DuckDB
        // would make `=` false and `<>` true, even for NULL.
        Op::Compare(Comparison::Eq) if is_truncated(left) => "({0} BETWEEN {1} AND {1})",
        Op::Compare(Comparison::Eq) if is_truncated(right) => "({1} BETWEEN {0} AND {0})",
        Op::Compare(Comparison::Ne) if is_truncated(left) => "({0} NOT BETWEEN {1} AND {1})",
        Op::Compare(Comparison::Ne) if is_truncated(right) => "({1} NOT BETWEEN {0} AND {0})",
        // DuckDB divides both sides of a comparison by a factor, and if the other side is the least
        // integer, it takes the overflow to mean false.
        Op::Arithmetic(Arithmetic::Multiply) if is_minus_one(right) => "(-CAST({0} AS {t}))",
        Op::Arithmetic(Arithmetic::Multiply) if is_minus_one(left) => "(-CAST({1} AS {t}))",
        // DuckDB divides first, which overflows for the least integer and -1.
        Op::Arithmetic(Arithmetic::Remainder)
            if is_minus_one(right)
                || (scalar.ty().is_integer() && right.as_literal().is_none()) =>
        {
            "({0} % CASE WHEN {1} = -1 THEN 1 ELSE {1} END)"
        }
        // DuckDB does not try to simplify a pattern that is inside a group.
        Op::Call(Function::Finds) if !is_safe_as_like(right) => {
            "regexp_matches({0}, '(' || {1} || ')')"
        }
        _ => return None,
    })
}

/// Whether DuckDB may read the negation of `test` as `column IS DISTINCT FROM constant`. Under an
/// `OR`, it would skip rows in which that column is NULL throughout, though they all match.
fn has_distinct_from_as_negation(test: &Scalar) -> bool {
    match (test.op(), test.args()) {
        (Op::Same, sides) => sides.iter().any(Scalar::is_nullable),
        (Op::IsTrue, [truth]) => truth.as_column().is_some(),
        _ => false,
    }
}

/// DuckDB turns a simple regular expression into a `LIKE` pattern. It then drops each anchor and
/// each empty part, which is right only for an anchor at its own end of the expression.
fn is_safe_as_like(pattern: &Scalar) -> bool {
    let Some(Value::Text(pattern)) = pattern.as_literal() else { return false };
    let inner = pattern.strip_prefix('^').unwrap_or(pattern);
    let inner = inner.strip_suffix('$').unwrap_or(inner);
    !["^", "$", r"\A", r"\z", "(", "{", "|"].iter().any(|sign| inner.contains(sign))
}

/// Whether an `OR` of `alternatives` may come down to `a = b OR (a IS NULL AND b IS NULL)`.
///
/// DuckDB makes that `a IS NOT DISTINCT FROM b`, which is false, not NULL, if just one is NULL.
pub(super) fn resembles_null_safe_equality(alternatives: &[Scalar]) -> bool {
    let count = |alternative: &Scalar, is_wanted: fn(&Scalar) -> bool| match alternative.op() {
        Op::And => members(alternative).iter().filter(|member| is_wanted(member)).count(),
        _ => usize::from(is_wanted(alternative)),
    };
    let is_null_test = |test: &Scalar| *test.op() == Op::IsNull;
    let is_equality = |test: &Scalar| {
        *test.op() == Op::Compare(Comparison::Eq) && !test.args().iter().any(is_literal)
    };
    alternatives.len() > 1
        && alternatives.iter().any(|alternative| count(alternative, is_null_test) > 1)
        && alternatives.iter().any(|alternative| count(alternative, is_equality) > 0)
}
