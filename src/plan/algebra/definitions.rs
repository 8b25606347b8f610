//! The definitions of computed attributes. A computed attribute matches itself: the same formula
//! over an equal expression.

use super::sharing::{Interner, merge_siblings};
use crate::plan::Plan;
use crate::plan::scalar::{Aggregate, Reduction, Scalar, WindowCall};
use crate::schema::{Attribute, Derivation, Positions, novelty};
use crate::shared::index_in;
use crate::value::Name;

/// The definitions of all the computed attributes in one query.
#[derive(Default)]
pub(in crate::plan) struct Definitions {
    all: Vec<Definition>,
    plans: Interner,
    /// Whether two definitions that were planned apart have been found to be the same.
    has_twins: bool,
}

struct Definition {
    operands: Vec<Plan>,
    rule: Rule,
}

/// How an attribute is computed from the columns of its operands.
#[derive(PartialEq)]
pub(in crate::plan) enum Rule {
    Row(Scalar),
    /// The last operand is grouped by `keys`.
    Summary {
        keys: Positions,
        value: Applied<Aggregate>,
    },
    Window {
        per: Positions,
        value: Applied<WindowCall>,
    },
    Gathered {
        column: usize,
        via: Vec<Name>,
    },
    /// A column in the rows that pass a test.
    Pivoted {
        column: usize,
        test: Scalar,
    },
    /// The columns that become rows, with their labels. The attribute is the label or the content.
    Unpivoted {
        labels: Vec<(usize, Scalar)>,
        is_label: bool,
    },
    Unnested {
        list: usize,
        is_index: bool,
    },
}

/// A formula with only the calls that it uses, so that it does not depend on its neighbours.
#[derive(PartialEq)]
pub(in crate::plan) struct Applied<Call> {
    value: Scalar,
    calls: Vec<Call>,
}

impl<Call: Clone> Applied<Call> {
    /// `value` reads the results of `calls` from the columns of `plan` that start at `first`.
    pub(super) fn new(value: &Scalar, plan: &Plan, first: usize, calls: &[Call]) -> Self {
        let mut used = Vec::new();
        let value = value.map_columns(&mut |at| match at.checked_sub(first) {
            Some(call) => Scalar::column(first + index_in(&mut used, call), &plan.heading()[at]),
            None => plan.column(at),
        });
        Self { value, calls: used.into_iter().map(|call| calls[call].clone()).collect() }
    }

    pub(super) fn calls(&self) -> &[Call] {
        &self.calls
    }
}

/// An attribute that is the least or the greatest value of another in each group.
pub(super) struct Extreme<'a> {
    pub(super) of: &'a Attribute,
    pub(super) is_greatest: bool,
    pub(super) per: Vec<&'a str>,
}

impl Definitions {
    pub(in crate::plan) fn define(&mut self, operands: &[&Plan], rule: Rule) -> Derivation {
        self.all.push(Definition { operands: operands.iter().copied().cloned().collect(), rule });
        Derivation { definition: Some(self.all.len() - 1), fixed_at: None }
    }

    /// Whether two namesakes are the same attribute, so that operands are matched on it.
    pub(in crate::plan) fn are_related(&mut self, one: &Attribute, other: &Attribute) -> bool {
        let is_same_location = one.derivation.fixed_at == other.derivation.fixed_at;
        let are_related =
            (is_same_location || one.in_key || other.in_key) && self.have_one_source(one, other);
        novelty::note_if(are_related && !one.is_homologous(other));
        are_related
    }

    /// Whether two attributes have the same lineage or the same definition.
    pub(super) fn have_one_source(&mut self, one: &Attribute, other: &Attribute) -> bool {
        let (Some(one), Some(other)) = (one.derivation.definition, other.derivation.definition)
        else {
            return one.is_homologous(other);
        };
        if one == other {
            return true;
        }
        let (one, other) = (&self.all[one], &self.all[other]);
        let mut operands = one.operands.iter().zip(&other.operands);
        let are_twins = one.rule == other.rule
            && one.operands.len() == other.operands.len()
            && operands.all(|(one, other)| self.plans.intern(one) == self.plans.intern(other));
        self.has_twins |= are_twins;
        are_twins
    }

    /// Makes the attributes that were matched with their twins be computed once, since two
    /// evaluations of a sum of floats can differ in the last bit.
    pub(in crate::plan) fn share(&mut self, plan: &Plan) -> Plan {
        if self.has_twins { merge_siblings(&self.plans.intern(plan)) } else { plan.clone() }
    }

    pub(super) fn as_extreme(&self, attribute: &Attribute) -> Option<Extreme<'_>> {
        let Definition { operands, rule } = &self.all[attribute.derivation.definition?];
        let (Rule::Summary { keys, value }, Some(rows)) = (rule, operands.last()) else {
            return None;
        };
        let [
            aggregate @ Aggregate {
                reduction: Reduction::Min | Reduction::Max, filter: None, ..
            },
        ] = value.calls()
        else {
            return None;
        };
        value.value.as_column()?;
        Some(Extreme {
            of: &rows.heading()[aggregate.args[0].as_column()?],
            is_greatest: aggregate.reduction == Reduction::Max,
            per: keys.iter().map(|&key| rows.heading()[key].name()).collect(),
        })
    }
}
