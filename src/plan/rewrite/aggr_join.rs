//! Recognises the plan of an `aggr`, which is the groups joined with a summary of their rows, for
//! the passes that rewrite it.

use super::bottom_up;
use crate::plan::scalar::Aggregate;
use crate::plan::{JoinKind, Operator, Pair, Pairs, Plan};

/// The parts of an `aggr` whose summary may be rewritten: no other node reads the summary, and the
/// join drops summary rows that match no group.
pub(super) struct AggrJoin<'a> {
    pub(super) join: &'a Plan,
    pub(super) groups: &'a Plan,
    pub(super) kind: JoinKind,
    pub(super) summary: &'a Plan,
    pub(super) on: &'a Pairs,
    pub(super) rows: &'a Plan,
    pub(super) keys: &'a [usize],
    pub(super) aggregates: &'a [Aggregate],
}

pub(super) fn joins_groups(operator: &Operator) -> bool {
    matches!(operator, Operator::Join { right, .. } if matches!(right.operator(), Operator::Group { .. }))
}

/// Calls `rule` with each [`AggrJoin`] in the plan, and puts its result in the join's place.
pub(super) fn rewrite_each(root: &Plan, rule: fn(&AggrJoin<'_>) -> Option<Plan>) -> Plan {
    let readers = root.readers();
    bottom_up(root, |original, plan| match original.operator() {
        Operator::Join { right, .. } if readers[&right.id()] == 1 => rule(&AggrJoin::of(plan)?),
        _ => None,
    })
}

impl<'a> AggrJoin<'a> {
    fn of(join: &'a Plan) -> Option<Self> {
        let Operator::Join { left: groups, right: summary, kind, on } = join.operator() else {
            return None;
        };
        let Operator::Group { input: rows, keys, aggregates } = summary.operator() else {
            return None;
        };
        (*kind != JoinKind::Full && !aggregates.iter().any(Aggregate::is_raw)).then_some(Self {
            join,
            groups,
            kind: *kind,
            summary,
            on,
            rows,
            keys,
            aggregates,
        })
    }

    /// The pairs that join the groups directly with the rows. Returns `None` if the join is on the
    /// result of an aggregate.
    pub(super) fn on_rows(&self) -> Option<Pairs> {
        self.on
            .iter()
            .map(|pair| Some(Pair { right: *self.keys.get(pair.right)?, ..*pair }))
            .collect()
    }
}
