//! An as-of join from a sort and two plain joins, for an engine that has no such join.

use super::AsOfJoins;
use crate::error::Result;
use crate::expr::{Comparison, Frame};
use crate::plan::rewrite::FilteredTable;
use crate::plan::scalar::{Aggregate, Scalar, WindowCall, WindowFunction};
use crate::plan::{JoinKind, Operator, Pair, Plan, Predicate};
use crate::schema::{Attribute, Positions};
use crate::value::Type;

/// Sorts the moments of both sides together, so that a running extreme carries each moment of the
/// right to the moments of the left that follow it.
pub(super) fn emulate(plan: &Plan, joins: AsOfJoins) -> Result<Option<Plan>> {
    let Operator::AsOf { left, right, on, nearest, comparison } = plan.operator() else {
        return Ok(None);
    };
    let pairs = || on.iter().chain([nearest]);
    // DuckDB 1.5's `ASOF JOIN` miscompares lists, and reads bytes only up to their first zero.
    let is_at_risk = |pair: &Pair| {
        let ty = right.heading()[pair.right].ty.in_engine();
        matches!(ty, Type::List(_) | Type::Bytes | Type::Unknown)
    };
    match joins {
        AsOfJoins::Keyword if !pairs().any(is_at_risk) => return Ok(guarded_against_nulls(plan)),
        AsOfJoins::Indexed if is_indexed(right, on, *nearest) => return Ok(None),
        AsOfJoins::Keyword | AsOfJoins::Indexed | AsOfJoins::Absent => {}
    }
    let (moment, found, is_asked) = (on.len(), on.len() + 1, on.len() + 2);
    let asked = left.distinct(pairs().map(|pair| pair.left).collect());
    let asked = asked
        .widened(found, [Scalar::null(asked.last_column().ty().clone()), Scalar::constant(true)]);
    let offered = pairs().chain([nearest]).map(|pair| right.column(pair.right));
    let both =
        Plan::union(vec![asked, right.widened(0, offered.chain([Scalar::constant(false)]))], false);

    let looks_ahead = matches!(comparison, Comparison::Le | Comparison::Lt);
    let is_strict = matches!(comparison, Comparison::Lt | Comparison::Gt);
    let order = vec![(both.column(moment), looks_ahead), (both.column(is_asked), is_strict)];
    let latest = if looks_ahead { Aggregate::min } else { Aggregate::max };
    let so_far = Frame { start: None, end: Some(0) };
    let carried =
        WindowCall::new(WindowFunction::Aggregate(latest(both.column(found))), order, so_far);
    let answered = both.window((0..moment).collect(), vec![carried]);
    let answered = answered.filter(Predicate::test(answered.column(is_asked)));

    let by_answer = (0..moment).chain([answered.width() - 1]);
    let rows =
        answered.join(JoinKind::Inner, right, Pair::zip(by_answer, pairs().map(|pair| pair.right)));
    let columns: Positions = (0..=moment).chain(answered.width()..rows.width()).collect();
    let rows = rows.project(columns.into_iter().map(|at| {
        (Attribute { in_key: at <= moment, ..rows.heading()[at].clone() }, rows.column(at))
    }));
    let joined = left.join(JoinKind::Left, &rows, Pair::zip(pairs().map(|pair| pair.left), 0..));
    let columns = (0..left.width()).chain(left.width() + found..joined.width());
    let columns = columns.map(|at| joined.column(at)).collect();
    Ok(Some(plan.with_same_heading(Operator::Project { input: joined, columns })))
}

/// DuckDB 1.5's `ASOF JOIN` can match a NULL. So the right side is given none, and what a row with
/// one finds is taken away again.
fn guarded_against_nulls(plan: &Plan) -> Option<Plan> {
    let Operator::AsOf { left, right, on, nearest, comparison } = plan.operator() else {
        return None;
    };
    let has_no_null = |side: &Plan, column: fn(&Pair) -> usize| {
        let columns = on.iter().chain([nearest]).map(|pair| side.column(column(pair)));
        Scalar::all(columns.filter(Scalar::is_nullable).map(|own| own.is_null().not()).collect())
    };
    let right = right.filter(Predicate::test(has_no_null(right, |pair| pair.right)));
    let joined = left.as_of(&right, on.clone(), *nearest, *comparison);
    let can_match = has_no_null(left, |pair| pair.left);
    let columns = (0..joined.width()).map(|at| match joined.column(at) {
        own if at < left.width() => own,
        found => found.only_if(&can_match),
    });
    Some(plan.with_same_heading(Operator::Project { columns: columns.collect(), input: joined }))
}

/// Whether the nearest row is the first that a search in the index of a primary key meets.
fn is_indexed(right: &Plan, on: &[Pair], nearest: Pair) -> bool {
    FilteredTable::within(right).is_some_and(|part| {
        let last = part.table.key_len().saturating_sub(1);
        let is_paired = |key| on.iter().any(|pair| part.columns[pair.right] == Some(key));
        let mut tests_only_groups = true;
        for test in &part.tests {
            test.visit_columns(&mut |column| tests_only_groups &= column < last);
        }
        part.table.stored_as.is_none()
            && part.columns[nearest.right] == Some(last)
            && on.len() == last
            && (0..last).all(is_paired)
            && tests_only_groups
    })
}
