//! Rows that take a join to find are looked for only in the groups that are wanted.
//!
//! `(Subject & patient).aggr(StepLength & Side, ..)` matches only the patients' steps with `Side`.

use super::proven::PartOfTable;
use super::summary::{Summarised, rewrite_each};
use crate::plan::{JoinKind, Plan, Predicate, Step};
use crate::schema::Schema;

pub(super) fn group_only_wanted(root: &Plan, _: &Schema) -> Plan {
    rewrite_each(root, only_wanted)
}

fn only_wanted(found: &Summarised<'_>) -> Option<Plan> {
    let Summarised { join, groups, kind, summary, on, rows, .. } = *found;
    if on.is_empty() || !is_chosen_by_value(groups) || PartOfTable::within(rows).is_some() {
        return None;
    }
    let back = found.on_rows()?.iter().map(|pair| pair.reversed()).collect();
    let wanted = thinned_first(rows, Predicate::matches(groups, back));
    let right = summary.map_inputs(&mut |_| wanted.clone());
    Some(join.with_same_heading(Step::Join { left: groups.clone(), right, kind, on: on.clone() }))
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
