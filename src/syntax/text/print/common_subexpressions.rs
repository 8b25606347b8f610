//! Finds the nodes that an expression uses more than once.

use rustc_hash::FxHashMap;

use crate::expr::{Compared, Cond, Expr, Op, Test};
use crate::shared::{NodeId, deeper};

/// For each node of an expression, whether it occurs more than once.
#[derive(Default)]
pub(super) struct CommonSubexpressions(FxHashMap<NodeId, bool>);

impl CommonSubexpressions {
    pub(super) fn of_query(expr: &Expr) -> Self {
        let mut common = Self::default();
        common.query(expr);
        common
    }

    pub(super) fn of_condition(cond: &Cond) -> Self {
        let mut common = Self::default();
        common.cond(cond);
        common
    }

    pub(super) fn recurs(&self, id: NodeId) -> bool {
        self.0.get(&id) == Some(&true)
    }

    fn is_new(&mut self, id: NodeId) -> bool {
        !*self.0.entry(id).and_modify(|again| *again = true).or_default()
    }

    fn query(&mut self, expr: &Expr) {
        let Some(node) = expr.shared().filter(|node| self.is_new(node.id())) else {
            return;
        };
        deeper(|| match &node.op {
            Op::Table(_) | Op::Universal(_) => {}
            Op::Project { input, .. }
            | Op::Window { input, .. }
            | Op::At { input, .. }
            | Op::Pivot { input, .. }
            | Op::Unpivot { input, .. }
            | Op::Unnest { input, .. }
            | Op::Bind { input, .. }
            | Op::Provenance(input)
            | Op::Stale(input)
            | Op::Failures(input)
            | Op::Trace(input)
            | Op::Versions { variable: input, .. } => self.query(input),
            Op::Restrict { input, cond, .. } | Op::Where { input, filter: cond } => {
                self.query(input);
                self.cond(cond);
            }
            Op::Gather { input, fields } => {
                self.query(input);
                fields.iter().for_each(|(_, field)| self.query(&field.subject));
            }
            Op::Join { left, right, .. }
            | Op::AsOf { left, right, .. }
            | Op::Union { left, right }
            | Op::Aggregate { groups: left, rows: right, .. } => {
                self.query(left);
                self.query(right);
            }
        });
    }

    fn cond(&mut self, cond: &Cond) {
        deeper(|| match &*cond.0 {
            // This condition prints as its query, so it is the query that gets the name.
            Test::Matches(expr) => self.query(expr),
            _ if !self.is_new(cond.0.id()) => {}
            Test::Variable { subject, .. } => self.query(subject),
            Test::Comparison(_, sides) => {
                for side in &**sides {
                    if let Compared::Field(field) = side {
                        self.query(&field.subject);
                    }
                }
            }
            Test::All(conds) | Test::Any(conds) => conds.iter().for_each(|cond| self.cond(cond)),
            Test::Not(inner)
            | Test::AllowMissing(inner)
            | Test::Object { filter: inner, .. }
            | Test::Via { inner, .. }
            | Test::Bind { inner, .. } => self.cond(inner),
            Test::Constant(_)
            | Test::String { .. }
            | Test::Key(_)
            | Test::Batch { .. }
            | Test::Top(_)
            | Test::Column { .. }
            | Test::Invalid(_) => {}
        });
    }
}
