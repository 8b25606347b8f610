//! Plans which records must be copied with some computed ones, for those to stay as fresh or as
//! stale as they are.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::by_name;
use super::demand::{Need, needed_for};
use super::records::made_by;
use crate::error::{ErrorKind, Result};
use crate::expr::Expr;
use crate::plan::{Operator, Pair, Plan, Predicate, Query};
use crate::schema::{Heading, RecipeInput, Schema, Table, Tier};

/// What the records of `table` with the keys `records` need: the rows that their inputs read, and
/// the other outputs of their steps. There must be at least one record.
pub(crate) fn needs(
    table: &Arc<Table>,
    key: Heading,
    records: RecordBatch,
    schema: &Schema,
) -> Result<Vec<Need>> {
    let on = Pair::zip(0..key.len(), 0..);
    let entries =
        Plan::provenance(table).filter(Predicate::matches(&Plan::values(key, records), on));
    let mut needs = Vec::new();
    for Reading { input, recipes, is_judge } in readings(table, schema) {
        let locations = made_by(&entries, &recipes)?;
        for text in [&input.rows].into_iter().chain(&input.records) {
            let planned = Expr::parse(text).and_then(|expr| Query::new(&expr, schema));
            match planned.and_then(|it| Ok((by_name(&it.plan, &locations, &input.on)?, it.plan))) {
                Ok((on, rows)) => needs.extend(needed_for(&rows, &locations, on, schema)),
                // An input that was dropped has no rows to copy, and nothing keeps the inputs of a
                // superseded recipe valid.
                Err(error) if error.kind() == ErrorKind::UnknownName || !is_judge => {}
                Err(error) => return Err(error),
            }
        }
    }
    needs.extend(other_outputs(table, &entries, schema)?);
    Ok(needs)
}

/// An input, with the numbers of the recipes whose records were made from it or are judged by it.
struct Reading<'s> {
    input: &'s RecipeInput,
    recipes: Vec<i32>,
    /// Whether `stale` reads the input.
    is_judge: bool,
}

/// Lists each input of the recipes of `table` once, however many recipes have it.
fn readings<'s>(table: &Table, schema: &'s Schema) -> Vec<Reading<'s>> {
    let mut readings: Vec<Reading<'_>> = Vec::new();
    for filed in schema.recipes(table) {
        let judge = schema.judge(table, filed);
        for (recipe, is_judge) in [(&filed.recipe, false), (judge, true)] {
            for input in recipe.inputs.values() {
                match readings.iter_mut().find(|known| known.input == input) {
                    Some(known) => {
                        known.recipes.push(filed.number);
                        known.recipes.dedup();
                        known.is_judge |= is_judge;
                    }
                    None => readings.push(Reading { input, recipes: vec![filed.number], is_judge }),
                }
            }
        }
    }
    readings
}

/// The records that the steps behind `entries` saved in other variables at the same locations. A
/// step computes a location again if any of its outputs is missing there.
fn other_outputs(table: &Table, entries: &Plan, schema: &Schema) -> Result<Vec<Need>> {
    let mut needs = Vec::new();
    for other in schema.tables().filter(|other| other.name != table.name) {
        let other = schema.shared(&other.name);
        for own in schema.recipes(table) {
            let twins =
                schema.recipes(other).iter().filter(|it| it.recipe.is_same_run(&own.recipe));
            let twins: Vec<i32> = twins.map(|twin| twin.number).collect();
            if twins.is_empty() {
                continue;
            }
            let (ours, theirs) =
                (made_by(entries, &[own.number])?, made_by(&Plan::provenance(other), &twins)?);
            let on = by_name(&theirs, &ours, &own.recipe.location)?;
            needs.push(Need::new(other, &theirs.filter(Predicate::matches(&ours, on))));
        }
    }
    Ok(needs)
}

/// If `rows` restricts a tabular variable only by the keys of its records, plans the keys of the
/// records that pass, including those that have no rows.
pub(crate) fn records_restricted_like(rows: &Plan) -> Option<Plan> {
    let (mut plan, mut above) = (rows, Vec::new());
    let variable = loop {
        above.push(plan.operator());
        plan = match plan.operator() {
            Operator::Scan(table) if table.tier == Tier::Tabular => break table,
            Operator::Filter { input, .. } => input,
            _ => return None,
        };
    };
    // The history begins with the same columns as the variable does.
    let mut records = Plan::history(variable);
    for operator in above.into_iter().rev() {
        let Operator::Filter { predicate, .. } = operator else { continue };
        let mut reads_rows = false;
        predicate.visit_columns(&mut |column| reads_rows |= column >= variable.record_key_len());
        if reads_rows {
            return None;
        }
        records = records.filter(predicate.clone());
    }
    Some(Need::new(variable, &records).keys)
}
