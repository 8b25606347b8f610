//! The shape of an `aggr`: groups joined with a summary of their rows.

use super::bottom_up;
use crate::plan::scalar::Aggregate;
use crate::plan::{JoinKind, Pair, Pairs, Plan, Step};

/// A join whose summary can be changed: nothing else reads it, and its rows without a group are
/// not kept.
pub(super) struct Summarised<'a> {
    pub(super) join: &'a Plan,
    pub(super) groups: &'a Plan,
    pub(super) kind: JoinKind,
    pub(super) summary: &'a Plan,
    pub(super) on: &'a Pairs,
    pub(super) rows: &'a Plan,
    pub(super) keys: &'a [usize],
    pub(super) aggregates: &'a [Aggregate],
}

pub(super) fn joins_groups(step: &Step) -> bool {
    matches!(step, Step::Join { right, .. } if matches!(right.step(), Step::Group { .. }))
}

/// Offers `rule` each such join.
pub(super) fn rewrite_each(root: &Plan, rule: fn(&Summarised<'_>) -> Option<Plan>) -> Plan {
    let readers = root.readers();
    bottom_up(root, |original, plan| match original.step() {
        Step::Join { right, .. } if readers[&right.id()] == 1 => rule(&Summarised::of(plan)?),
        _ => None,
    })
}

impl<'a> Summarised<'a> {
    fn of(join: &'a Plan) -> Option<Self> {
        let Step::Join { left: groups, right: summary, kind, on } = join.step() else {
            return None;
        };
        let Step::Group { input: rows, keys, aggregates } = summary.step() else {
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

    /// What pairs the groups with the rows themselves. `None` if they are joined on a result.
    pub(super) fn on_rows(&self) -> Option<Pairs> {
        self.on
            .iter()
            .map(|pair| Some(Pair { right: *self.keys.get(pair.right)?, ..*pair }))
            .collect()
    }
}
