//! A test of a window's groups is made before the window, which then computes only those groups.
//!
//! `Speed.window(per=Subject, ..) & "subject = 1"` reads one subject. No other test may move there,
//! since it would change what the window sees.

use rustc_hash::FxHashSet;

use super::bottom_up;
use crate::plan::scalar::Op;
use crate::plan::{JoinKind, Logic, Operator, Pair, Pairs, Plan, Predicate};
use crate::schema::Schema;
use crate::shared::NodeId;
use crate::value::Type;

/// A window that lies deeper than this beneath a test is not looked for.
const MAX_DEPTH: usize = 24;

pub(super) fn test_groups_first(root: &Plan, _: &Schema) -> Plan {
    let (readers, mut sinker) = (root.readers(), Sinker::default());
    bottom_up(root, |original, plan| {
        let rewritten = match plan.operator() {
            Operator::Filter { input, predicate } => sinker.filter(input, predicate),
            Operator::Join { left, right, kind: JoinKind::Inner, on } => {
                sinker.narrowed_to(right, left, on).map(|narrowed| {
                    let (right, on) = (right.clone(), on.clone());
                    plan.with_same_heading(Operator::Join {
                        left: narrowed,
                        right,
                        kind: JoinKind::Inner,
                        on,
                    })
                })
            }
            _ => None,
        };
        if readers.get(&original.id()).is_some_and(|&readers| readers > 1) {
            sinker.shared.insert(rewritten.as_ref().unwrap_or(plan).id());
        }
        rewritten
    })
}

#[derive(Default)]
struct Sinker {
    /// The nodes that have other readers, which may need the rows that a test rejects.
    shared: FxHashSet<NodeId>,
}

impl Sinker {
    fn filter(&self, input: &Plan, predicate: &Predicate) -> Option<Plan> {
        let (mut narrowed, mut staying) = (input.clone(), Vec::new());
        for part in predicate.conjuncts().iter().flat_map(parts) {
            if let Some(sunk) = self.sink(&narrowed, &part, MAX_DEPTH) {
                narrowed = sunk;
                continue;
            }
            if let Some((given, on, true)) = part.as_match() {
                narrowed = self.narrowed_to(given, &narrowed, on).unwrap_or(narrowed);
            }
            staying.push(part);
        }
        (narrowed != *input).then(|| narrowed.filter(Predicate::all(staying)))
    }

    /// Leaves out the groups of `plan` that none of some `given` rows matches. So a step that reads
    /// a window a few locations at a time does not compute all of it each time.
    fn narrowed_to(&self, given: &Plan, plan: &Plan, on: &[Pair]) -> Option<Plan> {
        if !matches!(given.operator(), Operator::Values(_)) {
            return None;
        }
        let sink = |on: Pairs| self.sink(plan, &Predicate::matches(given, on), MAX_DEPTH);
        let of_groups =
            on.iter().copied().filter(|&pair| sink([pair].into_iter().collect()).is_some());
        Some(of_groups.collect::<Pairs>()).filter(|on| !on.is_empty()).and_then(sink)
    }

    /// The rows of `plan` that pass `test`, if that can be made beneath a window in it.
    fn sink(&self, plan: &Plan, test: &Predicate, depth: usize) -> Option<Plan> {
        let depth = depth.checked_sub(1)?;
        if self.shared.contains(&plan.id()) || test.can_fail() {
            return None;
        }
        let beneath = |input: &Plan, position: &dyn Fn(usize) -> Option<usize>| {
            self.sink(input, &moved(test, input, position)?, depth)
        };
        let own = |input: &Plan| beneath(input, &|at| (at < input.width()).then_some(at));
        let mut operator = plan.operator().clone();
        match &mut operator {
            Operator::Window { input, per, .. } => {
                let is_group =
                    |at| per.contains(&at) && are_equal_values_same(&input.heading()[at].ty);
                let test = moved(test, input, &|at| is_group(at).then_some(at))?;
                *input = self.sink(input, &test, depth).unwrap_or_else(|| input.filter(test));
            }
            Operator::Project { input, columns } => {
                *input = beneath(input, &|at| columns[at].as_column())?;
            }
            Operator::Group { input, keys, aggregates }
                if !keys.is_empty() && !aggregates.iter().any(|aggregate| aggregate.is_raw()) =>
            {
                *input = beneath(input, &|at| keys.get(at).copied())?;
            }
            Operator::Filter { input, .. }
            | Operator::Mark { input, .. }
            | Operator::Unnest { input, .. }
            | Operator::Top { input, limit: None, offset: 0, .. }
            | Operator::AsOf { left: input, .. }
            | Operator::Join { left: input, kind: JoinKind::Left, .. } => *input = own(input)?,
            Operator::Join { left, right, kind: JoinKind::Inner, .. } => match own(left) {
                Some(narrowed) => *left = narrowed,
                None => *right = beneath(right, &|at| at.checked_sub(left.width()))?,
            },
            _ => return None,
        }
        Some(plan.with_same_heading(operator))
    }
}

/// Splits a test that is itself an `AND`.
fn parts(conjunct: &Predicate) -> Vec<Predicate> {
    match conjunct.logic() {
        Logic::Test(test) if *test.op() == Op::And => {
            test.args().iter().cloned().map(Predicate::test).collect()
        }
        _ => vec![conjunct.clone()],
    }
}

/// Restates `test` for `plan`, if that has each column which it reads.
fn moved(
    test: &Predicate,
    plan: &Plan,
    position: &dyn Fn(usize) -> Option<usize>,
) -> Option<Predicate> {
    let mut is_complete = true;
    test.visit_columns(&mut |at| is_complete &= position(at).is_some());
    is_complete.then(|| test.moved_to(plan, &|at| position(at).unwrap_or_default()))
}

/// A test can tell `0.0` from `-0.0`, which are in one group.
fn are_equal_values_same(ty: &Type) -> bool {
    !ty.is_float() && !matches!(ty, Type::List(_) | Type::Unknown)
}

#[cfg(test)]
mod tests {
    use super::test_groups_first;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn only_the_test_of_the_groups_goes_beneath_the_window() {
        assert_eq!(
            rewritten(
                test_groups_first,
                "Speed.window(per=Subject, n='row_number()') & 'subject = 1 AND session > 2'"
            ),
            [
                "#1 Speed",
                "#2 #1 where subject = 1",
                "#3 #2 with a window per (subject): row_number() by (session)",
                "#4 #3 as subject, session, value, n = _window1",
                "#5 #4 where session > 2"
            ]
        );
    }

    #[test]
    fn a_window_that_is_read_twice_stays_whole() {
        let query =
            "w = Speed.window(per=Subject, n='row_number()'); w - (w & 'subject = 1').proj()";
        assert!(is_left_alone(test_groups_first, query));
    }
}
