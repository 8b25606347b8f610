//! A reference to a lookup table has few values, so a match on one needs each only once.
//!
//! `Airport - Flight` joins with the few airports that occur, not with every flight.

use super::bottom_up;
use crate::plan::node::origin::{Origin, origins};
use crate::plan::{Operator, Pair, Plan, Predicate};
use crate::schema::{Schema, Tier};

pub(super) fn match_each_value_once(root: &Plan, schema: &Schema) -> Plan {
    bottom_up(root, |_, plan| {
        let Operator::Filter { input, predicate } = plan.operator() else {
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

#[cfg(test)]
mod tests {
    use super::match_each_value_once;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn only_a_lookup_table_is_matched_with_distinct_values() {
        assert_eq!(
            rewritten(match_each_value_once, "Rig - Session"),
            [
                "#1 Rig",
                "#2 Session",
                "#3 #2 grouped by (rig)",
                "#4 #1 where not (it matches #3 on (rig))"
            ]
        );
        assert!(is_left_alone(match_each_value_once, "Subject - Session"));
    }
}
