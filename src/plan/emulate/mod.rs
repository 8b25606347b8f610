//! Spells windows and as-of joins with other nodes, where an engine lacks them or is faster so.
//!
//! Unlike the rewrites, this always runs, just before a plan is written as SQL.

mod as_of;
mod first_rows;
mod windows;

use super::node::bottom_up;
use super::{Operator, Pair, Pairs, Plan};
use crate::error::Result;

/// What an engine can do itself, beyond the standard window functions.
pub(crate) struct Abilities {
    pub(crate) as_of: AsOfJoins,
    /// It has quantiles over a frame.
    pub(crate) frames_quantiles: bool,
    /// It aggregates groups and joins them back faster than it runs a window over whole groups.
    pub(crate) prefers_grouping: bool,
    /// It finds the nth greatest value of each group without sorting the group.
    pub(crate) selects_without_sorting: bool,
}

/// How an engine finds the nearest row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum AsOfJoins {
    /// By `ASOF JOIN`.
    Keyword,
    /// By a lateral subquery, but only in the index of a table's primary key.
    Indexed,
    Absent,
}

impl Plan {
    /// The same rows in the same order, from only the nodes that the engine can run.
    pub(crate) fn emulated(&self, abilities: &Abilities) -> Result<Self> {
        let plan = match abilities.selects_without_sorting {
            true => try_bottom_up(self, first_rows::with_cutoff)?,
            false => self.clone(),
        };
        try_bottom_up(&plan, |plan| match plan.operator() {
            Operator::Window { input, per, calls } => {
                Ok(Some(windows::emulate(plan, input, per, calls, abilities)?))
            }
            Operator::AsOf { .. } => as_of::emulate(plan, abilities.as_of),
            _ => Ok(None),
        })
    }
}

fn try_bottom_up(root: &Plan, rule: impl Fn(&Plan) -> Result<Option<Plan>>) -> Result<Plan> {
    let mut failure = None;
    let plan = bottom_up(root, |_, plan| {
        rule(plan).unwrap_or_else(|error| {
            failure.get_or_insert(error);
            None
        })
    });
    failure.map_or(Ok(plan), Err)
}

/// Pairs the columns `per` of `rows` with the first columns of a summary of its groups.
fn with_groups(rows: &Plan, per: &[usize]) -> Pairs {
    let pair = |(right, &left): (usize, &usize)| Pair { right, ..Pair::same(left, rows.heading()) };
    per.iter().enumerate().map(pair).collect()
}
