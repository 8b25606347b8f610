//! A left join becomes an inner join if a comparison rejects the rows that it pads with NULL.
//!
//! An engine does this too, but only here can a foreign key then show that the left is needless:
//! `Trial.where(Speed > Usual)` need not read `Trial`.

use super::bottom_up;
use crate::plan::scalar::{Function, Op, Scalar};
use crate::plan::{JoinKind, Logic, Operator, Plan, Predicate};
use crate::schema::Schema;
use crate::shared::deeper;

pub(super) fn filters_a_join(operator: &Operator) -> bool {
    matches!(operator, Operator::Filter { input, .. } if matches!(input.operator(), Operator::Join { .. }))
}

pub(super) fn make_inner(root: &Plan, _: &Schema) -> Plan {
    let readers = root.readers();
    bottom_up(root, |original, plan| {
        let (Operator::Filter { input: was, .. }, Operator::Filter { input, predicate }) =
            (original.operator(), plan.operator())
        else {
            return None;
        };
        // A join that another node reads must keep its padded rows, and so must those beneath it.
        let joins = std::iter::successors(Some(was), |join| match join.operator() {
            Operator::Join { left, .. } => Some(left),
            _ => None,
        });
        let unshared = joins.take_while(|join| readers[&join.id()] == 1).count();
        let inner = without_padding(input, &compared_columns(predicate), unshared);
        (inner != *input).then(|| inner.filter(predicate.clone()))
    })
}

/// The columns that cannot be NULL in a row that passes, because it compares them.
fn compared_columns(predicate: &Predicate) -> Vec<usize> {
    let column = |side: &Scalar| match side.op() {
        Op::Cast => side.args()[0].as_column(),
        _ => side.as_column(),
    };
    let mut columns = Vec::new();
    for conjunct in predicate.conjuncts() {
        if let Logic::Test(test) = conjunct.logic()
            && matches!(test.op(), Op::Compare(_) | Op::Call(Function::CompareWithFloat(_)))
        {
            columns.extend(test.args().iter().filter_map(column));
        }
    }
    columns
}

/// Makes each of the last `joins` joins inner if its right side has one of the `present` columns.
fn without_padding(plan: &Plan, present: &[usize], joins: usize) -> Plan {
    let Operator::Join { left, right, kind, on } = plan.operator() else {
        return plan.clone();
    };
    if joins == 0 || *kind == JoinKind::Full {
        return plan.clone();
    }
    let is_present = present.iter().any(|at| (left.width()..plan.width()).contains(at));
    let new_kind = if is_present { JoinKind::Inner } else { *kind };
    let new_left = deeper(|| without_padding(left, present, joins - 1));
    if new_left == *left && new_kind == *kind {
        return plan.clone();
    }
    let (right, on) = (right.clone(), on.clone());
    plan.with_same_heading(Operator::Join { left: new_left, right, kind: new_kind, on })
}

#[cfg(test)]
mod tests {
    use super::make_inner;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn a_comparison_of_two_variables_needs_both() {
        let plan = rewritten(make_inner, "Session.where(Speed > Age)");
        assert_eq!(plan[3], "#4 #1 join #3 on (subject = Speed.subject, session = Speed.session)");
        assert_eq!(plan[6], "#7 #4 join #6 on (subject = Age.subject)");
    }

    #[test]
    fn its_complement_keeps_the_rows_that_lack_one() {
        assert!(is_left_alone(make_inner, "Session.where(~(Speed > Age))"));
    }
}
