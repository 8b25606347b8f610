//! Columns that hold a whole key are distinct already: `U('bird', 'sex') & Bird` needs no grouping,
//! and nor does a union of two relations with keys.

use super::bottom_up;
use super::proven::PartOfTable;
use crate::plan::{Pair, Plan, Predicate, Step};
use crate::schema::Schema;

pub(super) fn drop_needless(root: &Plan, _: &Schema) -> Plan {
    bottom_up(root, |_, plan| match plan.step() {
        Step::Group { input, keys, aggregates }
            if aggregates.is_empty()
                && input.is_identified_by(&Pair::zip(0.., keys.iter().copied())) =>
        {
            // A grouping has no order, and neither may what stands in for it.
            let columns = keys.iter().map(|&key| input.column(key)).collect();
            (!input.may_have_order())
                .then(|| plan.with_same_heading(Step::Project { input: input.clone(), columns }))
        }
        Step::Union { inputs, distinct: true } => {
            let [first, second] = &inputs[..] else { return None };
            (first.is_keyed() && second.is_keyed() && PartOfTable::within(first).is_some()).then(
                || {
                    let inputs = vec![first.clone(), without_those_of(first, second)];
                    plan.with_same_heading(Step::Union { inputs, distinct: false })
                },
            )
        }
        _ => None,
    })
}

/// Neither repeats a row of its own, so an anti join does the work of a grouping, and is faster.
fn without_those_of(first: &Plan, second: &Plan) -> Plan {
    let same = |at: usize| Pair::same(at, second.heading());
    second.filter(Predicate::matches(first, (0..first.width()).map(same).collect()).not())
}
