//! Rows that take a join to find are looked for only in the groups that are wanted.
//!
//! `(Subject & patient).aggr(StepLength & Side, ..)` matches only the patients' steps with `Side`.

use super::bottom_up;
use super::proven::PartOfTable;
use crate::plan::{JoinKind, Pair, Plan, Predicate, Step};
use crate::schema::Schema;

pub(super) fn joins_groups(step: &Step) -> bool {
    matches!(step, Step::Join { right, .. } if matches!(right.step(), Step::Group { .. }))
}

pub(super) fn group_only_wanted(root: &Plan, _: &Schema) -> Plan {
    let readers = root.readers();
    bottom_up(root, |original, plan| {
        let Step::Join { left, right, kind, on } = plan.step() else {
            return None;
        };
        let Step::Group { input: rows, keys, aggregates } = right.step() else {
            return None;
        };
        let is_read_elsewhere =
            matches!(original.step(), Step::Join { right, .. } if readers[&right.id()] > 1);
        let is_worth_it = *kind != JoinKind::Full
            && !is_read_elsewhere
            && !on.is_empty()
            && !aggregates.iter().any(|aggregate| aggregate.is_raw())
            && is_chosen_by_value(left)
            && PartOfTable::within(rows).is_none();
        if !is_worth_it {
            return None;
        }
        let back =
            on.iter().map(|pair| Some(Pair { left: *keys.get(pair.right)?, ..pair.reversed() }));
        let is_wanted = Predicate::matches(left, back.collect::<Option<_>>()?);
        let wanted = thinned_first(rows, is_wanted);
        let right = right.map_inputs(&mut |_| wanted.clone());
        Some(plan.with_same_heading(Step::Join {
            left: left.clone(),
            right,
            kind: *kind,
            on: on.clone(),
        }))
    })
}

/// Whether it is one table, less the rows that fail a test of something other than the key. A test
/// of the key is carried as it is.
fn is_chosen_by_value(groups: &Plan) -> bool {
    PartOfTable::within(groups).is_some_and(|part| {
        let mut reads_value = false;
        for test in &part.tests {
            test.visit_columns(&mut |column| reads_value |= column >= part.table.key_len());
        }
        reads_value
    })
}

/// The rows that are wanted, with that test ahead of their other matches, since Spark keeps to the
/// written order. A match on a whole key becomes a join: DuckDB would run a semi join first.
fn thinned_first(rows: &Plan, is_wanted: Predicate) -> Plan {
    let Step::Filter { input, predicate } = rows.step() else {
        return rows.filter(is_wanted);
    };
    let own: Vec<usize> = (0..input.width()).collect();
    predicate.conjuncts().into_iter().fold(input.filter(is_wanted), |rows, conjunct| match conjunct
        .as_match()
    {
        Some((other, on, true)) if other.is_identified_by(on) => {
            rows.join(JoinKind::Inner, other, on.clone()).pick(&own)
        }
        _ => rows.filter(conjunct),
    })
}
