//! An as-of join that reads only a parent's columns runs once for each row of the parent.
//!
//! `(Trial * Session).extend(Calibration, asof='day >= calibrated')` then looks up each session's
//! calibration, and joins the trials afterwards.

use super::bottom_up;
use crate::plan::scalar::Scalar;
use crate::plan::{JoinKind, Operator, Pair, Pairs, Plan};
use crate::schema::Schema;

pub(super) fn look_up_before_joining(root: &Plan, _: &Schema) -> Plan {
    bottom_up(root, |_, plan| {
        let Operator::AsOf { left, .. } = plan.operator() else { return None };
        let Operator::Project { input: join, columns } = left.operator() else { return None };
        let Operator::Join { left: one, right: other, kind: JoinKind::Inner, on } = join.operator()
        else {
            return None;
        };
        let back: Pairs = on.iter().map(|pair| pair.reversed()).collect();
        let swapped = |at: usize| at.checked_sub(one.width()).unwrap_or(other.width() + at);
        for_each_parent(plan, columns, [one, other], on, |at| at)
            .or_else(|| for_each_parent(plan, columns, [other, one], &back, swapped))
    })
}

/// Rebuilds `as_of`, whose left side has `columns` of a join. `place` says where a column of that
/// join is when the children come first.
fn for_each_parent(
    as_of: &Plan,
    columns: &[Scalar],
    [children, parents]: [&Plan; 2],
    link: &Pairs,
    place: impl Fn(usize) -> usize,
) -> Option<Plan> {
    let Operator::AsOf { right, on, nearest, comparison, .. } = as_of.operator() else {
        return None;
    };
    // Children that were filtered may be fewer than their parents.
    let is_whole = matches!(children.operator(), Operator::Scan(_));
    if !is_whole || !parents.is_identified_by(link) {
        return None;
    }
    let of_parent = |pair: &Pair| {
        let at = place(columns[pair.left].as_column()?);
        let linked = || link.iter().find(|link| link.left == at).map(|link| link.right);
        let left = at.checked_sub(children.width()).or_else(linked)?;
        (parents.heading()[left].ty == *columns[pair.left].ty()).then_some(Pair { left, ..*pair })
    };
    let on = on.iter().map(of_parent).collect::<Option<_>>()?;
    let extended = parents.as_of(right, on, of_parent(nearest)?, *comparison);
    let joined = children.join(JoinKind::Inner, &extended, link.clone());

    let own = columns.iter().map(|column| column.map_columns(&mut |at| joined.column(place(at))));
    let found = (joined.width() - right.width()..joined.width()).map(|at| joined.column(at));
    let columns = own.chain(found).collect();
    Some(as_of.with_same_heading(Operator::Project { input: joined, columns }))
}
