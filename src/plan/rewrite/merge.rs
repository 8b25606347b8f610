//! Several matches on the same columns become one.
//!
//! `(Speed > 1) & (Speed < 2)` reads `Speed` once, and a loop of `q = q - other` makes one join.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{bottom_up, lists};
use crate::plan::{Logic, Operator, Pair, Pairs, Plan, Predicate};
use crate::schema::{Positions, Schema};
use crate::shared::{NodeId, deeper};
use crate::value::Type;

/// With this many matches or more, one join with their union is faster than a join with each.
const MANY_MATCHES: usize = 4;

pub(super) fn merge_matches(root: &Plan, _: &Schema) -> Plan {
    let absorbed = filters_under_filters(root);
    bottom_up(root, |original, plan| {
        if absorbed.contains(&original.id()) {
            return None;
        }
        let (mut original, mut input, mut chain) = (original, plan, Vec::new());
        while let (
            Operator::Filter { input: was, .. },
            Operator::Filter { input: next, predicate },
        ) = (original.operator(), input.operator())
        {
            chain.push(predicate);
            (original, input) = (was, next);
            if !absorbed.contains(&original.id()) {
                break;
            }
        }
        let conjuncts = chain.iter().rev().flat_map(|predicate| predicate.conjuncts());
        Some(input.filter(merged(conjuncts.collect(), Connective::All)?))
    })
}

/// Finds the filters that only another filter reads. They are merged when the topmost filter of
/// their stack is reached.
fn filters_under_filters(root: &Plan) -> FxHashSet<NodeId> {
    let readers = root.readers();
    let inputs = root.nodes().into_iter().filter_map(|plan| match plan.operator() {
        Operator::Filter { input, .. } if matches!(input.operator(), Operator::Filter { .. }) => {
            Some(input.id())
        }
        _ => None,
    });
    inputs.filter(|input| readers[input] == 1).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Connective {
    All,
    Any,
}

impl Connective {
    fn of(self, members: impl IntoIterator<Item = Predicate>) -> Predicate {
        if self == Self::All { Predicate::all(members) } else { Predicate::any(members) }
    }

    /// Whether matches under this connective can be answered from the union of their operands. That
    /// is so for an OR of matches, and for an AND of negated matches.
    fn unites(self, wanted: bool) -> bool {
        wanted == (self == Self::Any)
    }
}

/// Merges what can be merged among `members`, and connects the result. Returns `None` if nothing
/// changed.
fn merged(mut members: Vec<Predicate>, connective: Connective) -> Option<Predicate> {
    let mut changed = false;
    for member in &mut members {
        if let Some(inner) = deeper(|| merged_inside(member)) {
            (*member, changed) = (inner, true);
        }
    }
    let count = members.len();
    if count >= MANY_MATCHES {
        members = lists::of_equalities(members, connective == Connective::Any);
    }
    if members.iter().filter(|member| member.as_match().is_some()).nth(1).is_some() {
        members = in_groups(
            members,
            |member| same_input(member, connective),
            2,
            |group| with_one_filter(group, connective),
        );
        // An OR of nothing but like matches becomes one semi join, in place of outer joins.
        let least = if connective == Connective::Any {
            members.len().clamp(2, MANY_MATCHES)
        } else {
            MANY_MATCHES
        };
        members = in_groups(members, |member| same_columns(member, connective), least, with_union);
    }
    (changed || members.len() < count).then(|| connective.of(members))
}

fn merged_inside(predicate: &Predicate) -> Option<Predicate> {
    match predicate.logic() {
        Logic::All(_) => merged(predicate.conjuncts(), Connective::All),
        Logic::Any(_) => merged(predicate.disjuncts(), Connective::Any),
        Logic::Not(inner) => merged_inside(inner).map(Predicate::not),
        Logic::Test(_) | Logic::Matches { .. } => None,
    }
}

/// One match or its negation.
struct Match {
    other: Plan,
    on: Pairs,
    wanted: bool,
}

impl Match {
    fn with(&self, other: &Plan, on: Pairs) -> Predicate {
        let matches = Predicate::matches(other, on);
        if self.wanted { matches } else { matches.not() }
    }
}

/// Merges each group of at least `least` members that have the same key. The result takes the place
/// of the group's first member.
fn in_groups<K: std::hash::Hash + Eq>(
    members: Vec<Predicate>,
    key: impl Fn(&Match) -> Option<K>,
    least: usize,
    merge: impl Fn(&[Match]) -> Predicate,
) -> Vec<Predicate> {
    let mut groups: FxHashMap<K, (Vec<usize>, Vec<Match>)> = FxHashMap::default();
    for (index, member) in members.iter().enumerate() {
        let Some((other, on, wanted)) = member.as_match() else { continue };
        let found = Match { other: other.clone(), on: on.clone(), wanted };
        if let Some(key) = key(&found) {
            let (indexes, matches) = groups.entry(key).or_default();
            indexes.push(index);
            matches.push(found);
        }
    }
    let mut members: Vec<Option<Predicate>> = members.into_iter().map(Some).collect();
    for (indexes, matches) in groups.into_values().filter(|(indexes, _)| indexes.len() >= least) {
        indexes.iter().for_each(|&index| members[index] = None);
        members[indexes[0]] = Some(merge(&matches));
    }
    members.into_iter().flatten().collect()
}

/// Splits a plan into an input and the filter on it, which is constantly true if the plan is no
/// filter.
fn split(plan: &Plan) -> (&Plan, Predicate) {
    match plan.operator() {
        Operator::Filter { input, predicate } => (input, predicate.clone()),
        _ => (plan, Predicate::constant(true)),
    }
}

/// The key by which matches with filters of the same input are grouped. Two filters can be required
/// of the same row only if at most one row can match.
fn same_input(found: &Match, connective: Connective) -> Option<(NodeId, Pairs, bool)> {
    (connective.unites(found.wanted) || found.other.is_identified_by(&found.on))
        .then(|| (split(&found.other).0.id(), found.on.clone(), found.wanted))
}

fn with_one_filter(group: &[Match], outer: Connective) -> Predicate {
    let first = &group[0];
    let inner = if outer.unites(first.wanted) { Connective::Any } else { Connective::All };
    let filter = inner.of(group.iter().map(|found| split(&found.other).1));
    first.with(&split(&first.other).0.filter(filter), first.on.clone())
}

fn same_columns(found: &Match, connective: Connective) -> Option<Vec<(usize, bool, Type)>> {
    let column =
        |pair: &Pair| (pair.left, pair.nulls_match, found.other.heading()[pair.right].ty.clone());
    connective.unites(found.wanted).then(|| found.on.iter().map(column).collect())
}

fn with_union(group: &[Match]) -> Predicate {
    let paired = |found: &Match| {
        found.other.pick(&found.on.iter().map(|pair| pair.right).collect::<Positions>())
    };
    let on = group[0].on.iter().enumerate().map(|(right, pair)| Pair { right, ..*pair });
    group[0].with(&Plan::union(group.iter().map(paired).collect(), false), on.collect())
}

#[cfg(test)]
mod tests {
    use super::merge_matches;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn two_tests_of_one_record_read_the_variable_once() {
        assert_eq!(
            rewritten(merge_matches, "Session.where((Speed > 1) & (Speed < 2))"),
            [
                "#1 Session",
                "#2 Speed",
                "#3 #2 where (value > 1.0 and value < 2.0)",
                "#4 #1 where it matches #3 on (subject, session)"
            ]
        );
    }

    #[test]
    fn different_trials_may_pass_the_two_tests() {
        assert!(is_left_alone(
            merge_matches,
            "Session & (Trial & 'score > 1') & (Trial & 'score < 9')"
        ));
    }

    #[test]
    fn many_equalities_become_one_list() {
        assert_eq!(
            rewritten(
                merge_matches,
                "Subject & ['cohort = 1', 'cohort = 2', 'cohort = 3', 'cohort = 4']"
            ),
            ["#1 Subject", "#2 #1 where cohort in (1, 2, 3, 4)"]
        );
    }
}
