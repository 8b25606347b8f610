//! Passes that make a plan cheaper by what keys and foreign keys prove, which an engine does not know.
//!
//! Each keeps the rows, their order and the heading exactly as they were.

mod carry;
mod distinct;
mod grouping;
mod join_first;
mod joins;
mod lists;
mod lookups;
mod merge;
mod proven;
mod share;
mod summary;
mod wanted;

use rustc_hash::FxHashMap;

use super::{Plan, Step};
use crate::schema::Schema;
use crate::shared::{NodeId, deeper};

/// Which an engine does faster, when only some groups of an `aggr` are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    /// It aggregates every group, and then joins.
    BeforeJoin,
    /// It joins, and then aggregates what is left.
    AfterJoin,
}

struct Pass {
    /// As `explain` gives it.
    name: &'static str,
    /// Most queries give most passes nothing to do, so one runs only if some step is like this.
    starts_from: fn(&Step) -> bool,
    rewrite: fn(&Plan, &Schema) -> Plan,
}

/// In the order in which they run.
const PASSES: [Pass; 8] = [
    Pass {
        name: "answer matches from keys",
        starts_from: has_match,
        rewrite: proven::answer_matches,
    },
    Pass {
        name: "merge like matches",
        starts_from: |step| matches!(step, Step::Filter { .. }),
        rewrite: merge::merge_matches,
    },
    Pass {
        name: "drop needless distincts",
        starts_from: |step| match step {
            Step::Group { aggregates, .. } => aggregates.is_empty(),
            _ => matches!(step, Step::Union { distinct: true, .. }),
        },
        rewrite: distinct::drop_needless,
    },
    Pass {
        name: "drop unread joins",
        starts_from: |step| matches!(step, Step::Join { .. }),
        rewrite: joins::drop_unread,
    },
    Pass {
        name: "match each lookup value once",
        starts_from: has_match,
        rewrite: lookups::match_each_value_once,
    },
    Pass {
        name: "drop needless grouping columns",
        starts_from: |step| matches!(step, Step::Group { .. }),
        rewrite: grouping::drop_needless_columns,
    },
    Pass {
        name: "group only what is wanted",
        starts_from: summary::joins_groups,
        rewrite: wanted::group_only_wanted,
    },
    Pass {
        name: "carry tests of keys",
        starts_from: carry::may_test_key,
        rewrite: carry::carry_key_tests,
    },
];

/// It runs last, under [`Grouping::AfterJoin`].
const JOIN_FIRST: Pass = Pass {
    name: "join before grouping",
    starts_from: summary::joins_groups,
    rewrite: join_first::join_before_grouping,
};

fn has_match(step: &Step) -> bool {
    let mut found = false;
    if let Step::Filter { predicate, .. } = step {
        predicate.visit_matches(&mut |_, _| found = true);
    }
    found
}

impl Plan {
    pub(crate) fn rewritten(&self, schema: &Schema, grouping: Grouping) -> Self {
        self.rewritten_noting(schema, grouping, &mut |_| ())
    }

    /// Calls `note` with the name of each pass that changes something.
    pub(super) fn rewritten_noting(
        &self,
        schema: &Schema,
        grouping: Grouping,
        note: &mut dyn FnMut(&str),
    ) -> Self {
        let steps = self.steps();
        let passes = PASSES.iter().chain((grouping == Grouping::AfterJoin).then_some(&JOIN_FIRST));
        let passes = passes.filter(|pass| steps.iter().any(|plan| (pass.starts_from)(plan.step())));
        passes.fold(self.clone(), |plan, pass| {
            let rewritten = (pass.rewrite)(&plan, schema);
            if rewritten.id() != plan.id() {
                note(pass.name);
            }
            rewritten
        })
    }
}

/// Offers `rule` each step as it was, and with its inputs rewritten. Shared steps stay shared.
fn bottom_up(root: &Plan, rule: impl FnMut(&Plan, &Plan) -> Option<Plan>) -> Plan {
    Walk { rule, done: FxHashMap::default() }.rewrite(root)
}

struct Walk<Rule> {
    rule: Rule,
    done: FxHashMap<NodeId, Plan>,
}

impl<Rule: FnMut(&Plan, &Plan) -> Option<Plan>> Walk<Rule> {
    fn rewrite(&mut self, plan: &Plan) -> Plan {
        if let Some(done) = self.done.get(&plan.id()) {
            return done.clone();
        }
        let rebuilt = deeper(|| plan.map_inputs(&mut |input| self.rewrite(input)));
        let rewritten = (self.rule)(plan, &rebuilt).unwrap_or(rebuilt);
        self.done.insert(plan.id(), rewritten.clone());
        rewritten
    }
}
