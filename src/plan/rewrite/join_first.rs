//! Groups that are likely to be few are joined with their rows before those are aggregated.
//!
//! `(Session & "room = 7").aggr(Trial, ..)` then aggregates only the trials in that room.

use super::aggr_join::{AggrJoin, rewrite_each};
use super::known_rows::FilteredTable;
use super::selectivity::selectivity;
use crate::expr::Comparison;
use crate::plan::scalar::{Aggregate, Scalar};
use crate::plan::{JoinKind, Operator, Pair, Pairs, Plan};
use crate::schema::{Positions, Schema};
use crate::value::{Type, Value};

/// If a greater fraction of the groups is kept, it is faster to aggregate them all.
const MAX_SELECTIVITY: f64 = 0.25;

pub(super) fn join_before_grouping(root: &Plan, _: &Schema) -> Plan {
    rewrite_each(root, joined_first)
}

fn joined_first(found: &AggrJoin<'_>) -> Option<Plan> {
    let AggrJoin { join: plan, groups, kind, summary, on, rows, keys, aggregates } = *found;
    let is_worth_it = is_one_to_one(groups, summary, on)
        && !aggregates.is_empty()
        && FilteredTable::within(rows).is_some()
        && selectivity(groups) <= MAX_SELECTIVITY
        && is_cheap_to_repeat(groups);
    if !is_worth_it {
        return None;
    }
    let joined = groups.join(kind, rows, found.on_rows()?);
    let of_rows = |column: usize| joined.column(groups.width() + column);

    // The new grouping gives the plan's original columns, and then the number of rows in the group.
    let is_row = match kind {
        JoinKind::Inner => Scalar::constant(true),
        _ => of_rows(*keys.first()?).is_null().not(),
    };
    let uniform = (0..groups.width()).map(|at| joined.column(at));
    let uniform = uniform.chain(keys.iter().map(|&key| of_rows(key))).map(Aggregate::only_value);
    let moved = aggregates.iter().map(|aggregate| aggregate.map_columns(&mut |at| of_rows(at)));
    let reduced = moved.chain([Aggregate::count_rows()]).map(|own| own.only_where(&is_row));
    let key: Positions = groups.heading().key().collect();
    let grouped = joined.group(key.clone(), uniform.chain(reduced).collect());

    let zero = Scalar::typed(Value::Int(0), Type::Int64);
    let size = grouped.last_column();
    let has_rows = Scalar::compare(Comparison::Gt, size, zero).ok()?;
    let first_result = plan.width() - aggregates.len();
    let column = |at: usize| {
        let own = grouped.column(key.iter().position(|&key| key == at).unwrap_or(key.len() + at));
        // A left join gave NULL, and not 0, for a group with no rows.
        let is_count = at >= first_result && aggregates[at - first_result].is_count();
        if is_count && kind == JoinKind::Left { own.only_if(&has_rows) } else { own }
    };
    let columns = (0..plan.width()).map(column).collect();
    Some(plan.with_same_heading(Operator::Project { input: grouped, columns }))
}

/// Whether `on` pairs the whole key of each side, and no NULLs.
fn is_one_to_one(groups: &Plan, summary: &Plan, on: &[Pair]) -> bool {
    let back: Pairs = on.iter().map(|pair| pair.reversed()).collect();
    groups.heading().key().next().is_some()
        && on.iter().all(|pair| !pair.nulls_match)
        && groups.is_identified_by(&back)
        && summary.is_identified_by(on)
}

/// Whether the columns of `groups` are small and not computed. Each will be read once for every row
/// of its group.
fn is_cheap_to_repeat(groups: &Plan) -> bool {
    let may_be_large = |ty: &Type| {
        matches!(ty.in_engine(), Type::Bytes | Type::Json | Type::List(_) | Type::Unknown)
    };
    let is_stored = |column: &Scalar| column.as_column().is_some() || column.as_literal().is_some();
    !groups.heading().attributes().iter().any(|attribute| may_be_large(&attribute.ty))
        && groups.nodes().iter().all(|plan| match plan.operator() {
            Operator::Scan(_)
            | Operator::Values(_)
            | Operator::Filter { .. }
            | Operator::Join { .. } => true,
            Operator::Project { columns, .. } => columns.iter().all(is_stored),
            _ => false,
        })
}

#[cfg(test)]
mod tests {
    use super::join_before_grouping;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn few_groups_are_joined_before_their_rows_are_aggregated() {
        assert_eq!(
            rewritten(
                join_before_grouping,
                "(Subject & 'cohort = 1').aggr(Trial, best='max(score)')"
            ),
            [
                "#1 Subject",
                "#2 #1 where cohort = 1",
                "#3 Trial",
                "#4 #2 left join #3 on (subject)",
                "#5 #4 grouped by (subject), min(subject), min(cohort), min(subject), max(score) where not (subject is null), count(*) where not (subject is null)",
                "#6 #5 as subject, cohort = total, subject = total, total",
                "#7 #6 as subject, best = total"
            ]
        );
    }

    #[test]
    fn a_range_is_expected_to_keep_too_many_groups() {
        assert!(is_left_alone(
            join_before_grouping,
            "(Subject & 'cohort > 1').aggr(Trial, best='max(score)')"
        ));
    }
}
