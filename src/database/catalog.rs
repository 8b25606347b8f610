//! The catalog: what a database records about itself.

use serde::{Deserialize, Serialize};

use super::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Collection, Filed, Recipe, Schema, Table};
use crate::sql::CATALOG_SCHEMA;
use crate::sql::store::CatalogTable;
use crate::value::{Decimal, Value};

/// The storage format that this relata reads and writes.
const FORMAT: i128 = 1;

/// What a database holds when it is opened.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contents {
    Nothing,
    Catalog,
    /// Tables, but no catalog.
    Foreign,
}

pub(super) fn contents(session: &mut Session) -> Result<Contents> {
    let tables = session.values(session.dialect.all_tables())?;
    Ok(if tables.iter().any(|table| text(&table[0]) == CATALOG_SCHEMA) {
        Contents::Catalog
    } else if tables.is_empty() {
        Contents::Nothing
    } else {
        Contents::Foreign
    })
}

pub(super) fn create(session: &mut Session) -> Result<()> {
    session.execute_all(session.dialect.create_catalog())?;
    if session.dialect.is_shared() {
        session.revision = 1;
        add(session, CatalogTable::REVISION, &[vec![Value::Int(session.revision)]])?;
    }
    add(session, CatalogTable::FORMAT, &[vec![Value::Int(FORMAT)]])
}

pub(super) fn read(session: &mut Session) -> Result<Schema> {
    check_format(session)?;
    read_checked(session)
}

pub(super) fn check_format(session: &mut Session) -> Result<()> {
    match session.number(&session.dialect.entries(CatalogTable::FORMAT)).map_err(damaged)? {
        FORMAT => Ok(()),
        newer if newer > FORMAT => {
            let message = format!("the database is in format {newer}; this relata knows {FORMAT}");
            Err(Error::new(ErrorKind::Format, message).with_hint("use a newer relata"))
        }
        _ => Err(damaged(Error::new(ErrorKind::Format, "it states no format"))),
    }
}

/// Reads a catalog whose format has been checked.
pub(super) fn read_checked(session: &mut Session) -> Result<Schema> {
    read_schema(session).map_err(damaged)
}

fn damaged(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Io | ErrorKind::Cancelled => error,
        _ => error.with_kind(ErrorKind::Format).context("the catalog is damaged"),
    }
}

/// The revision of a shared database's catalog.
pub(super) fn revision(session: &mut Session) -> Result<i128> {
    session.number(&session.dialect.entries(CatalogTable::REVISION))
}

/// Lets other processes know that they must read the catalog again.
fn revise(session: &mut Session) -> Result<()> {
    if !session.dialect.is_shared() {
        return Ok(());
    }
    if session.execute(&session.dialect.revise_catalog(session.revision))? == 0 {
        return Err(Error::new(ErrorKind::Busy, "another process has just changed the schema"));
    }
    session.revision += 1;
    Ok(())
}

fn read_schema(session: &mut Session) -> Result<Schema> {
    // First, so that a change which comes between these queries is not taken for known.
    if session.dialect.is_shared() {
        session.revision = revision(session)?;
    }
    let definitions = entries(session, CatalogTable::DEFINITIONS)?;
    let definitions: Vec<&str> = definitions.iter().map(|entry| text(&entry[2])).collect();
    let mut schema = Schema::parse_with_unchecked_views(&definitions.join("\n"))?;
    for entry in entries(session, CatalogTable::CHAINS)? {
        let steps: Vec<Step> = serde_json::from_str(text(&entry[1]))
            .map_err(|error| Error::new(ErrorKind::Format, error.to_string()))?;
        schema = schema.with_chain(text(&entry[0]), steps.into_iter().map(Step::read).collect())?;
    }
    read_recipes(session, schema)
}

/// A recipe as the catalog has it.
#[derive(Serialize, Deserialize)]
struct StoredRecipe {
    #[serde(flatten)]
    recipe: Recipe,
    /// A recipe that is current is its own judge. Any other that names none is judged by the
    /// current one of its step.
    #[serde(skip_serializing_if = "Option::is_none")]
    judge: Option<i32>,
}

fn read_recipes(session: &mut Session, mut schema: Schema) -> Result<Schema> {
    let damaged = |fault: String| Error::new(ErrorKind::Format, fault);
    let read = |entry: &Vec<Value>| {
        let [_, Value::Int(number), Value::Bool(current), Value::Text(recipe)] = &entry[..] else {
            return Err(damaged("a recipe is incomplete".into()));
        };
        let stored = serde_json::from_str(recipe).map_err(|error| damaged(error.to_string()))?;
        Ok((*number as i32, *current, stored))
    };
    for table in entries(session, CatalogTable::RECIPES)?.chunk_by(|one, next| one[0] == next[0]) {
        let stored: Vec<(i32, bool, StoredRecipe)> =
            table.iter().map(read).collect::<Result<_>>()?;
        let current_of = |recipe: &Recipe| {
            let found = stored.iter().find(|(_, current, it)| *current && it.recipe.rivals(recipe));
            found.map(|(number, ..)| *number)
        };
        let filed = stored.iter().map(|(number, current, StoredRecipe { recipe, judge })| {
            let judge = if *current { None } else { judge.or_else(|| current_of(recipe)) };
            Filed { number: *number, judge: judge.unwrap_or(*number), recipe: recipe.clone() }
        });
        schema = schema.with_recipes(text(&table[0][0]), filed.collect());
    }
    Ok(schema)
}

/// Records the recipes of `table`, in the session's schema too.
pub(super) fn write_recipes(session: &mut Session, table: &Table, filed: Vec<Filed>) -> Result<()> {
    let entries = filed.iter().map(|Filed { number, judge, recipe }| {
        let current = judge == number;
        let stored = StoredRecipe { recipe: recipe.clone(), judge: (!current).then_some(*judge) };
        let stored = serde_json::json!(stored).to_string();
        vec![table.name().into(), (*number).into(), current.into(), stored.into()]
    });
    revise(session)?;
    remove(session, CatalogTable::RECIPES, &table.name)?;
    add(session, CatalogTable::RECIPES, &entries.collect::<Vec<_>>())?;
    session.schema = session.schema.with_recipes(&table.name, filed);
    Ok(())
}

/// Records the tables and views of `schema`, and makes it the session's.
pub(super) fn write_definitions(session: &mut Session, schema: Schema) -> Result<()> {
    let tables = schema.tables().map(|table| (table.name(), schema.definition(table)));
    let views = schema.views().map(|view| (view.name(), view.to_string()));
    let entries = tables.chain(views).zip(1..).map(|((name, definition), position)| {
        vec![Value::Int(position), name.into(), definition.into()]
    });
    let entries: Vec<_> = entries.collect();
    revise(session)?;
    session.execute(&session.dialect.clear_entries(CatalogTable::DEFINITIONS))?;
    add(session, CatalogTable::DEFINITIONS, &entries)?;
    session.schema = schema;
    Ok(())
}

/// Records the chain `name` as `schema` has it or lacks it, and makes that the session's schema.
pub(super) fn write_chain(session: &mut Session, schema: Schema, name: &str) -> Result<()> {
    revise(session)?;
    remove(session, CatalogTable::CHAINS, name)?;
    if let Some(steps) = schema.chain(name) {
        let steps = serde_json::json!(steps.iter().map(Step::write).collect::<Vec<_>>());
        add(session, CatalogTable::CHAINS, &[vec![name.into(), steps.to_string().into()]])?;
    }
    session.schema = schema;
    Ok(())
}

/// A step of a chain, as it is stored.
#[derive(Serialize, Deserialize)]
struct Step {
    name: String,
    variables: Option<Vec<String>>,
}

impl Step {
    fn write(step: &Collection) -> Self {
        let variables = step.variables.as_ref();
        let variables = variables.map(|names| names.iter().map(ToString::to_string).collect());
        Self { name: step.name.to_string(), variables }
    }

    fn read(self) -> Collection {
        match self.variables {
            Some(variables) => Collection::new(self.name).only(variables),
            None => Collection::new(self.name),
        }
    }
}

/// Each run with a variable that was saved in it, sorted.
pub(super) fn runs(session: &mut Session) -> Result<Vec<(String, String)>> {
    // Without variables, the database may have no catalog.
    if !session.schema.tables().any(Table::is_variable) {
        return Ok(Vec::new());
    }
    let entries = entries(session, CatalogTable::RUNS)?;
    Ok(entries.iter().map(|entry| (text(&entry[0]).into(), text(&entry[1]).into())).collect())
}

pub(super) fn add_run(session: &mut Session, run: &str, variable: &Table) -> Result<()> {
    let known = entries_about(session, CatalogTable::RUNS, variable)?;
    if known.iter().any(|entry| text(&entry[0]) == run) {
        return Ok(());
    }
    add(session, CatalogTable::RUNS, &[vec![run.into(), variable.name().into()]])
}

/// The greatest number that the table's `auto_increment` attribute ever had, or 0.
pub(super) fn counter(session: &mut Session, table: &Table) -> Result<i128> {
    match entries_about(session, CatalogTable::COUNTERS, table)?.first().map(|entry| &entry[1]) {
        Some(&(Value::Int(last) | Value::Decimal(Decimal { digits: last, .. }))) => Ok(last),
        _ => Ok(0),
    }
}

pub(super) fn set_counter(session: &mut Session, table: &Table, last: u64) -> Result<()> {
    remove(session, CatalogTable::COUNTERS, &table.name)?;
    add(session, CatalogTable::COUNTERS, &[vec![table.name().into(), last.into()]])
}

/// Gives `to`, which has the same definitions as `from`, the rest of its catalog.
pub(super) fn copy_entries(from: &mut Session, to: &mut Session) -> Result<()> {
    // A database that was opened for reading while it was empty has no catalog.
    if from.schema.tables().len() == 0 {
        return Ok(());
    }
    for table in
        [CatalogTable::RUNS, CatalogTable::CHAINS, CatalogTable::COUNTERS, CatalogTable::RECIPES]
    {
        add(to, table, &entries(from, table)?)?;
    }
    to.schema = read_schema(to)?;
    Ok(())
}

/// Removes what is recorded about the contents of a table that is dropped.
pub(super) fn forget(session: &mut Session, table: &Table) -> Result<()> {
    remove(session, CatalogTable::RUNS, &table.name)?;
    remove(session, CatalogTable::RECIPES, &table.name)?;
    remove(session, CatalogTable::COUNTERS, &table.name)
}

/// The text in a column of the catalog, or of the engine's.
pub(super) fn text(value: &Value) -> &str {
    match value {
        Value::Text(text) => text,
        _ => "",
    }
}

fn entries(session: &mut Session, table: CatalogTable) -> Result<Vec<Vec<Value>>> {
    session.values(&session.dialect.entries(table))
}

fn entries_about(
    session: &mut Session,
    table: CatalogTable,
    subject: &Table,
) -> Result<Vec<Vec<Value>>> {
    session.values(&session.dialect.entries_about(table, &subject.name))
}

fn add(session: &mut Session, table: CatalogTable, entries: &[Vec<Value>]) -> Result<()> {
    if !entries.is_empty() {
        session.execute(&session.dialect.add_entries(table, entries))?;
    }
    Ok(())
}

fn remove(session: &mut Session, table: CatalogTable, subject: &str) -> Result<()> {
    session.execute(&session.dialect.remove_entries(table, subject)).map(drop)
}
