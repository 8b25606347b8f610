//! When the rows of an `aggr` take a join to find, they are first narrowed to the groups that are
//! wanted.
//!
//! `(Subject & patient).aggr(StepLength & Side, ..)` matches only the patients' steps with `Side`.

use super::aggr_join::{AggrJoin, rewrite_each};
use super::known_rows::FilteredTable;
use crate::plan::{JoinKind, Operator, Plan, Predicate};
use crate::schema::Schema;

pub(super) fn group_only_wanted(root: &Plan, _: &Schema) -> Plan {
    rewrite_each(root, only_wanted)
}

fn only_wanted(found: &AggrJoin<'_>) -> Option<Plan> {
    let AggrJoin { join, groups, kind, summary, on, rows, .. } = *found;
    if on.is_empty() || !is_chosen_by_value(groups) || FilteredTable::within(rows).is_some() {
        return None;
    }
    let back = found.on_rows()?.iter().map(|pair| pair.reversed()).collect();
    let wanted = filtered_first(rows, Predicate::matches(groups, back));
    let right = summary.map_inputs(&mut |_| wanted.clone());
    Some(join.with_same_heading(Operator::Join {
        left: groups.clone(),
        right,
        kind,
        on: on.clone(),
    }))
}

/// Whether `groups` is one table, filtered by a test of a secondary attribute. A test of the key
/// does not count, since `pushdown` already takes it to the rows.
fn is_chosen_by_value(groups: &Plan) -> bool {
    FilteredTable::within(groups).is_some_and(|part| {
        let mut reads_value = false;
        for test in &part.tests {
            test.visit_columns(&mut |column| reads_value |= column >= part.table.key_len());
        }
        reads_value
    })
}

/// Filters `rows` by `is_wanted` ahead of their other matches, since Spark keeps to the written
/// order. A match on a whole key becomes a join, because DuckDB would run a semi join first.
fn filtered_first(rows: &Plan, is_wanted: Predicate) -> Plan {
    let Operator::Filter { input, predicate } = rows.operator() else {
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

#[cfg(test)]
mod tests {
    use super::group_only_wanted;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn rows_are_matched_with_the_chosen_groups_first() {
        assert_eq!(
            rewritten(
                group_only_wanted,
                "(Subject & 'cohort = 1').aggr(Trial & Speed, n='count(*)')"
            ),
            [
                "#1 Subject",
                "#2 #1 where cohort = 1",
                "#3 Trial",
                "#4 #3 where it matches #2 on (subject)",
                "#5 Speed",
                "#6 #4 join #5 on (subject, session)",
                "#7 #6 as subject, session, trial, score",
                "#8 #7 grouped by (subject), count(*)",
                "#9 #2 left join #8 on (subject)",
                "#10 #9 as subject, n = coalesce(count, 0)"
            ]
        );
    }

    #[test]
    fn nothing_is_gained_if_every_group_is_wanted() {
        assert!(is_left_alone(group_only_wanted, "Subject.aggr(Trial & Speed, n='count(*)')"));
    }
}
