//! Many comparisons of one column with single values become one list, which an engine can hash.

use rustc_hash::FxHashMap;

use crate::expr::Comparison;
use crate::plan::scalar::{Op, Scalar};
use crate::plan::{Logic, Predicate};
use crate::value::Value;

/// How a member of an OR or an AND rules one value in or out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    Equal,
    /// The complement of `Equal`, which lets NULL pass.
    NotEqual,
    /// SQL's `<>`, which does not let NULL pass.
    Unequal,
}

/// Merges the members of an OR (if `is_or`) or of an AND that compare one column with single
/// values.
pub(super) fn of_equalities(members: Vec<Predicate>, is_or: bool) -> Vec<Predicate> {
    let mut lists: FxHashMap<(usize, Form), Vec<usize>> = FxHashMap::default();
    let found: Vec<_> = members.iter().map(equality).collect();
    for (index, (column, form, _)) in
        found.iter().enumerate().filter_map(|(index, found)| Some((index, (*found)?)))
    {
        if let Some(position) = column.as_column().filter(|_| is_or == (form == Form::Equal)) {
            lists.entry((position, form)).or_default().push(index);
        }
    }
    let mut merged: Vec<Option<Predicate>> = members.iter().cloned().map(Some).collect();
    for ((_, form), indexes) in lists.into_iter().filter(|(_, indexes)| indexes.len() > 1) {
        let values =
            indexes.iter().filter_map(|&index| found[index]).map(|(.., value)| value.clone());
        let Some(Ok(listed)) = found[indexes[0]].map(|(column, ..)| column.is_in(values.collect()))
        else {
            continue;
        };
        indexes.iter().for_each(|&index| merged[index] = None);
        merged[indexes[0]] = Some(match form {
            Form::Equal => Predicate::test(listed),
            Form::NotEqual => Predicate::test(listed).not(),
            Form::Unequal => Predicate::test(listed.not()),
        });
    }
    merged.into_iter().flatten().collect()
}

fn equality(member: &Predicate) -> Option<(&Scalar, Form, &Value)> {
    let (test, negated) = match member.logic() {
        Logic::Test(test) => (test, false),
        Logic::Not(inner) if let Logic::Test(test) = inner.logic() => (test, true),
        _ => return None,
    };
    let form = match (test.op(), negated) {
        (Op::Compare(Comparison::Eq), false) => Form::Equal,
        (Op::Compare(Comparison::Eq), true) => Form::NotEqual,
        (Op::Compare(Comparison::Ne), false) => Form::Unequal,
        _ => return None,
    };
    let [column, literal] = test.args() else {
        return None;
    };
    let value = literal
        .as_literal()
        .filter(|value| **value != Value::Null && literal.ty() == column.ty())?;
    Some((column, form, value))
}
