//! Recognises a table that is restricted only by the values of some attributes, which needs no
//! general machinery to find its rows.

use super::scalar::{Op, Scalar};
use super::{Logic, Operator, Plan, Predicate};
use crate::expr::Comparison;
use crate::value::Value;

impl Plan {
    /// If this is a table with tests like `trial = 3` and no others, the position and the value of
    /// each. Floats are left out, since engines differ on when two are equal.
    pub(crate) fn pinned_values(&self) -> Option<Vec<(usize, Value)>> {
        let (mut plan, mut values) = (self, Vec::new());
        while let Operator::Filter { input, predicate } = plan.operator() {
            in_predicate(predicate, &mut values)?;
            plan = input;
        }
        matches!(plan.operator(), Operator::Scan(_)).then_some(values)
    }

    /// Whether this is at most one row of a table, picked by its key.
    pub(crate) fn is_one_row(&self) -> bool {
        let has_key = |values: Vec<(usize, Value)>| {
            self.heading().key().all(|key| values.iter().any(|it| it.0 == key))
        };
        self.pinned_values().is_some_and(has_key)
    }
}

fn in_predicate(predicate: &Predicate, values: &mut Vec<(usize, Value)>) -> Option<()> {
    match predicate.logic() {
        Logic::Test(test) => in_test(test, values),
        Logic::All(members) => members.iter().try_for_each(|member| match member.logic() {
            Logic::Test(test) => in_test(test, values),
            _ => None,
        }),
        _ => None,
    }
}

fn in_test(test: &Scalar, values: &mut Vec<(usize, Value)>) -> Option<()> {
    let mut pending = vec![test];
    while let Some(test) = pending.pop() {
        match (test.op(), test.args()) {
            (Op::And | Op::IsTrue, members) => pending.extend(members),
            (Op::Compare(Comparison::Eq), [column, literal]) => {
                let (&Op::Column(position), Op::Literal(value)) = (column.op(), literal.op())
                else {
                    return None;
                };
                let fitted =
                    value.clone().fit(column.ty()).ok().filter(|it| it == value && !it.is_null());
                values.push((position, fitted.filter(|_| !column.ty().is_float())?));
            }
            _ => return None,
        }
    }
    Some(())
}
