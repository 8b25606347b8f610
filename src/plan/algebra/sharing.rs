//! Makes the parts of a plan that compute the same thing into one node.

use std::mem::{Discriminant, discriminant};

use rustc_hash::FxHashMap;

use crate::plan::node::bottom_up;
use crate::plan::scalar::Aggregate;
use crate::plan::{Operator, Plan};
use crate::schema::Positions;
use crate::shared::{NodeId, deeper, index_in};

/// Gives equal plans one and the same node.
#[derive(Default)]
pub(super) struct Interner {
    /// Each plan that was given, which is kept so that its address stays taken, and its stand-in.
    seen: FxHashMap<NodeId, (Plan, Plan)>,
    distinct: FxHashMap<(Discriminant<Operator>, Vec<NodeId>), Vec<Plan>>,
}

impl Interner {
    pub(super) fn intern(&mut self, original: &Plan) -> Plan {
        if let Some((_, stand_in)) = self.seen.get(&original.id()) {
            return stand_in.clone();
        }
        let plan = deeper(|| original.map_inputs(&mut |input| self.intern(input)));
        let mut inputs = Vec::new();
        plan.visit_inputs(&mut |input| inputs.push(input.id()));
        let alike = self.distinct.entry((discriminant(plan.operator()), inputs)).or_default();
        let is_equal = |known: &&Plan| {
            !has_raw_sql(&plan)
                && known.operator() == plan.operator()
                && known.heading() == plan.heading()
        };
        let stand_in = alike.iter().find(is_equal).cloned().unwrap_or_else(|| {
            alike.push(plan.clone());
            plan.clone()
        });
        self.seen.insert(original.id(), (original.clone(), stand_in.clone()));
        stand_in
    }
}

/// Raw SQL can give another answer each time, so two copies of it are not equal.
fn has_raw_sql(plan: &Plan) -> bool {
    match plan.operator() {
        Operator::Group { aggregates, .. } => aggregates.iter().any(Aggregate::is_raw),
        operator => matches!(operator, Operator::Raw { .. }),
    }
}

/// Merges the groupings of one input by the same columns, and likewise its windows.
pub(super) fn merge_siblings(root: &Plan) -> Plan {
    let mut families: FxHashMap<Family, Vec<&Plan>> = FxHashMap::default();
    for plan in root.nodes() {
        if let Some(family) = family(plan) {
            families.entry(family).or_default().push(plan);
        }
    }
    let mut merged: FxHashMap<Family, Plan> = FxHashMap::default();
    bottom_up(root, |original, plan| {
        let family = family(original)?;
        let siblings = Some(&families[&family]).filter(|siblings| siblings.len() > 1)?;
        let all = merged.entry(family).or_insert_with(|| with_results_of(plan, siblings));
        let columns = columns_in(plan, all)?.into_iter().map(|at| all.column(at)).collect();
        Some(plan.with_same_heading(Operator::Project { input: all.clone(), columns }))
    })
}

/// The kind of a node, its input, and the columns that it groups by.
type Family = (Discriminant<Operator>, NodeId, Positions);

fn family(plan: &Plan) -> Option<Family> {
    match plan.operator() {
        Operator::Group { aggregates, .. } if aggregates.is_empty() || has_raw_sql(plan) => None,
        operator @ (Operator::Group { input, keys, .. }
        | Operator::Window { input, per: keys, .. }) => {
            Some((discriminant(operator), input.id(), keys.clone()))
        }
        _ => None,
    }
}

/// A node like `plan` that also computes what its `siblings` do.
fn with_results_of(plan: &Plan, siblings: &[&Plan]) -> Plan {
    let (mut all_aggregates, mut all_calls) = (Vec::new(), Vec::new());
    for sibling in siblings {
        match sibling.operator() {
            Operator::Group { aggregates, .. } => add_new(&mut all_aggregates, aggregates),
            Operator::Window { calls, .. } => add_new(&mut all_calls, calls),
            _ => {}
        }
    }
    match plan.operator() {
        Operator::Group { input, keys, .. } => input.group(keys.clone(), all_aggregates),
        Operator::Window { input, per, .. } => input.window(per.clone(), all_calls),
        _ => plan.clone(),
    }
}

fn add_new<T: Clone + PartialEq>(all: &mut Vec<T>, more: &[T]) {
    for item in more {
        index_in(all, item.clone());
    }
}

/// Where each column of `plan` is in `all`, which computes its results and more.
fn columns_in(plan: &Plan, all: &Plan) -> Option<Vec<usize>> {
    fn places<T: PartialEq>(first: usize, own: &[T], all: &[T]) -> Option<Vec<usize>> {
        let results =
            own.iter().map(|own| Some(first + all.iter().position(|other| other == own)?));
        (0..first).map(Some).chain(results).collect()
    }
    match (plan.operator(), all.operator()) {
        (Operator::Group { keys, aggregates, .. }, Operator::Group { aggregates: all, .. }) => {
            places(keys.len(), aggregates, all)
        }
        (Operator::Window { input, calls, .. }, Operator::Window { calls: all, .. }) => {
            places(input.width(), calls, all)
        }
        _ => None,
    }
}
