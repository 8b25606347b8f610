//! A column that the other grouping columns determine is not grouped by.
//!
//! `U('subject', 'cohort').aggr(Subject * Trial, ...)` groups by `subject`, and takes any `cohort`.

use crate::plan::node::origin::{Origin, origins};
use crate::plan::scalar::Aggregate;
use crate::plan::{Operator, Plan};
use crate::schema::{Positions, Schema};
use crate::shared::deeper;
use crate::value::Type;

/// Only the last grouping of a query is changed: an engine can move a later filter or join on a
/// grouping column beneath the grouping, which gains more, and it cannot for an aggregate.
pub(super) fn drop_needless_columns(plan: &Plan, schema: &Schema) -> Plan {
    match plan.operator() {
        Operator::Project { input, .. } | Operator::Top { input, .. } => {
            let input = deeper(|| drop_needless_columns(input, schema));
            plan.map_inputs(&mut |_| input.clone())
        }
        Operator::Group { input, keys, aggregates }
            if keys.len() > 1
                && !aggregates.is_empty()
                && !aggregates.iter().any(Aggregate::is_raw) =>
        {
            let (kept, dropped) = split(input, keys, schema);
            if dropped.is_empty() {
                return plan.clone();
            }
            let any_values = dropped.iter().map(|&at| Aggregate::only_value(input.column(at)));
            let grouped = input.group(kept.clone(), any_values.chain(aggregates.clone()).collect());
            let place = |key: &usize| kept.iter().chain(&dropped).position(|other| other == key);
            let columns = keys.iter().filter_map(place).chain(keys.len()..plan.width());
            let columns = columns.map(|at| grouped.column(at)).collect();
            plan.with_same_heading(Operator::Project { input: grouped, columns })
        }
        _ => plan.clone(),
    }
}

/// Splits `keys` into the columns to group by and the columns that those determine.
fn split(input: &Plan, keys: &Positions, schema: &Schema) -> (Positions, Positions) {
    let (mut kept, mut dropped) = (keys.clone(), Positions::new());
    for &column in keys {
        let determines = |origin: &Origin| {
            origin.certain
                && !origin.padded
                && origin.key().count() > 0
                && origin.key().all(|key| key != column && kept.contains(&key))
                && origin.columns.contains(&Some(column))
        };
        let has_order = !matches!(input.heading()[column].ty, Type::Json | Type::List(_));
        if has_order && origins(input, schema).iter().any(determines) {
            kept.retain(|key| *key != column);
            dropped.push(column);
        }
    }
    (kept, dropped)
}

#[cfg(test)]
mod tests {
    use super::drop_needless_columns;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn a_column_that_another_determines_is_not_grouped_by() {
        assert_eq!(
            rewritten(
                drop_needless_columns,
                "U('subject', 'cohort').aggr(Trial * Subject, n='count(*)')"
            ),
            [
                "#1 Trial",
                "#2 Subject",
                "#3 #1 join #2 on (subject)",
                "#4 #3 as subject, session, trial, score, cohort",
                "#5 #4 grouped by (subject), min(cohort), count(*)",
                "#6 #5 as subject, cohort = total, count",
                "#7 #6 as subject, cohort, n = count"
            ]
        );
        assert!(is_left_alone(
            drop_needless_columns,
            "U('subject', 'score').aggr(Trial, n='count(*)')"
        ));
    }
}
