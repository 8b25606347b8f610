//! The one checked condition that every kind of restriction and filter lowers to.

use super::{Pair, Pairs, Plan};
use crate::plan::scalar::Scalar;
use crate::shared::{Shared, deeper};

/// The size that a match counts as, where one node of a scalar counts as 1.
const MATCH_SIZE: usize = 16;

/// A condition that is true or false of every row, never unknown. So `not` is the complement.
#[derive(Clone)]
pub(crate) struct Predicate {
    logic: Shared<Logic>,
    size: usize,
}

impl PartialEq for Predicate {
    fn eq(&self, other: &Self) -> bool {
        self.logic.id() == other.logic.id()
            || (self.size == other.size && deeper(|| self.logic() == other.logic()))
    }
}

#[derive(PartialEq)]
pub(crate) enum Logic {
    /// The scalar is true: neither false nor NULL.
    Test(Scalar),
    /// Some row of `other` agrees with this one.
    Matches {
        other: Plan,
        on: Pairs,
    },
    Not(Predicate),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
}

impl Predicate {
    pub(in crate::plan) fn constant(holds: bool) -> Self {
        Self::test(Scalar::constant(holds))
    }

    pub(in crate::plan) fn test(scalar: Scalar) -> Self {
        Self { size: scalar.size(), logic: Shared::new(Logic::Test(scalar)) }
    }

    pub(in crate::plan) fn matches(other: &Plan, on: Pairs) -> Self {
        Self { size: MATCH_SIZE, logic: Shared::new(Logic::Matches { other: other.clone(), on }) }
    }

    pub(in crate::plan) fn not(self) -> Self {
        match (self.as_constant(), self.logic()) {
            (Some(holds), _) => Self::constant(!holds),
            (None, Logic::Not(inner)) => inner.clone(),
            _ => Self { size: self.size.saturating_add(1), logic: Shared::new(Logic::Not(self)) },
        }
    }

    pub(in crate::plan) fn all(members: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(members, true, Logic::All)
    }

    pub(in crate::plan) fn any(members: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(members, false, Logic::Any)
    }

    /// Builds an AND or an OR. A member that is the constant `neutral` is left out, and one that is
    /// the opposite constant decides the result.
    fn connect(
        members: impl IntoIterator<Item = Self>,
        neutral: bool,
        connective: fn(Vec<Self>) -> Logic,
    ) -> Self {
        let mut members: Vec<Self> = members.into_iter().collect();
        members.retain(|member| member.as_constant() != Some(neutral));
        if members.iter().any(|member| member.as_constant().is_some()) {
            return Self::constant(!neutral);
        }
        if members.len() < 2 {
            return members.pop().unwrap_or_else(|| Self::constant(neutral));
        }
        let size = members.iter().fold(1, |size: usize, member| size.saturating_add(member.size));
        Self { size, logic: Shared::new(connective(members)) }
    }

    pub(crate) fn logic(&self) -> &Logic {
        &self.logic
    }

    /// Estimates how long the predicate is when it is written out as SQL.
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn as_constant(&self) -> Option<bool> {
        match self.logic() {
            Logic::Test(scalar) => scalar.as_constant(),
            _ => None,
        }
    }

    /// If this is a match or a negated match, gives its plan, its pairs, and `false` if it is
    /// negated.
    pub(crate) fn as_match(&self) -> Option<(&Plan, &Pairs, bool)> {
        match self.logic() {
            Logic::Matches { other, on } => Some((other, on, true)),
            Logic::Not(inner) => inner.as_match().map(|(other, on, wanted)| (other, on, !wanted)),
            _ => None,
        }
    }

    /// Splits the predicate into the smallest parts whose AND is equivalent to it.
    pub(crate) fn conjuncts(&self) -> Vec<Self> {
        let (mut conjuncts, mut pending) = (Vec::new(), vec![self.clone()]);
        while let Some(predicate) = pending.pop() {
            match predicate.logic() {
                Logic::All(members) => pending.extend(members.iter().rev().cloned()),
                Logic::Not(inner) if let Logic::Any(members) = inner.logic() => {
                    pending.extend(members.iter().rev().map(|member| member.clone().not()));
                }
                _ => conjuncts.push(predicate),
            }
        }
        conjuncts
    }

    /// The members of an OR, however it is bracketed.
    pub(in crate::plan) fn disjuncts(&self) -> Vec<Self> {
        self.clone().not().conjuncts().into_iter().map(Self::not).collect()
    }

    pub(crate) fn visit_columns(&self, visit: &mut dyn FnMut(usize)) {
        deeper(|| match self.logic() {
            Logic::Test(scalar) => scalar.visit_columns(visit),
            Logic::Matches { on, .. } => on.iter().for_each(|pair| visit(pair.left)),
            Logic::Not(inner) => inner.visit_columns(visit),
            Logic::All(members) | Logic::Any(members) => {
                members.iter().for_each(|member| member.visit_columns(visit));
            }
        });
    }

    /// Restates the predicate for `plan`, which has each column that it reads at the position that
    /// `moved` gives.
    pub(in crate::plan) fn moved_to(&self, plan: &Plan, moved: &dyn Fn(usize) -> usize) -> Self {
        let each = |member: &Self| deeper(|| member.moved_to(plan, moved));
        match self.logic() {
            Logic::Test(test) => Self::test(test.map_columns(&mut |at| plan.column(moved(at)))),
            Logic::Matches { other, on } => {
                let on = on.iter().map(|pair| Pair { left: moved(pair.left), ..*pair });
                Self::matches(other, on.collect())
            }
            Logic::Not(inner) => each(inner).not(),
            Logic::All(members) => Self::all(members.iter().map(each)),
            Logic::Any(members) => Self::any(members.iter().map(each)),
        }
    }

    /// Whether some row could make the engine fail in one of its tests.
    pub(in crate::plan) fn can_fail(&self) -> bool {
        self.any_test(Scalar::can_fail)
    }

    /// Whether one of its tests has a cast that refuses some values.
    pub(crate) fn has_checked_cast(&self) -> bool {
        self.any_test(Scalar::has_checked_cast)
    }

    fn any_test(&self, is_wanted: fn(&Scalar) -> bool) -> bool {
        deeper(|| match self.logic() {
            Logic::Test(scalar) => is_wanted(scalar),
            Logic::Matches { .. } => false,
            Logic::Not(inner) => inner.any_test(is_wanted),
            Logic::All(members) | Logic::Any(members) => {
                members.iter().any(|member| member.any_test(is_wanted))
            }
        })
    }

    pub(crate) fn visit_matches<'a>(&'a self, visit: &mut dyn FnMut(&'a Plan, &[Pair])) {
        deeper(|| match self.logic() {
            Logic::Test(_) => {}
            Logic::Matches { other, on } => visit(other, on),
            Logic::Not(inner) => inner.visit_matches(visit),
            Logic::All(members) | Logic::Any(members) => {
                members.iter().for_each(|member| member.visit_matches(visit));
            }
        });
    }

    /// Replaces each match for which `replace` gives a predicate. Returns `None` if none was
    /// replaced.
    pub(in crate::plan) fn map_matches(
        &self,
        replace: &mut dyn FnMut(&Plan, &[Pair]) -> Option<Self>,
    ) -> Option<Self> {
        let mut each = |members: &[Self]| {
            let replaced: Vec<_> =
                members.iter().map(|member| deeper(|| member.map_matches(replace))).collect();
            let any = replaced.iter().any(Option::is_some);
            any.then(|| {
                replaced
                    .into_iter()
                    .zip(members)
                    .map(|(new, old)| new.unwrap_or_else(|| old.clone()))
                    .collect::<Vec<_>>()
            })
        };
        match self.logic() {
            Logic::All(members) => each(members).map(Self::all),
            Logic::Any(members) => each(members).map(Self::any),
            Logic::Not(inner) => deeper(|| inner.map_matches(replace)).map(Self::not),
            Logic::Matches { other, on } => replace(other, on),
            Logic::Test(_) => None,
        }
    }
}
