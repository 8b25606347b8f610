//! The catalog: the tables in which a database keeps its definitions, chains, runs, recipes and
//! counters.

pub(super) mod declare;
pub(super) mod failures;
pub(super) mod format;
pub(super) mod levels;
pub(super) mod lookups;
pub(super) mod migrations;
mod recipes;
pub(super) mod runs;
pub(super) mod stores;
pub(super) mod unfinished;
mod views;

use serde::{Deserialize, Serialize};

use self::recipes::read_recipes;
pub(super) use self::recipes::write_recipes;
use super::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Collection, Schema, Table};
use crate::sql::CATALOG_SCHEMA;
use crate::sql::storage::catalog as statements;
use crate::sql::storage::catalog::CatalogTable;
use crate::value::{Decimal, Value};

/// What a database holds when it is opened.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Contents {
    Nothing,
    Catalog,
    /// The database has tables but no catalog, so another tool made it.
    Foreign,
}

pub(crate) fn contents(session: &mut Session) -> Result<Contents> {
    let tables = session.values(session.storage()?.all_tables())?;
    Ok(if tables.iter().any(|table| text(&table[0]) == CATALOG_SCHEMA) {
        Contents::Catalog
    } else if tables.is_empty() {
        Contents::Nothing
    } else {
        Contents::Foreign
    })
}

pub(crate) fn create(session: &mut Session) -> Result<()> {
    let concurrency = session.concurrency();
    session.execute_all(statements::create_catalog(session.syntax, concurrency))?;
    if concurrency.is_some() {
        session.revision = 1;
        add(session, CatalogTable::REVISION, &[vec![Value::Int(session.revision)]])?;
    }
    session.schema.undigested = Some(Default::default());
    format::set(session, format::NEWEST)
}

pub(crate) fn read(session: &mut Session) -> Result<Schema> {
    let format = format::read(session)?;
    if session.concurrency().is_none() {
        return read_checked(session, format);
    }
    loop {
        // The revision is read before all that is kept. If the catalog changes between these
        // queries, the revision is then out of date, and the next refresh reads the catalog again.
        session.revision = revision(session).map_err(damaged)?;
        let format = format::read(session)?;
        let migrations = count_migrations(session, format).map_err(damaged)?;
        let outcome = read_checked(session, format);
        // A migration cannot wait for that, since old definitions would pass for its new ones.
        match latest_migration(session) {
            Ok(latest) if latest != migrations => {}
            latest => return outcome.and_then(|schema| latest.map(|_| schema)),
        }
    }
}

/// The number of migrations that the catalog records now, whatever the session's schema says.
pub(crate) fn latest_migration(session: &mut Session) -> Result<u32> {
    let format = format::read(session)?;
    count_migrations(session, format)
}

/// Reads a catalog whose format has been checked.
pub(crate) fn read_checked(session: &mut Session, format: u32) -> Result<Schema> {
    read_schema(session, format).map_err(damaged)
}

fn damaged(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Io | ErrorKind::Cancelled => error,
        _ => error.with_kind(ErrorKind::Format).context("the catalog is damaged"),
    }
}

/// Reads the number that counts changes to the catalog. Only a database with concurrent writers has
/// one.
pub(crate) fn revision(session: &mut Session) -> Result<i128> {
    session.number(&statements::entries(session.syntax, CatalogTable::REVISION))
}

/// Increments the revision, which tells other processes to read the catalog again.
fn revise(session: &mut Session) -> Result<()> {
    if session.revision == 0 {
        return Ok(());
    }
    if session.execute(&statements::revise_catalog(session.syntax, session.revision))? == 0 {
        return Err(Error::new(ErrorKind::Busy, "another process has just changed the schema"));
    }
    session.revision += 1;
    session.has_revised = true;
    Ok(())
}

fn read_schema(session: &mut Session, format: u32) -> Result<Schema> {
    let mut schema = parse_definitions(session, CatalogTable::DEFINITIONS)?;
    (schema.format, schema.migrations) = (format, count_migrations(session, format)?);
    if format > 1 {
        stores::read(session, &mut schema)?;
    }
    for entry in entries(session, CatalogTable::CHAINS)? {
        let collections: Vec<StoredCollection> = serde_json::from_str(text(&entry[1]))
            .map_err(|error| Error::new(ErrorKind::Format, error.to_string()))?;
        schema = schema.with_chain(
            text(&entry[0]),
            collections.into_iter().map(StoredCollection::read).collect(),
        )?;
    }
    read_recipes(session, schema)
}

fn parse_definitions(session: &mut Session, table: CatalogTable) -> Result<Schema> {
    let definitions = entries(session, table)?;
    let definitions: Vec<&str> = definitions.iter().map(|entry| text(&entry[2])).collect();
    Schema::parse_with_unchecked_views(&definitions.join("\n"))
}

fn has_table(session: &mut Session, table: CatalogTable) -> Result<bool> {
    let tables = session.values(session.storage()?.all_tables())?;
    Ok(tables.iter().any(|it| (text(&it[0]), text(&it[1])) == (CATALOG_SCHEMA, table.name())))
}

fn count_migrations(session: &mut Session, format: u32) -> Result<u32> {
    if format < 2 {
        return Ok(0);
    }
    let count = statements::count_entries(session.syntax, CatalogTable::MIGRATIONS);
    Ok(session.count(&count)? as u32)
}

/// Stores the tables and views of `schema`, and makes `schema` the session's schema.
pub(crate) fn write_definitions(session: &mut Session, schema: Schema) -> Result<()> {
    let tables = schema.tables().map(|table| (table.name(), schema.definition(table)));
    let views = schema.views().map(|view| (view.name(), view.to_string()));
    let entries = tables.chain(views).zip(1..).map(|((name, definition), position)| {
        vec![Value::Int(position), name.into(), definition.into()]
    });
    let entries: Vec<_> = entries.collect();
    revise(session)?;
    session.execute(&statements::clear_entries(session.syntax, CatalogTable::DEFINITIONS))?;
    add(session, CatalogTable::DEFINITIONS, &entries)?;
    let old = std::mem::replace(&mut session.schema, schema);
    stores::complete(&mut session.schema);
    if session.schema.stores != old.stores {
        stores::write(session)?;
    }
    // A table that is declared under the name of a dropped one has digests.
    if let Some(lacking) =
        old.undigested.filter(|it| !it.iter().all(|name| session.schema.has_table(name)))
    {
        let staying =
            lacking.iter().filter(|name| session.schema.has_table(name)).cloned().collect();
        stores::set_undigested(session, staying)?;
    }
    Ok(())
}

/// Stores the chain `name`, or removes it if `schema` has no such chain, and makes `schema` the
/// session's schema.
pub(crate) fn write_chain(session: &mut Session, schema: Schema, name: &str) -> Result<()> {
    revise(session)?;
    remove(session, CatalogTable::CHAINS, name)?;
    if let Some(collections) = schema.chain(name) {
        let collections =
            serde_json::json!(collections.iter().map(StoredCollection::write).collect::<Vec<_>>());
        add(session, CatalogTable::CHAINS, &[vec![name.into(), collections.to_string().into()]])?;
    }
    session.schema = schema;
    Ok(())
}

/// A collection of a chain, as it is stored.
#[derive(Serialize, Deserialize)]
struct StoredCollection {
    name: String,
    variables: Option<Vec<String>>,
}

impl StoredCollection {
    fn write(collection: &Collection) -> Self {
        let variables = collection.variables.as_ref();
        let variables = variables.map(|names| names.iter().map(ToString::to_string).collect());
        Self { name: collection.name.to_string(), variables }
    }

    fn read(self) -> Collection {
        match self.variables {
            Some(variables) => Collection::new(self.name).only(variables),
            None => Collection::new(self.name),
        }
    }
}

/// The sorted pairs of a run and a variable that was saved in that run.
pub(crate) fn runs(session: &mut Session) -> Result<Vec<(String, String)>> {
    // Without variables, the database may have no catalog.
    if !session.schema.tables().any(Table::is_variable) {
        return Ok(Vec::new());
    }
    let entries = entries(session, CatalogTable::RUNS)?;
    Ok(entries.iter().map(|entry| (text(&entry[0]).into(), text(&entry[1]).into())).collect())
}

pub(crate) fn add_run(session: &mut Session, run: &str, variable: &Table) -> Result<()> {
    let known = entries_about(session, CatalogTable::RUNS, variable)?;
    if known.iter().any(|entry| text(&entry[0]) == run) {
        return Ok(());
    }
    add(session, CatalogTable::RUNS, &[vec![run.into(), variable.name().into()]])
}

/// The greatest number that the table's `auto_increment` attribute ever had, or 0.
pub(crate) fn counter(session: &mut Session, table: &Table) -> Result<i128> {
    match entries_about(session, CatalogTable::COUNTERS, table)?.first().map(|entry| &entry[1]) {
        Some(&(Value::Int(last) | Value::Decimal(Decimal { digits: last, .. }))) => Ok(last),
        _ => Ok(0),
    }
}

pub(crate) fn set_counter(session: &mut Session, table: &Table, last: u64) -> Result<()> {
    remove(session, CatalogTable::COUNTERS, &table.name)?;
    add(session, CatalogTable::COUNTERS, &[vec![table.name().into(), last.into()]])
}

/// Copies the entries that are not definitions. `to` must already have the definitions of `from`.
/// Failures go only with a copy that `is_whole`.
pub(crate) fn copy_entries(from: &mut Session, to: &mut Session, is_whole: bool) -> Result<()> {
    // A database that was opened for reading while it was empty has no catalog.
    if from.schema.tables().len() == 0 {
        return Ok(());
    }
    let is_migrated = from.schema.migrations > 0;
    let has_failures = is_whole && !failures::tables(from)?.is_empty();
    if is_migrated || has_failures {
        format::require_newest(to)?;
    }
    if has_failures {
        failures::copy(from, to)?;
    }
    if from.schema.format.min(to.schema.format) > 1 {
        add(to, CatalogTable::LEVELS, &entries(from, CatalogTable::LEVELS)?)?;
    }
    let first =
        [CatalogTable::RUNS, CatalogTable::CHAINS, CatalogTable::COUNTERS, CatalogTable::RECIPES];
    for table in first.into_iter().chain(is_migrated.then_some(CatalogTable::MIGRATIONS)) {
        add(to, table, &entries(from, table)?)?;
    }
    let declared = to.schema.clone();
    to.schema = read_schema(to, declared.format)?;
    format::upgrade_if_outgrown(to, &declared)
}

/// Removes what is recorded about the contents of a table that is dropped.
pub(crate) fn forget(session: &mut Session, table: &Table) -> Result<()> {
    if session.schema.format > 1 {
        remove(session, CatalogTable::FAILURES, &table.name)?;
        remove(session, CatalogTable::LEVELS, &table.name)?;
    }
    remove(session, CatalogTable::RUNS, &table.name)?;
    remove(session, CatalogTable::RECIPES, &table.name)?;
    remove(session, CatalogTable::COUNTERS, &table.name)
}

/// The text of a value from relata's catalog or the engine's. Any other value gives the empty
/// string.
pub(crate) fn text(value: &Value) -> &str {
    match value {
        Value::Text(text) => text,
        _ => "",
    }
}

fn entries(session: &mut Session, table: CatalogTable) -> Result<Vec<Vec<Value>>> {
    session.values(&statements::entries(session.syntax, table))
}

fn entries_about(
    session: &mut Session,
    table: CatalogTable,
    subject: &Table,
) -> Result<Vec<Vec<Value>>> {
    session.values(&statements::entries_about(session.syntax, table, &subject.name))
}

fn add(session: &mut Session, table: CatalogTable, entries: &[Vec<Value>]) -> Result<()> {
    if !entries.is_empty() {
        session.execute(&statements::add_entries(session.syntax, table, entries))?;
    }
    Ok(())
}

fn remove(session: &mut Session, table: CatalogTable, subject: &str) -> Result<()> {
    session.execute(&statements::remove_entries(session.syntax, table, subject)).map(drop)
}
