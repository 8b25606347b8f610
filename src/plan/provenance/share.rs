//! The share that some inputs have in stored fingerprints.

use std::sync::Arc;

use super::feed::InputTotals;
use super::records::made_by;
use crate::error::Result;
use crate::plan::Plan;
use crate::plan::algebra::Planner;
use crate::plan::scalar::Scalar;
use crate::schema::{Recipe, Schema, Table};

/// Plans the keys of the provenance entries that name one of `numbers`, each followed by what the
/// inputs of `recipe` now add to its fingerprint.
///
/// The numbers of their rows are mixed in. When one such share replaces another, those cancel out
/// only if the location has neither gained nor lost a row.
pub(crate) fn share_of_inputs(
    table: &Arc<Table>,
    numbers: &[i32],
    recipe: &Recipe,
    schema: &Schema,
) -> Result<Plan> {
    let entries = made_by(&Plan::provenance(table), numbers)?;
    let feeds = Planner::new(schema).feeds(recipe)?;
    let InputTotals { plan, rows, fingerprint, .. } = InputTotals::new(&entries, &feeds)?;
    let share = fingerprint.combined_with(Scalar::fingerprint(rows));
    Ok(plan.widened(entries.heading().key().count(), [share]))
}
