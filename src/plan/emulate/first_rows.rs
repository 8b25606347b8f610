//! The first few rows of each group are found without sorting every row.
//!
//! A row can be among the first three only if its leading sort term is as good as the third best
//! of its group. The few rows that reach that cutoff are then numbered as before, ties and all.
//! The very first row of a narrow table is cheaper still to put together from aggregates.

use super::with_groups;
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::scalar::{Aggregate, Op, Scalar, Terms, WindowCall, WindowFunction};
use crate::plan::{JoinKind, Logic, Operator, Plan, Predicate};
use crate::schema::Positions;
use crate::value::{Type, Value};

/// With more rows than this wanted of each group, sorting is as fast.
const MAX_ROWS: i128 = 1000;

/// Each column that is picked by an aggregate compares the rows anew, so only this many pay.
const MAX_PICKED_COLUMNS: usize = 1;

/// Rewrites a filter that keeps the lowest row numbers of a window.
pub(super) fn with_cutoff(plan: &Plan) -> Result<Option<Plan>> {
    let Operator::Filter { input: numbered, predicate } = plan.operator() else {
        return Ok(None);
    };
    let Operator::Window { input, per, calls } = numbered.operator() else {
        return Ok(None);
    };
    let (
        [WindowCall { function: WindowFunction::RowNumber, order, keeps_order: false, .. }],
        Some(rows),
    ) = (&calls[..], last_place(predicate, input.width()))
    else {
        return Ok(None);
    };
    let has_plain_order = |ty: &Type| !matches!(ty, Type::Json | Type::List(_) | Type::Unknown);
    let Some((leading, descending)) = order.first().filter(|(term, _)| has_plain_order(term.ty()))
    else {
        return Ok(None);
    };
    let cutoff = Aggregate::nth(leading.clone(), rows, vec![(leading.clone(), *descending)]);
    if rows == 1
        && let Some(firsts) = first_by_aggregates(input, per, order, &cutoff)
    {
        return Ok(Some(numbered.with_same_heading(firsts).filter(predicate.clone())));
    }
    let cutoffs = input.group(per.clone(), vec![cutoff]);
    let joined = input.join(JoinKind::Inner, &cutoffs, with_groups(input, per));
    let as_good = if *descending { Comparison::Ge } else { Comparison::Le };
    let to_cutoff = |how| Scalar::compare(how, leading.clone(), joined.last_column());
    // An equality becomes part of the join, which then yields only the rows that are wanted.
    let may_be_wanted = match rows == 1 && !leading.is_nullable() {
        true => to_cutoff(Comparison::Eq)?,
        false => Scalar::any(vec![joined.last_column().is_null(), to_cutoff(as_good)?]),
    };
    let candidates = joined.filter(Predicate::test(may_be_wanted)).pick(&input.positions());
    Ok(Some(candidates.window(per.clone(), calls.clone()).filter(predicate.clone())))
}

/// The first row of each group, with 1 for its place, if few of its columns have to be picked.
/// `best` gives the leading term of `order`.
fn first_by_aggregates(
    input: &Plan,
    per: &Positions,
    order: &Terms,
    best: &Aggregate,
) -> Option<Operator> {
    let others: Vec<usize> = (0..input.width()).filter(|at| !per.contains(at)).collect();
    let is_picked = |at: usize| best.args[0].as_column() != Some(at);
    if per.is_empty() || others.iter().filter(|&&at| is_picked(at)).count() > MAX_PICKED_COLUMNS {
        return None;
    }
    let of_first = |&at: &usize| match is_picked(at) {
        true => Aggregate::nth(input.column(at), 1, order.clone()),
        false => best.clone(),
    };
    let firsts = input.group(per.clone(), others.iter().map(of_first).collect());
    let moved = |at| per.iter().chain(&others).position(|&own| own == at);
    let columns = (0..input.width()).filter_map(moved).map(|at| firsts.column(at));
    let columns = columns.chain([Scalar::integer(1)]).collect();
    Some(Operator::Project { input: firsts, columns })
}

/// The greatest value of the column `place` that the predicate lets pass, if that is small.
fn last_place(predicate: &Predicate, place: usize) -> Option<i64> {
    predicate.conjuncts().iter().find_map(|conjunct| {
        let Logic::Test(test) = conjunct.logic() else { return None };
        let (Op::Compare(Comparison::Le), [column, bound]) = (test.op(), test.args()) else {
            return None;
        };
        match bound.as_literal()? {
            &Value::Int(last @ 1..=MAX_ROWS) if column.as_column() == Some(place) => {
                Some(last as i64)
            }
            _ => None,
        }
    })
}
