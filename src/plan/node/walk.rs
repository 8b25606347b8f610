//! Traversals of a plan. A plan is a graph and not a tree, so a node may have several readers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Operator, Plan, Predicate};
use crate::plan::scalar::{Aggregate, Op, Scalar, WindowCall, WindowFunction};
use crate::shared::{NodeId, deeper};
use crate::value::Name;

impl Plan {
    /// Calls `visit` with each input of this node, once for each time that the input is read.
    pub(in crate::plan) fn visit_inputs<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        match self.operator() {
            Operator::Scan(_)
            | Operator::History(_)
            | Operator::Provenance(_)
            | Operator::Runs
            | Operator::Unit
            | Operator::Values(_) => {}
            Operator::Filter { input, predicate } | Operator::Mark { input, predicate } => {
                visit(input);
                predicate.visit_matches(&mut |other, _| visit(other));
            }
            Operator::Project { input, .. }
            | Operator::Raw { input, .. }
            | Operator::Group { input, .. }
            | Operator::Top { input, .. }
            | Operator::Window { input, .. }
            | Operator::Unnest { input, .. }
            | Operator::Ask { input, .. } => visit(input),
            Operator::Join { left, right, .. } | Operator::AsOf { left, right, .. } => {
                [left, right].into_iter().for_each(visit)
            }
            Operator::Union { inputs, .. } => inputs.iter().for_each(visit),
        }
    }

    /// Rebuilds this node over other inputs, which must have the same headings. If no input
    /// changes, the result is this same node.
    pub(in crate::plan) fn map_inputs(&self, replace: &mut dyn FnMut(&Self) -> Self) -> Self {
        let mut changed = false;
        self.visit_inputs(&mut |input| changed |= replace(input).id() != input.id());
        if !changed {
            return self.clone();
        }
        let mut operator = self.operator().clone();
        match &mut operator {
            Operator::Scan(_)
            | Operator::History(_)
            | Operator::Provenance(_)
            | Operator::Runs
            | Operator::Unit
            | Operator::Values(_) => {}
            Operator::Filter { input, predicate } | Operator::Mark { input, predicate } => {
                *input = replace(input);
                let matches = &mut |other: &Self, on: &[_]| {
                    Some(Predicate::matches(&replace(other), on.into()))
                };
                *predicate = predicate.map_matches(matches).unwrap_or_else(|| predicate.clone());
            }
            Operator::Project { input, .. }
            | Operator::Raw { input, .. }
            | Operator::Group { input, .. }
            | Operator::Top { input, .. }
            | Operator::Window { input, .. }
            | Operator::Unnest { input, .. }
            | Operator::Ask { input, .. } => *input = replace(input),
            Operator::Join { left, right, .. } | Operator::AsOf { left, right, .. } => {
                (*left, *right) = (replace(left), replace(right))
            }
            Operator::Union { inputs, .. } => {
                inputs.iter_mut().for_each(|input| *input = replace(input))
            }
        }
        self.with_same_heading(operator)
    }

    /// Lists each node once, after all of its inputs.
    pub(in crate::plan) fn nodes(&self) -> Vec<&Self> {
        fn add<'a>(plan: &'a Plan, seen: &mut FxHashSet<NodeId>, nodes: &mut Vec<&'a Plan>) {
            if seen.insert(plan.id()) {
                deeper(|| plan.visit_inputs(&mut |input| add(input, seen, nodes)));
                nodes.push(plan);
            }
        }
        let mut nodes = Vec::new();
        add(self, &mut FxHashSet::default(), &mut nodes);
        nodes
    }

    /// Counts how many times each node beneath this one is read.
    pub(crate) fn readers(&self) -> FxHashMap<NodeId, usize> {
        let (mut readers, mut pending) = (FxHashMap::default(), vec![self]);
        while let Some(plan) = pending.pop() {
            plan.visit_inputs(&mut |input| {
                let count = readers.entry(input.id()).or_insert(0);
                *count += 1;
                pending.extend((*count == 1).then_some(input));
            });
        }
        readers
    }

    /// The full names of the tables whose rows or history the plan reads.
    pub(crate) fn tables(&self) -> Vec<Name> {
        let (mut tables, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![self]);
        while let Some(plan) = pending.pop() {
            if let Operator::Scan(table) | Operator::History(table) = plan.operator() {
                tables.push(table.name.clone());
            }
            plan.visit_inputs(&mut |input| {
                pending.extend(seen.insert(input.id()).then_some(input))
            });
        }
        tables
    }

    /// Whether a value could make the engine fail in a part of this plan that is not `raw_sql`.
    pub(in crate::plan) fn can_fail_outside_raw_sql(&self) -> bool {
        self.nodes().into_iter().any(|plan| match plan.operator() {
            Operator::Filter { predicate, .. } | Operator::Mark { predicate, .. } => {
                predicate.can_fail()
            }
            Operator::Project { columns, .. } => columns.iter().any(Scalar::can_fail),
            Operator::Group { aggregates, .. } => {
                aggregates.iter().any(|aggregate| !aggregate.is_raw() && aggregate.can_fail())
            }
            Operator::Window { calls, .. } => calls.iter().any(WindowCall::can_fail),
            _ => false,
        })
    }

    /// The text of each `raw_sql` in this plan.
    pub(in crate::plan) fn raw_texts(&self) -> Vec<&str> {
        let mut texts = Vec::new();
        for plan in self.nodes() {
            match plan.operator() {
                Operator::Raw { sql, .. } => texts.push(&**sql),
                Operator::Group { aggregates, .. } => {
                    let args = aggregates.iter().flat_map(|aggregate| &aggregate.args);
                    texts.extend(args.filter_map(|arg| match arg.op() {
                        Op::Raw(sql) => Some(&**sql),
                        _ => None,
                    }));
                }
                _ => {}
            }
        }
        texts
    }

    /// Whether two evaluations of this plan could differ in the last bits of a number.
    pub(crate) fn is_inexact(&self) -> bool {
        self.nodes().into_iter().any(|plan| match plan.operator() {
            Operator::Group { aggregates, .. } => aggregates.iter().any(Aggregate::is_inexact),
            Operator::Window { calls, .. } => calls.iter().any(
                |call| matches!(&call.function, WindowFunction::Aggregate(own) if own.is_inexact()),
            ),
            _ => false,
        })
    }

    /// Whether the order of a `Top` may reach this node.
    pub(in crate::plan) fn may_have_order(&self) -> bool {
        let mut plan = self;
        loop {
            plan = match plan.operator() {
                Operator::Top { .. } => return true,
                Operator::Filter { input, .. }
                | Operator::Mark { input, .. }
                | Operator::Project { input, .. }
                | Operator::Raw { input, .. }
                | Operator::Window { input, .. }
                | Operator::AsOf { left: input, .. }
                | Operator::Join { left: input, .. } => input,
                _ => return false,
            };
        }
    }
}

/// Rewrites a plan from its leaves up. `rule` gets each node twice, as it was and with its inputs
/// rewritten, and may return a replacement. Shared nodes stay shared.
pub(in crate::plan) fn bottom_up(
    root: &Plan,
    rule: impl FnMut(&Plan, &Plan) -> Option<Plan>,
) -> Plan {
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
