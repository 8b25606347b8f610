//! Columns that hold a whole key are distinct already: `U('bird', 'sex') & Bird` needs no grouping,
//! and nor does a union of two relations with keys.

use super::bottom_up;
use super::known_rows::FilteredTable;
use crate::plan::{Operator, Pair, Plan, Predicate};
use crate::schema::Schema;

pub(super) fn drop_needless(root: &Plan, _: &Schema) -> Plan {
    bottom_up(root, |_, plan| match plan.operator() {
        Operator::Group { input, keys, aggregates }
            if aggregates.is_empty()
                && input.is_identified_by(&Pair::zip(0.., keys.iter().copied())) =>
        {
            // A grouping has no order, so its replacement must not have one either.
            let columns = keys.iter().map(|&key| input.column(key)).collect();
            (!input.may_have_order()).then(|| {
                plan.with_same_heading(Operator::Project { input: input.clone(), columns })
            })
        }
        Operator::Union { inputs, distinct: true } => {
            let [first, second] = &inputs[..] else { return None };
            (first.is_keyed() && second.is_keyed() && FilteredTable::within(first).is_some()).then(
                || {
                    let inputs = vec![first.clone(), without_those_of(first, second)];
                    plan.with_same_heading(Operator::Union { inputs, distinct: false })
                },
            )
        }
        _ => None,
    })
}

/// Removes the rows of `first` from `second`. Neither has duplicates of its own, so this anti join
/// does the work of a grouping, and is faster.
fn without_those_of(first: &Plan, second: &Plan) -> Plan {
    let same = |at: usize| Pair::same(at, second.heading());
    second.filter(Predicate::matches(first, (0..first.width()).map(same).collect()).not())
}

#[cfg(test)]
mod tests {
    use super::drop_needless;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn columns_that_hold_the_key_need_no_grouping() {
        assert_eq!(
            rewritten(drop_needless, "U('subject', 'cohort') & Subject"),
            ["#1 Subject", "#2 #1 as subject, cohort"]
        );
        assert!(is_left_alone(drop_needless, "U('cohort') & Subject"));
    }

    #[test]
    fn a_union_of_keyed_operands_uses_an_anti_join() {
        assert_eq!(
            rewritten(drop_needless, "Subject.proj() + Age.proj()"),
            [
                "#1 Subject",
                "#2 #1 as subject",
                "#3 Age",
                "#4 #3 as subject",
                "#5 #4 where not (it matches #2 on (subject))",
                "#6 #2 union #5"
            ]
        );
    }
}
