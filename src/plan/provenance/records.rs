//! Plans that read the stored provenance of a table, which has an entry for each computed row or
//! version.

use std::sync::Arc;

use arrow::array::RecordBatch;
use serde_json::{Value as Json, json};

use super::by_name;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Comparison;
use crate::plan::computed;
use crate::plan::scalar::{Aggregate, Scalar};
use crate::plan::{JoinKind, Operator, Pair, Plan, Predicate};
use crate::schema::{Heading, Recipe, RecipeEntry, Schema, Table};
use crate::value::arrays::{self, arrow_error};
use crate::value::{Type, Value};

/// Adds a column to `rows` with the latest version of the record whose key is in the columns
/// `record`. All those records must satisfy `wanted`.
pub(super) fn with_latest_version(
    rows: &Plan,
    record: &[usize],
    variable: &Arc<Table>,
    wanted: Predicate,
) -> Result<Plan> {
    let (history, first) = (Plan::history(variable), Scalar::typed(1.into(), Type::Int32));
    let version = history.column(record.len());
    // Most records have one version, and need not be grouped to find it.
    let is_later = Scalar::compare(Comparison::Gt, version.clone(), first.clone())?;
    let later = history.filter(Predicate::test(is_later)).filter(wanted);
    let latest = later.group((0..record.len()).collect(), vec![Aggregate::max(version)]);
    let joined = rows.join(JoinKind::Left, &latest, Pair::zip(record.iter().copied(), 0..));
    let latest = Scalar::coalesce(vec![joined.last_column(), first])?;
    Ok(joined.widened(rows.width(), [latest]))
}

/// The provenance entries of the latest versions of the records whose keys satisfy `wanted`.
pub(super) fn latest_entries(table: &Arc<Table>, wanted: Predicate) -> Result<Plan> {
    let entries = Plan::provenance(table).filter(wanted.clone());
    if !table.is_variable() {
        return Ok(entries);
    }
    let (version, width) = (table.record_key_len(), entries.width());
    let own: Vec<usize> = (0..width).collect();
    let dated = with_latest_version(&entries, &own[..version], table, wanted)?;
    let is_latest = Scalar::compare(Comparison::Eq, dated.column(version), dated.column(width))?;
    Ok(dated.filter(Predicate::test(is_latest)).pick(&own))
}

/// Keeps the provenance entries that name one of these recipes.
pub(super) fn made_by(entries: &Plan, recipes: &[i32]) -> Result<Plan> {
    let recipe = entries.column(entries.heading().require(Table::RECIPE)?);
    let numbers = recipes.iter().map(|&number| number.into()).collect();
    Ok(entries.filter(Predicate::test(recipe.is_in(numbers)?)))
}

/// The positions of the columns that tell one provenance entry from any that may replace it.
fn identity(entries: &Plan) -> Result<Vec<usize>> {
    Ok(entries.heading().key().chain([entries.heading().require(Table::COMPUTED_AT)?]).collect())
}

/// Plans the latest entries of `table` whose recipes watch files. After the columns that
/// [`Schema::changed_files`] has come the number of the recipe and the input versions.
pub(crate) fn watching_entries(table: &Arc<Table>, schema: &Schema) -> Result<Plan> {
    let numbers: Vec<i32> = schema.watching_recipes(table).map(|entry| entry.number).collect();
    let entries = made_by(&latest_entries(table, Predicate::constant(true))?, &numbers)?;
    let mut columns = identity(&entries)?;
    for name in [Table::RECIPE, Table::INPUT_VERSIONS] {
        columns.push(entries.heading().require(name)?);
    }
    Ok(entries.pick(&columns))
}

/// Keeps the provenance entries that are not among those `changed`.
pub(super) fn with_unchanged_files(entries: &Plan, changed: Option<&RecordBatch>) -> Result<Plan> {
    let Some(changed) = changed.filter(|rows| rows.num_rows() > 0) else {
        return Ok(entries.clone());
    };
    let columns = identity(entries)?;
    let changed = Plan::values(entries.pick(&columns).heading().clone(), changed.clone());
    Ok(entries.filter(Predicate::matches(&changed, Pair::zip(columns, 0..)).not()))
}

/// The tables whose provenance `plan` reads.
pub(crate) fn traced_tables(plan: &Plan) -> impl Iterator<Item = &Arc<Table>> {
    plan.nodes().into_iter().filter_map(|node| match node.operator() {
        Operator::Provenance(table) => Some(table),
        _ => None,
    })
}

/// Finds where these recipes made records of `table`. The result has the row `(number, true)` if a
/// recipe has records at `locations`, and `(number, false)` if it has records elsewhere.
pub(crate) fn overlap(table: &Arc<Table>, recipes: &[i32], locations: &Plan) -> Result<Plan> {
    let entries = made_by(&Plan::provenance(table), recipes)?;
    let on = by_name(&entries, locations, locations.heading().names())?;
    let marked = entries.mark(Predicate::matches(locations, on));
    let columns = [entries.heading().require(Table::RECIPE)?, entries.width()];
    Ok(marked.distinct(columns.into_iter().collect()))
}

/// The provenance of `table` as users see it, with each recipe spelt out.
pub(super) fn public_provenance(table: &Arc<Table>, schema: &Schema) -> Result<Plan> {
    let stored = Plan::provenance(table);
    let position = |name| stored.heading().require(name);
    let recipes = recipes(schema.recipes(table))?;
    let joined = stored.join(JoinKind::Inner, &recipes, Pair::zip([position(Table::RECIPE)?], [0]));

    let mut columns: Vec<_> = stored.heading().key().map(|key| joined.kept(key)).collect();
    columns.extend((stored.width() + 1..joined.width()).map(|at| joined.kept(at)));
    let versions = joined.column(position(Table::INPUT_VERSIONS)?).into_json();
    columns.push((computed("input_versions", Type::Json, false), versions));
    let time = joined.column(position(Table::COMPUTED_AT)?);
    columns.push((computed("computed_at", Type::DateTime, false), time));
    let added = &columns[stored.heading().key().count()..];
    if let Some((clash, _)) = added.iter().find(|(own, _)| position(own.name()).is_ok()) {
        let name = clash.name();
        let message = format!("the key of '{}' has '{name}', as its provenance does", table.name);
        return Err(Error::new(ErrorKind::Namesake, message).about(name));
    }
    Ok(joined.project(columns))
}

/// A column about recipes: its name, its type, and how to read it off one.
type RecipeColumn = (&'static str, Type, fn(&RecipeEntry) -> Value);

/// Builds a table with a row for each recipe: its number, and the columns that users see.
fn recipes(filed: &[RecipeEntry]) -> Result<Plan> {
    // A plan cannot be given no rows, and no record names the number 0.
    let none = [RecipeEntry { number: 0, judge: 0, recipe: Recipe::default() }];
    let filed = if filed.is_empty() { &none } else { filed };
    let columns: [RecipeColumn; 5] = [
        ("recipe", Type::Int32, |filed| filed.number.into()),
        ("step_name", Type::Text, |filed| filed.recipe.step.as_str().into()),
        ("step_version", Type::Text, |filed| filed.recipe.version.as_str().into()),
        ("constants", Type::Json, |filed| Value::Json(json!(filed.recipe.constants))),
        ("inputs", Type::Json, |filed| Value::Json(inputs(&filed.recipe))),
    ];
    let arrays = columns.iter().map(|(name, ty, read)| {
        let values: Vec<Value> = filed.iter().map(read).collect();
        Ok((name, arrays::build(values.iter(), ty)?))
    });
    let rows = RecordBatch::try_from_iter(arrays.collect::<Result<Vec<_>>>()?);
    let heading = Heading::new(columns.map(|(name, ty, _)| computed(name, ty, false)));
    Ok(Plan::values(heading, rows.map_err(arrow_error)?))
}

fn inputs(recipe: &Recipe) -> Json {
    let expressions = recipe.inputs.iter().map(|(name, input)| (name, &input.rows));
    expressions.chain(&recipe.paths).map(|(name, text)| (name.as_str(), text.as_str())).collect()
}

/// Those of `keys`, of which there must be at least one, that no row of `table` has.
pub(crate) fn absent_keys(table: &Arc<Table>, heading: Heading, keys: RecordBatch) -> Plan {
    let keys = Plan::values(heading, keys);
    keys.filter(Predicate::matches(&Plan::scan(table), Pair::zip(0..keys.width(), 0..)).not())
}
