//! A reference to a lookup table has few values, so a match on one needs each only once.
//!
//! `Airport - Flight` joins with the few airports that occur, not with every flight.

use super::bottom_up;
use crate::plan::origin::{Origin, origins};
use crate::plan::{Pair, Plan, Predicate, Step};
use crate::schema::{Schema, Tier};

pub(super) fn match_each_value_once(root: &Plan, schema: &Schema) -> Plan {
    bottom_up(root, |_, plan| {
        let Step::Filter { input, predicate } = plan.step() else {
            return None;
        };
        let with_values = predicate.map_matches(&mut |other, on| {
            let &[pair] = on else { return None };
            let is_lookup = |origin: &Origin| {
                origin.table.tier == Tier::Lookup && origin.key().eq([pair.right])
            };
            (!other.is_identified_by(on) && origins(other, schema).iter().any(is_lookup)).then(
                || {
                    let values = other.distinct([pair.right].into_iter().collect());
                    Predicate::matches(&values, [Pair { right: 0, ..pair }].into_iter().collect())
                },
            )
        })?;
        Some(input.filter(with_values))
    })
}
