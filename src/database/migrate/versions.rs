//! Brings up to date the names and keys in the JSON that lists which versions a result came from.

use serde_json::Value as Json;

use crate::plan::provenance::{Listed, Listing, listings};
use crate::schema::{Revision, Source, Table, TableChange};
use crate::value::Value;
use crate::value::members::{Members, rewrite_members};

/// Rewrites the input versions of one table's results.
pub(super) struct VersionLists<'a> {
    revision: &'a Revision,
    listings: Vec<Listing>,
}

impl<'a> VersionLists<'a> {
    /// Returns `None` if the migration changes nothing that the results of `table` spell out.
    pub(super) fn new(table: &Table, revision: &'a Revision) -> Option<Self> {
        let this = Self { revision, listings: listings(table, &revision.old) };
        let inputs = this.listings.iter().flat_map(|listing| &listing.inputs);
        let is_affected = inputs.into_iter().any(|(_, variables)| {
            variables.iter().any(|listed| {
                let Some(change) = this.change_of(listed) else { return false };
                let spelt = || (0..listed.settled.len()).filter(|&at| listed.settled[at].is_none());
                let is_changed = |at: usize| {
                    let (was, now) = (
                        &change.old.heading[at],
                        change.new.heading.attribute(change.renamed.heading[at].name()),
                    );
                    now.is_none_or(|now| {
                        !now.in_key || now.name != was.name || !now.ty.is_spelt_like(&was.ty)
                    })
                };
                (variables.len() > 1 && change.old.name != change.new.name)
                    || spelt().any(is_changed)
                    || (spelt().next().is_some() && gained(change).next().is_some())
            })
        });
        is_affected.then_some(this)
    }

    /// `text`, which a result of the recipe `number` has, as it reads after the migration. Returns
    /// `None` if it is not laid out as expected.
    pub(super) fn rewritten(&self, text: &str, number: i32) -> Option<String> {
        let listing = self.listings.iter().find(|listing| listing.recipes.contains(&number))?;
        rewrite_members(text, |_, name, versions| {
            let (_, variables) = listing.inputs.iter().find(|(input, _)| input == name)?;
            if let [only] = variables.as_slice() {
                return records(versions, self.change_of(only)?);
            }
            let Members(members) = serde_json::from_str(versions).ok()?;
            let rewritten = members.iter().zip(variables).map(|((_, versions), listed)| {
                let change = self.change_of(listed)?;
                Some((change, records(versions, change).unwrap_or_else(|| versions.to_string())))
            });
            let rewritten: Vec<_> = rewritten.collect::<Option<_>>()?;
            let members =
                rewritten.iter().map(|(change, text)| (change.new.name.to_string(), &**text));
            Some(Members(members.collect()).to_string())
        })
    }

    fn change_of(&self, listed: &Listed) -> Option<&'a TableChange> {
        self.revision.change_of(self.revision.renaming.relation(&listed.variable.name))
    }
}

/// The attributes that the key of a variable's records gains, each with its value.
fn gained(change: &TableChange) -> impl Iterator<Item = (&str, &Value)> {
    let key = change.new.heading.names().zip(&change.sources).take(change.new.record_key_len());
    key.filter_map(|(name, source)| match source {
        Source::Added { fill, .. } => Some((name, fill)),
        Source::Kept(_) => None,
    })
}

/// Rewrites a list of records with their versions. A bare version gives `None`.
fn records(text: &str, change: &TableChange) -> Option<String> {
    let records: Vec<Members<'_>> = serde_json::from_str(text).ok()?;
    let rewritten = records.iter().map(|record| {
        let mut members = Vec::new();
        for (position, new) in
            change.new.heading.attributes().iter().enumerate().take(change.new.record_key_len())
        {
            let value = match &change.sources[position] {
                Source::Added { fill, .. } => fill.to_json(),
                Source::Kept(at) => {
                    let old = &change.old.heading[*at];
                    let Some(text) = record.get(old.name()) else { continue };
                    let value: Json = serde_json::from_str(text).ok()?;
                    Value::retyped_json(&value, &old.ty, &new.ty).unwrap_or(value)
                }
            };
            members.push((new.name.to_string(), value.to_string()));
        }
        members.push((Table::VERSION.to_owned(), record.get(Table::VERSION)?.to_owned()));
        Some(
            Members(members.iter().map(|(name, text)| (name.clone(), &**text)).collect())
                .to_string(),
        )
    });
    Some(format!("[{}]", rewritten.collect::<Option<Vec<_>>>()?.join(",")))
}
