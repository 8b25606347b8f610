//! The locations at which steps have failed or that were set aside, as the catalog records them.

use std::collections::BTreeMap;

use chrono::NaiveDateTime;

use super::{add, entries, text};
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::schema::Heading;
use crate::sql::storage::catalog::{self as statements, CatalogTable};
use crate::value::Value;

const TABLE: CatalogTable = CatalogTable::FAILURES;
/// The most locations that one statement names.
const MAX_NAMED: usize = 1000;

/// The key of a location with the parameters of one output. Each value is spelt as plain text.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Site(pub(crate) BTreeMap<String, String>);

impl Site {
    pub(crate) fn new<'a>(values: impl Iterator<Item = (&'a str, &'a Value)>) -> Self {
        Self(values.map(|(name, value)| (name.to_owned(), value.plain().to_string())).collect())
    }

    /// Its value for each attribute of `key`, or NULL where it has none.
    pub(crate) fn values(&self, key: &Heading) -> Result<Vec<Value>> {
        let attributes = key.attributes().iter();
        attributes
            .map(|own| {
                self.0.get(own.name()).map_or(Ok(Value::Null), |it| Value::parse(it, &own.ty))
            })
            .collect()
    }

    fn spelt(&self) -> String {
        serde_json::json!(self.0).to_string()
    }
}

/// One entry. A location may have failed, been set aside, or both.
#[derive(Clone, Default)]
pub(crate) struct Failure {
    pub(crate) site: Site,
    pub(crate) step: String,
    /// The number of the recipe that failed, among those of the table.
    pub(crate) recipe: i32,
    /// The fingerprint of the inputs that it failed on, watched files included.
    pub(crate) fingerprint: i64,
    pub(crate) worker: i64,
    /// The message of the error and then those of its causes. It is empty if nothing failed.
    pub(crate) messages: Vec<String>,
    pub(crate) host: String,
    pub(crate) time: NaiveDateTime,
    /// Why it was set aside, if it was.
    pub(crate) reason: Option<String>,
}

impl Failure {
    fn read(entry: &[Value]) -> Option<Self> {
        let [
            _,
            site,
            step,
            recipe,
            fingerprint,
            worker,
            messages,
            host,
            Value::DateTime(time),
            reason,
        ] = entry
        else {
            return None;
        };
        Some(Self {
            site: Site(serde_json::from_str(text(site)).ok()?),
            step: text(step).to_owned(),
            recipe: recipe.as_i64()? as i32,
            fingerprint: fingerprint.as_i64()?,
            worker: worker.as_i64()?,
            messages: serde_json::from_str(text(messages)).ok()?,
            host: text(host).to_owned(),
            time: *time,
            reason: Some(text(reason).to_owned()).filter(|reason| !reason.is_empty()),
        })
    }

    fn entry(&self, table: &str) -> Vec<Value> {
        vec![
            table.into(),
            self.site.spelt().into(),
            self.step.as_str().into(),
            self.recipe.into(),
            self.fingerprint.into(),
            self.worker.into(),
            serde_json::json!(self.messages).to_string().into(),
            self.host.as_str().into(),
            self.time.into(),
            self.reason.as_deref().unwrap_or_default().into(),
        ]
    }
}

/// The entries of `table`, or at least those that it has at `sites`.
pub(crate) fn read(
    session: &mut Session,
    table: &str,
    sites: Option<&[Site]>,
) -> Result<Vec<Failure>> {
    if session.schema.format < 2 {
        return Ok(Vec::new());
    }
    let mut query = statements::entries_about(session.syntax, TABLE, table);
    if let Some(sites) = sites.filter(|sites| (1..=MAX_NAMED).contains(&sites.len())) {
        query += &statements::only_among(session.syntax, TABLE, sites.iter().map(Site::spelt));
    }
    Ok(session.values(&query)?.iter().filter_map(|entry| Failure::read(entry)).collect())
}

/// The different values that the column at `position` holds.
fn distinct(session: &mut Session, position: usize) -> Result<Vec<Value>> {
    match session.schema.format > 1 && session.schema.has_recipes() {
        true => Ok(session
            .values(&statements::distinct_entries(session.syntax, TABLE, position))?
            .concat()),
        false => Ok(Vec::new()),
    }
}

/// The full names of the tables that have entries.
pub(crate) fn tables(session: &mut Session) -> Result<Vec<String>> {
    Ok(distinct(session, 0)?.iter().map(|name| text(name).to_owned()).collect())
}

pub(crate) fn workers(session: &mut Session) -> Result<Vec<i64>> {
    Ok(distinct(session, 5)?.iter().filter_map(Value::as_i64).collect())
}

pub(crate) fn remove(session: &mut Session, table: &str, sites: &[Site]) -> Result<()> {
    let (syntax, all) = (session.syntax, statements::remove_entries(session.syntax, TABLE, table));
    let among =
        |sites: &[Site]| statements::only_among(syntax, TABLE, sites.iter().map(Site::spelt));
    session.execute_all(sites.chunks(MAX_NAMED).map(|sites| format!("{all}{}", among(sites))))
}

/// Adds entries for sites that have none.
pub(crate) fn insert(session: &mut Session, table: &str, failures: &[Failure]) -> Result<()> {
    failures.chunks(MAX_NAMED).try_for_each(|some| {
        add(session, TABLE, &Vec::from_iter(some.iter().map(|it| it.entry(table))))
    })
}

pub(super) fn copy(from: &mut Session, to: &mut Session) -> Result<()> {
    entries(from, TABLE)?.chunks(MAX_NAMED).try_for_each(|some| add(to, TABLE, some))
}
