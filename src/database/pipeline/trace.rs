//! Follows provenance back from some records, through every step.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use chrono::NaiveDateTime;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::value::RawValue;

use crate::database::connection::session::Session;
use crate::error::Result;
use crate::plan::Plan;
use crate::plan::provenance::{
    InputPlan, Listed, Listing, batch_of, entries_of, listings, plannable_feeds,
};
use crate::schema::{Heading, Recipe, Schema, Table, Tier};
use crate::value::members::Members;
use crate::value::{Key, Name, Value};

/// A row of a table, or one version of a variable's record.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Record {
    table: Name,
    key: Key,
    version: Option<i64>,
}

impl Record {
    /// `values` begin with the key, which for a variable is followed by the version.
    fn new(table: &Table, values: &[Value]) -> Self {
        let width = table.record_key_len();
        let version = values.get(width).filter(|_| table.is_variable()).and_then(Value::as_i64);
        Self {
            table: table.name.clone(),
            key: table.heading.names().zip(&values[..width]).collect(),
            version,
        }
    }
}

/// How a record was made.
#[derive(Default)]
struct Derivation {
    step: Option<String>,
    sources: Vec<Record>,
}

impl Session {
    /// The rows of a `trace` of `starts`, which have this heading.
    pub(crate) fn trace_rows(
        &mut self,
        table: &Table,
        starts: &Plan,
        heading: &Heading,
    ) -> Result<Vec<Vec<Value>>> {
        let starts = self.rows(starts)?.rows()?;
        let mut frontier: Vec<Record> =
            starts.iter().map(|start| Record::new(table, &start.values)).collect();
        let mut made: FxHashMap<Record, Derivation> = FxHashMap::default();
        while !frontier.is_empty() {
            let mut by_table: BTreeMap<Name, FxHashSet<Record>> = BTreeMap::new();
            for record in frontier.drain(..).filter(|record| !made.contains_key(record)) {
                by_table.entry(record.table.clone()).or_default().insert(record);
            }
            for (name, records) in by_table {
                for (record, making) in
                    self.makings(&Arc::clone(self.schema.shared(&name)), records)?
                {
                    frontier.extend(making.sources.iter().cloned());
                    made.insert(record, making);
                }
            }
        }
        let rows = starts.iter().flat_map(|start| {
            let sources = ancestry(&Record::new(table, &start.values), &made).into_iter();
            sources.map(|(source, depth)| {
                let members = source.key.iter().map(|(name, value)| {
                    format!("{}:{}", serde_json::json!(name), value.to_json())
                });
                let key = format!("{{{}}}", members.collect::<Vec<_>>().join(","));
                let step = made[source].step.clone();
                let own = [
                    (*source.table).into(),
                    key.into(),
                    source.version.into(),
                    step.into(),
                    depth.into(),
                ];
                start.values[..heading.len() - own.len()].iter().cloned().chain(own).collect()
            })
        });
        Ok(rows.collect())
    }

    fn makings(
        &mut self,
        table: &Arc<Table>,
        records: FxHashSet<Record>,
    ) -> Result<FxHashMap<Record, Derivation>> {
        let schema = self.schema.clone();
        let making = |record: Record| {
            let sources = parents(table, &record, &schema);
            (record, Derivation { step: None, sources })
        };
        let mut made: FxHashMap<Record, Derivation> = records.into_iter().map(making).collect();
        if schema.recipes(table).is_empty() {
            return Ok(made);
        }
        let keys =
            batch_of(&Heading::new(table.record_key()), made.keys().map(|it| &it.key.values[..]))?;
        let (listings, mut feeds) = (listings(table, &schema), FxHashMap::default());
        for entry in self.rows(&entries_of(table, keys))?.rows()? {
            let (record, number) =
                (Record::new(table, &entry.values), entry.get_as(Table::RECIPE)?);
            let filed = schema.recipes(table).iter().find(|it| it.number == number);
            let listing = listings.iter().find(|listing| listing.recipes.contains(&number));
            let (Some(making), Some(filed), Some(listing)) =
                (made.get_mut(&record), filed, listing)
            else {
                continue;
            };
            making.step = Some(filed.recipe.step.clone());
            making.sources.extend(listed(
                &entry.get_as::<String>(Table::INPUT_VERSIONS)?,
                listing,
                &record,
            ));
            for feed in
                feeds.entry(number).or_insert_with(|| unlisted_feeds(&filed.recipe, &schema))
            {
                self.add_unlisted(
                    feed,
                    &record,
                    entry.get_as(Table::COMPUTED_AT)?,
                    &mut making.sources,
                )?;
            }
        }
        Ok(made)
    }

    /// Adds the records that `feed` has for a result which was computed at `time`.
    fn add_unlisted(
        &mut self,
        feed: &InputPlan,
        result: &Record,
        time: NaiveDateTime,
        sources: &mut Vec<Record>,
    ) -> Result<()> {
        let key = Heading::new(self.schema.shared(&result.table).record_key());
        let location = batch_of(&key, [&result.key.values[..]].into_iter())?;
        let mut known: FxHashSet<(Name, Key)> =
            sources.iter().map(|it| (it.table.clone(), it.key.clone())).collect();
        for (table, records) in feed.sources(key, location, time, &self.schema)? {
            let found = self
                .rows(&records)?
                .rows()?
                .into_iter()
                .map(|row| Record::new(&table, &row.values));
            sources.extend(found.filter(|it| known.insert((it.table.clone(), it.key.clone()))));
        }
        Ok(())
    }
}

fn unlisted_feeds(recipe: &Recipe, schema: &Schema) -> Vec<InputPlan> {
    let mut feeds = plannable_feeds(recipe, schema);
    // The other inputs of a query have all that its keys come from.
    feeds.retain(|feed| {
        !(feed.is_listed_whole(schema) || (recipe.query.is_some() && feed.name == Recipe::QUERY))
    });
    feeds
}

/// The rows that a computed row or a part refers to by its key. A `populate` starts from those.
fn parents(table: &Table, record: &Record, schema: &Schema) -> Vec<Record> {
    let is_made = matches!(table.tier, Tier::Computed | Tier::Imported | Tier::Part);
    let references = table.foreign_keys.iter().filter(|reference| is_made && reference.in_key);
    let parents = references.map(|reference| {
        let key: Vec<Value> =
            reference.columns.iter().map(|&at| record.key.values[at].clone()).collect();
        Record::new(schema.shared(&reference.parent), &key)
    });
    parents.collect()
}

/// The records that the input versions `text` of a result list.
fn listed(text: &str, listing: &Listing, result: &Record) -> Vec<Record> {
    let members = |text| serde_json::from_str(text).unwrap_or(Members(Vec::new()));
    let (inputs, mut records) = (members(text), Vec::new());
    for (name, variables) in &listing.inputs {
        let versions = match (inputs.get(name), variables.len()) {
            (None, _) => Vec::new(),
            (Some(only), 1) => vec![only],
            (Some(several), _) => {
                members(several).0.into_iter().map(|(_, versions)| versions).collect()
            }
        };
        for (variable, versions) in variables.iter().zip(versions) {
            let bare = || vec![Members(vec![(Table::VERSION.to_owned(), versions)])];
            let entries: Vec<Members<'_>> =
                serde_json::from_str(versions).unwrap_or_else(|_| bare());
            records
                .extend(entries.iter().filter_map(|entry| listed_record(entry, variable, result)));
        }
    }
    records
}

fn listed_record(
    entry: &Members<'_>,
    Listed { variable, settled, .. }: &Listed,
    result: &Record,
) -> Option<Record> {
    let key = variable.heading.attributes().iter().zip(settled).map(|(attribute, settled)| {
        match entry.get(attribute.name()) {
            Some(json) => {
                Value::parse_json(serde_json::from_str::<&RawValue>(json).ok()?, &attribute.ty).ok()
            }
            None => result.key.values.get((*settled)?).cloned(),
        }
    });
    let version = entry.get(Table::VERSION)?.parse::<i64>().ok().map(Value::from);
    Some(Record::new(variable, &key.chain([version]).collect::<Option<Vec<_>>>()?))
}

/// All that `start` came from, each with the fewest steps that lead to it.
fn ancestry<'m>(start: &Record, made: &'m FxHashMap<Record, Derivation>) -> Vec<(&'m Record, i32)> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::from_iter([start]));
    let mut pending = VecDeque::from([(&made[start], 1)]);
    while let Some((making, depth)) = pending.pop_front() {
        for source in making.sources.iter().filter(|source| seen.insert(source)) {
            found.push((source, depth));
            pending.push_back((&made[source], depth + 1));
        }
    }
    found
}
