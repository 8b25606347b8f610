//! Passes that make a plan cheaper by what keys and foreign keys prove, which an engine does not know.
//!
//! Each keeps the rows, their order and the heading exactly as they were.

mod carry;
mod distinct;
mod grouping;
mod joins;
mod lists;
mod merge;
mod proven;

use rustc_hash::FxHashMap;

use super::Plan;
use crate::schema::Schema;
use crate::shared::{NodeId, deeper};

type Pass = fn(&Plan, &Schema) -> Plan;

/// In the order in which they run, under the names that `explain` gives them.
const PASSES: [(&str, Pass); 6] = [
    ("answer matches from keys", proven::answer_matches),
    ("merge like matches", merge::merge_matches),
    ("drop needless distincts", distinct::drop_needless),
    ("drop unread joins", joins::drop_unread),
    ("drop needless grouping columns", grouping::drop_needless_columns),
    ("carry tests of keys", carry::carry_key_tests),
];

impl Plan {
    pub(crate) fn rewritten(&self, schema: &Schema) -> Self {
        self.rewritten_noting(schema, &mut |_| ())
    }

    /// Calls `note` with the name of each pass that changes something.
    pub(super) fn rewritten_noting(&self, schema: &Schema, note: &mut dyn FnMut(&str)) -> Self {
        PASSES.iter().fold(self.clone(), |plan, (name, pass)| {
            let rewritten = pass(&plan, schema);
            if rewritten.id() != plan.id() {
                note(name);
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
