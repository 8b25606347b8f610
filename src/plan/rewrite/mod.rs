//! Passes that make a plan cheaper by what keys and foreign keys prove, which an engine does not know.
//!
//! Each keeps the rows, their order and the heading exactly as they were.

mod aggr_join;
mod as_of;
mod distinct;
mod grouping;
mod join_first;
mod joins;
mod known_rows;
mod lists;
mod lookups;
mod merge;
mod outer_joins;
mod pushdown;
mod selectivity;
mod wanted_groups;
mod windows;

pub(super) use self::known_rows::{FilteredTable, is_known_match};
use super::node::bottom_up;
use super::{Operator, Plan};
use crate::schema::Schema;

/// The order of grouping and joining that an engine runs faster, when only some groups of an `aggr`
/// are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    /// The engine aggregates every group, and then joins.
    BeforeJoin,
    /// The engine joins, and then aggregates what is left.
    AfterJoin,
}

struct Pass {
    /// The name that `explain` prints.
    name: &'static str,
    /// Most passes have nothing to do for most queries, so a pass runs only if this accepts the
    /// operator of some node.
    applies_to: fn(&Operator) -> bool,
    rewrite: fn(&Plan, &Schema) -> Plan,
}

/// The passes, in the order in which they run.
const PASSES: [Pass; 11] = [
    Pass {
        name: "answer matches from keys",
        applies_to: has_match,
        rewrite: known_rows::answer_matches,
    },
    Pass {
        name: "merge like matches",
        applies_to: |operator| matches!(operator, Operator::Filter { .. }),
        rewrite: merge::merge_matches,
    },
    Pass {
        name: "drop needless distincts",
        applies_to: |operator| match operator {
            Operator::Group { aggregates, .. } => aggregates.is_empty(),
            _ => matches!(operator, Operator::Union { distinct: true, .. }),
        },
        rewrite: distinct::drop_needless,
    },
    Pass {
        name: "make outer joins inner",
        applies_to: outer_joins::filters_a_join,
        rewrite: outer_joins::make_inner,
    },
    Pass {
        name: "drop unread joins",
        applies_to: |operator| matches!(operator, Operator::Join { .. }),
        rewrite: joins::drop_unread,
    },
    Pass {
        name: "match each lookup value once",
        applies_to: has_match,
        rewrite: lookups::match_each_value_once,
    },
    Pass {
        name: "drop needless grouping columns",
        applies_to: |operator| matches!(operator, Operator::Group { .. }),
        rewrite: grouping::drop_needless_columns,
    },
    Pass {
        name: "group only what is wanted",
        applies_to: aggr_join::joins_groups,
        rewrite: wanted_groups::group_only_wanted,
    },
    Pass {
        name: "test groups before their window",
        applies_to: |operator| matches!(operator, Operator::Window { .. }),
        rewrite: windows::test_groups_first,
    },
    Pass {
        name: "carry tests of keys",
        applies_to: pushdown::may_test_key,
        rewrite: pushdown::push_down_key_tests,
    },
    Pass {
        name: "look up moments before joining",
        applies_to: |operator| matches!(operator, Operator::AsOf { .. }),
        rewrite: as_of::look_up_before_joining,
    },
];

/// This pass runs last, and only under [`Grouping::AfterJoin`].
const JOIN_FIRST: Pass = Pass {
    name: "join before grouping",
    applies_to: aggr_join::joins_groups,
    rewrite: join_first::join_before_grouping,
};

fn has_match(operator: &Operator) -> bool {
    let mut found = false;
    if let Operator::Filter { predicate, .. } = operator {
        predicate.visit_matches(&mut |_, _| found = true);
    }
    found
}

impl Plan {
    pub(crate) fn rewritten(&self, schema: &Schema, grouping: Grouping) -> Self {
        self.rewritten_with_log(schema, grouping, &mut |_| ())
    }

    /// Calls `note` with the name of each pass that changes something.
    pub(super) fn rewritten_with_log(
        &self,
        schema: &Schema,
        grouping: Grouping,
        note: &mut dyn FnMut(&str),
    ) -> Self {
        let nodes = self.nodes();
        let passes = PASSES.iter().chain((grouping == Grouping::AfterJoin).then_some(&JOIN_FIRST));
        let passes =
            passes.filter(|pass| nodes.iter().any(|plan| (pass.applies_to)(plan.operator())));
        passes.fold(self.clone(), |plan, pass| {
            let rewritten = (pass.rewrite)(&plan, schema);
            if rewritten.id() != plan.id() {
                note(pass.name);
            }
            rewritten
        })
    }
}
