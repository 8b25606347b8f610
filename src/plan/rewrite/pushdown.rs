//! A test of key attributes is pushed down to every table that is matched on them.
//!
//! `(Trial & "subject < 10") - Cadence` reads only ten subjects' cadences. DuckDB does this itself
//! only for plain comparisons, and not for an anti join.

use rustc_hash::FxHashMap;

use crate::plan::scalar::{Op, Scalar};
use crate::plan::{JoinKind, Logic, Operator, Pair, Plan, Predicate};
use crate::schema::Schema;
use crate::shared::{NodeId, deeper};
use crate::value::Type;

/// More tests than this, or larger ones, are not worth repeating.
const MAX_TESTS: usize = 8;
const MAX_TEST_SIZE: usize = 32;

pub(super) fn may_test_key(operator: &Operator) -> bool {
    let mut reads_key = false;
    if let Operator::Filter { input, predicate } = operator {
        predicate.visit_columns(&mut |position| reads_key |= input.heading()[position].in_key);
    }
    reads_key
}

pub(super) fn push_down_key_tests(root: &Plan, _: &Schema) -> Plan {
    let nodes = root.nodes();
    let mut known: FxHashMap<NodeId, Vec<Scalar>> = FxHashMap::default();
    for plan in nodes {
        let tests = known_of(plan, &known);
        if !tests.is_empty() {
            known.insert(plan.id(), tests);
        }
    }
    if known.is_empty() {
        return root.clone();
    }
    Pushdown { known, readers: root.readers(), done: FxHashMap::default() }.narrow(root, Vec::new())
}

/// Lists tests that every row of `plan` passes, given the tests that are known for its inputs.
fn known_of(plan: &Plan, known: &FxHashMap<NodeId, Vec<Scalar>>) -> Vec<Scalar> {
    let of = |input: &Plan| known.get(&input.id()).into_iter().flatten();
    let lifted = |input: &Plan, position: &dyn Fn(usize) -> Option<usize>| -> Vec<Scalar> {
        of(input).filter_map(|test| moved(test, input, plan, position)).collect()
    };
    let mut tests = match plan.operator() {
        Operator::Filter { input, predicate } => {
            of(input).cloned().chain(key_tests(input, predicate)).collect()
        }
        Operator::Mark { input, .. }
        | Operator::Top { input, .. }
        | Operator::Window { input, .. }
        | Operator::Unnest { input, .. }
        | Operator::AsOf { left: input, .. } => of(input).cloned().collect(),
        Operator::Project { input, columns } => {
            lifted(input, &|at| columns.iter().position(|column| column.as_column() == Some(at)))
        }
        Operator::Group { input, keys, .. } => {
            lifted(input, &|at| keys.iter().position(|&key| key == at))
        }
        Operator::Join { left, kind: JoinKind::Left, .. } => of(left).cloned().collect(),
        Operator::Join { left, right, kind: JoinKind::Inner, on } => {
            // A later join matches on the left's column, so the test is restated for that column.
            let paired = |at| on.iter().find(|pair| pair.right == at).map(|pair| pair.left);
            let of_right = lifted(right, &|at| paired(at).or(Some(left.width() + at)));
            of(left).cloned().chain(of_right).collect()
        }
        _ => Vec::new(),
    };
    tests.truncate(MAX_TESTS);
    tests
}

/// The parts of `predicate` that read only the key, and give equal keys the same answer.
fn key_tests(input: &Plan, predicate: &Predicate) -> Vec<Scalar> {
    let is_plain_key = |position: usize| {
        let attribute = &input.heading()[position];
        let ty = &attribute.ty;
        attribute.in_key
            && !ty.is_float()
            && !matches!(ty, Type::Json | Type::List(_) | Type::Unknown)
    };
    let can_be_carried = |test: &&Scalar| {
        let (mut any, mut all) = (false, true);
        test.visit_columns(&mut |position| (any, all) = (true, all && is_plain_key(position)));
        any && all && !test.can_fail() && test.size() <= MAX_TEST_SIZE
    };
    let mut tests = Vec::new();
    for conjunct in predicate.conjuncts() {
        if let Logic::Test(test) = conjunct.logic() {
            let parts =
                if *test.op() == Op::And { test.args() } else { std::slice::from_ref(test) };
            tests.extend(parts.iter().filter(can_be_carried).cloned());
        }
    }
    tests
}

/// Restates a test of `from` as a test of `to`, provided that `to` has each of its columns with the
/// same type.
fn moved(
    test: &Scalar,
    from: &Plan,
    to: &Plan,
    position: &dyn Fn(usize) -> Option<usize>,
) -> Option<Scalar> {
    let alike = |at| position(at).filter(|&new| to.heading()[new].ty == from.heading()[at].ty);
    let mut complete = true;
    test.visit_columns(&mut |at| complete &= alike(at).is_some());
    complete.then(|| test.map_columns(&mut |at| to.column(alike(at).unwrap_or_default())))
}

/// A test that is being pushed down. Only the rows that pass it can reach the result.
#[derive(Clone)]
struct PushedTest {
    test: Scalar,
    /// Whether the test came from another operand, so that the engine does not already apply it
    /// here.
    has_crossed: bool,
}

struct Pushdown {
    known: FxHashMap<NodeId, Vec<Scalar>>,
    readers: FxHashMap<NodeId, usize>,
    done: FxHashMap<NodeId, Plan>,
}

impl Pushdown {
    /// Pushes `needs` down into `plan`. The result agrees with `plan` on the rows that pass those
    /// tests.
    fn narrow(&mut self, plan: &Plan, mut needs: Vec<PushedTest>) -> Plan {
        needs.truncate(MAX_TESTS);
        if let Operator::Scan(_) | Operator::History(_) = plan.operator() {
            return with_crossed(plan, &needs);
        }
        if self.readers.get(&plan.id()).is_none_or(|&readers| readers == 1) {
            return deeper(|| self.narrow_inputs(plan, needs));
        }
        // The node is shared, and its other readers may need the rows that these tests reject.
        if let Some(done) = self.done.get(&plan.id()) {
            return done.clone();
        }
        let narrowed = deeper(|| self.narrow_inputs(plan, Vec::new()));
        self.done.entry(plan.id()).or_insert(narrowed).clone()
    }

    fn narrow_inputs(&mut self, plan: &Plan, needs: Vec<PushedTest>) -> Plan {
        let below = |input: &Plan, position: &dyn Fn(usize) -> Option<usize>| {
            passed(&needs, plan, input, position)
        };
        let (input, needs) = match plan.operator() {
            Operator::Filter { input, predicate } => {
                return self.filter(plan, input, predicate, needs);
            }
            Operator::Join { left, right, kind, on } if *kind != JoinKind::Full => {
                return self.join(plan, [left, right], *kind, on, &needs);
            }
            Operator::Project { input, columns } => {
                (input, below(input, &|at| columns[at].as_column()))
            }
            Operator::Group { input, keys, aggregates }
                if !aggregates.iter().any(|one| one.is_raw()) =>
            {
                (input, below(input, &|at| keys.get(at).copied()))
            }
            // Only a test of the groups can go beneath a window without changing what it sees.
            Operator::Window { input, per, .. } => {
                (input, below(input, &|at| per.contains(&at).then_some(at)))
            }
            Operator::Top { input, limit: None, offset: 0, .. }
            | Operator::Unnest { input, .. } => {
                (input, below(input, &|at| (at < input.width()).then_some(at)))
            }
            Operator::AsOf { left, right, on, .. } => {
                return self.join(plan, [left, right], JoinKind::Left, on, &needs);
            }
            _ => return self.with_inputs_narrowed(plan),
        };
        let narrowed = self.narrow(input, needs);
        plan.map_inputs(&mut |_| narrowed.clone())
    }

    fn with_inputs_narrowed(&mut self, plan: &Plan) -> Plan {
        let mut inputs = FxHashMap::default();
        plan.map_inputs(&mut |input| {
            inputs.entry(input.id()).or_insert_with(|| self.narrow(input, Vec::new())).clone()
        })
    }

    fn filter(
        &mut self,
        plan: &Plan,
        input: &Plan,
        predicate: &Predicate,
        mut needs: Vec<PushedTest>,
    ) -> Plan {
        let own = key_tests(input, predicate);
        needs.retain(|need| !own.contains(&need.test));
        needs.extend(own.into_iter().map(|test| PushedTest { test, has_crossed: false }));
        let carried = predicate.map_matches(&mut |other, on| {
            let narrowed = self.narrow(other, self.across(input, &needs, other, on));
            (narrowed.id() != other.id()).then(|| Predicate::matches(&narrowed, on.into()))
        });
        match (self.narrow(input, needs), carried) {
            (narrowed, None) if narrowed.id() == input.id() => plan.clone(),
            (narrowed, carried) => narrowed.filter(carried.unwrap_or_else(|| predicate.clone())),
        }
    }

    fn join(
        &mut self,
        plan: &Plan,
        [left, right]: [&Plan; 2],
        kind: JoinKind,
        on: &[Pair],
        needs: &[PushedTest],
    ) -> Plan {
        let mut of_left = passed(needs, plan, left, &|at| (at < left.width()).then_some(at));
        let mut of_right = self.across(left, &of_left, right, on);
        if kind == JoinKind::Inner {
            let own = passed(needs, plan, right, &|at| at.checked_sub(left.width()));
            let back: Vec<Pair> = on.iter().map(|pair| pair.reversed()).collect();
            of_left.extend(self.across(right, &own, left, &back));
            of_right.extend(own);
        }
        let (new_left, new_right) = (self.narrow(left, of_left), self.narrow(right, of_right));
        if (new_left.id(), new_right.id()) == (left.id(), right.id()) {
            return plan.clone();
        }
        let mut operator = plan.operator().clone();
        if let Operator::Join { left, right, .. } | Operator::AsOf { left, right, .. } =
            &mut operator
        {
            (*left, *right) = (new_left, new_right);
        }
        plan.with_same_heading(operator)
    }

    /// Lists the tests that a row of `other` must pass to match a row of `rows` that passes
    /// `needs`.
    fn across(
        &self,
        rows: &Plan,
        needs: &[PushedTest],
        other: &Plan,
        on: &[Pair],
    ) -> Vec<PushedTest> {
        let known = self.known.get(&rows.id()).into_iter().flatten();
        let paired = |at| on.iter().find(|pair| pair.left == at).map(|pair| pair.right);
        let tests = known.chain(needs.iter().map(|need| &need.test));
        let tests = tests.filter_map(|test| moved(test, rows, other, &paired));
        tests.map(|test| PushedTest { test, has_crossed: true }).collect()
    }
}

fn passed(
    needs: &[PushedTest],
    from: &Plan,
    to: &Plan,
    position: &dyn Fn(usize) -> Option<usize>,
) -> Vec<PushedTest> {
    let pass = |need: &PushedTest| {
        Some(PushedTest { test: moved(&need.test, from, to, position)?, ..*need })
    };
    needs.iter().filter_map(pass).collect()
}

fn with_crossed(table: &Plan, needs: &[PushedTest]) -> Plan {
    let mut tests: Vec<Scalar> = Vec::new();
    for need in needs.iter().filter(|need| need.has_crossed) {
        if !tests.contains(&need.test) {
            tests.push(need.test.clone());
        }
    }
    table.filter(Predicate::test(Scalar::all(tests)))
}

#[cfg(test)]
mod tests {
    use super::push_down_key_tests;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn a_test_of_the_key_reaches_the_other_side_of_an_anti_join() {
        assert_eq!(
            rewritten(push_down_key_tests, "(Session & 'subject < 10') - Speed"),
            [
                "#1 Session",
                "#2 #1 where subject < 10",
                "#3 Speed",
                "#4 #3 where subject < 10",
                "#5 #2 where not (it matches #4 on (subject, session))"
            ]
        );
    }

    #[test]
    fn a_test_of_a_column_that_is_not_matched_stays_where_it_is() {
        assert!(is_left_alone(push_down_key_tests, "(Trial & 'trial < 10') - Speed"));
    }
}
