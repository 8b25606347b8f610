//! A guess at how many of its rows a plan keeps, from its tests alone. Only speed rests on it.

use crate::expr::Comparison;
use crate::plan::scalar::{Op, Scalar};
use crate::plan::{JoinKind, Logic, Plan, Predicate, Step};
use crate::value::Type;

const OF_ONE_VALUE: f64 = 0.1;
const OF_A_RANGE: f64 = 1.0 / 3.0;
/// What lies deeper than this many steps and conditions is taken to keep every row.
const MOST_VISITS: usize = 64;

/// From 0 to 1. Tests of a key do not count, since they are carried to the other operands.
pub(super) fn share_kept(plan: &Plan) -> f64 {
    Guess { visits: 0 }.of_plan(plan)
}

struct Guess {
    visits: usize,
}

impl Guess {
    fn of_plan(&mut self, plan: &Plan) -> f64 {
        match plan.step() {
            _ if self.has_seen_enough() => 1.0,
            Step::Values(_) => OF_ONE_VALUE,
            Step::Filter { input, predicate } => {
                self.of_predicate(predicate, input) * self.of_plan(input)
            }
            Step::Join { left, right, kind: JoinKind::Inner, .. } => {
                self.of_plan(left) * self.of_plan(right)
            }
            Step::Project { input, .. } | Step::Join { left: input, kind: JoinKind::Left, .. } => {
                self.of_plan(input)
            }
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
            (Op::Compare(how), _) if *how != Comparison::Ne => OF_A_RANGE,
            _ => 1.0,
        }
    }

    fn has_seen_enough(&mut self) -> bool {
        self.visits += 1;
        self.visits > MOST_VISITS
    }
}

fn of_one_value(ty: &Type) -> f64 {
    match ty {
        Type::Bool => 0.5,
        Type::Enum(members) => 1.0 / members.len() as f64,
        _ => OF_ONE_VALUE,
    }
}
