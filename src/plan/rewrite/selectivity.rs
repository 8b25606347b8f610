//! Estimates the fraction of its rows that a plan keeps, from its tests alone. A wrong estimate
//! affects only speed.

use crate::expr::Comparison;
use crate::plan::scalar::{Op, Scalar};
use crate::plan::{JoinKind, Logic, Operator, Plan, Predicate};
use crate::value::Type;

const EQUALITY_SELECTIVITY: f64 = 0.1;
const RANGE_SELECTIVITY: f64 = 1.0 / 3.0;
/// After this many nodes and conditions, the rest of the plan is assumed to keep every row.
const MAX_VISITS: usize = 64;

/// Gives a fraction from 0 to 1. Tests of a key do not count, since they are pushed down to the
/// other operands.
pub(super) fn selectivity(plan: &Plan) -> f64 {
    Estimator { visits: 0 }.of_plan(plan)
}

struct Estimator {
    visits: usize,
}

impl Estimator {
    fn of_plan(&mut self, plan: &Plan) -> f64 {
        match plan.operator() {
            _ if self.has_seen_enough() => 1.0,
            Operator::Values(_) => EQUALITY_SELECTIVITY,
            Operator::Filter { input, predicate } => {
                self.of_predicate(predicate, input) * self.of_plan(input)
            }
            Operator::Join { left, right, kind: JoinKind::Inner, .. } => {
                self.of_plan(left) * self.of_plan(right)
            }
            Operator::Project { input, .. }
            | Operator::Join { left: input, kind: JoinKind::Left, .. } => self.of_plan(input),
            _ => 1.0,
        }
    }

    fn of_predicate(&mut self, predicate: &Predicate, input: &Plan) -> f64 {
        match predicate.logic() {
            _ if self.has_seen_enough() => 1.0,
            Logic::Test(test) => self.of_test(test, input),
            Logic::Matches { other, .. } => self.of_plan(other),
            Logic::All(members) => {
                members.iter().map(|own| self.of_predicate(own, input)).product()
            }
            Logic::Any(_) | Logic::Not(_) => 1.0,
        }
    }

    fn of_test(&mut self, test: &Scalar, input: &Plan) -> f64 {
        let is_key = |arg: &Scalar| arg.as_column().is_some_and(|at| input.heading()[at].in_key);
        match (test.op(), test.args()) {
            (_, args) if self.has_seen_enough() || args.iter().any(is_key) => 1.0,
            (Op::And, args) => args.iter().map(|arg| self.of_test(arg, input)).product(),
            (Op::Compare(Comparison::Eq), [left, right]) => {
                of_one_value(left.ty()).max(of_one_value(right.ty()))
            }
            (Op::In(values), [arg]) => (of_one_value(arg.ty()) * values.len() as f64).min(1.0),
            (Op::Compare(how), _) if *how != Comparison::Ne => RANGE_SELECTIVITY,
            _ => 1.0,
        }
    }

    fn has_seen_enough(&mut self) -> bool {
        self.visits += 1;
        self.visits > MAX_VISITS
    }
}

fn of_one_value(ty: &Type) -> f64 {
    match ty {
        Type::Bool => 0.5,
        Type::Enum(members) => 1.0 / members.len() as f64,
        _ => EQUALITY_SELECTIVITY,
    }
}
