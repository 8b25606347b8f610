//! Columns that hold a whole key are distinct already: `U('bird', 'sex') & Bird` needs no grouping.

use super::bottom_up;
use crate::plan::{Pair, Plan, Step};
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
        _ => None,
    })
}
