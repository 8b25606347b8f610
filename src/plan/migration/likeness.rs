//! Whether two plans do the same thing under other names.

use std::sync::Arc;

use arrow::array::RecordBatch;

use crate::plan::node::bottom_up;
use crate::plan::scalar::{Op, Scalar};
use crate::plan::{Logic, Operator, Plan, Predicate};
use crate::schema::{Revision, Table};
use crate::shared::deeper;

/// The plan of a stored query before a rename, to which others are compared.
pub(super) struct Original {
    /// One node for each different thing that the plan does.
    nodes: Vec<Plan>,
    root: Plan,
}

impl Original {
    pub(super) fn new(plan: &Plan, revision: &Revision) -> Self {
        let renamed =
            |table: &Arc<Table>| revision.renamed.shared(revision.renaming.relation(&table.name));
        let plan = bottom_up(plan, |_, node| match node.operator() {
            Operator::Scan(table) => Some(Plan::scan(renamed(table))),
            Operator::History(table) => Some(Plan::history(renamed(table))),
            Operator::Provenance(table) => Some(Plan::provenance(renamed(table))),
            Operator::Ask { input, question, table } => {
                let (input, table) = (input.clone(), Arc::clone(renamed(table)));
                Some(node.with_same_heading(Operator::Ask { input, question: *question, table }))
            }
            _ => None,
        });
        let mut nodes = Vec::new();
        let root = shared_with(&plan, &mut nodes);
        Self { nodes, root }
    }

    /// Whether `plan`, which was made under the new names, is the same. Columns are known by
    /// position, so their names make no difference.
    pub(super) fn is_like(&self, plan: &Plan) -> bool {
        shared_with(plan, &mut self.nodes.clone()) == self.root
    }
}

/// Rebuilds `plan` from the `known` nodes where those do the same, and adds its others to them.
fn shared_with(plan: &Plan, known: &mut Vec<Plan>) -> Plan {
    bottom_up(plan, |_, node| {
        let same =
            known.iter().find(|other| do_the_same(other.operator(), node.operator())).cloned();
        known.extend(same.is_none().then(|| node.clone()));
        same
    })
}

fn do_the_same(one: &Operator, other: &Operator) -> bool {
    use Operator::{Filter, Mark, Values};
    match (one, other) {
        (Values(one), Values(other)) => RecordBatch::columns(one) == other.columns(),
        (Filter { input: a, predicate: one }, Filter { input: b, predicate: other })
        | (Mark { input: a, predicate: one }, Mark { input: b, predicate: other }) => {
            a == b && hold_alike(one, other)
        }
        _ => one == other,
    }
}

/// The members of an object filter are sorted by name, so a rename can change their order.
fn hold_alike(one: &Predicate, other: &Predicate) -> bool {
    deeper(|| match (one.logic(), other.logic()) {
        (Logic::All(one), Logic::All(other)) | (Logic::Any(one), Logic::Any(other)) => {
            match_up(one, other, hold_alike)
        }
        (Logic::Not(one), Logic::Not(other)) => hold_alike(one, other),
        (Logic::Test(one), Logic::Test(other)) => test_alike(one, other),
        _ => one == other,
    })
}

fn test_alike(one: &Scalar, other: &Scalar) -> bool {
    match one.op() {
        _ if one == other => true,
        Op::And | Op::Or | Op::Not | Op::IsTrue if one.op() == other.op() => {
            deeper(|| match_up(one.args(), other.args(), test_alike))
        }
        _ => false,
    }
}

/// Whether each member of either list is like some member of the other.
fn match_up<T>(one: &[T], other: &[T], alike: fn(&T, &T) -> bool) -> bool {
    let mut unmatched: Vec<&T> = other.iter().collect();
    let takes = |own| {
        unmatched.iter().position(|it| alike(own, it)).map(|at| unmatched.remove(at)).is_some()
    };
    one.len() == other.len() && one.iter().all(takes)
}
