//! Rewrites the keys in the JSON that lists which versions a result was computed from.
//!
//! That JSON leaves out the attributes that a record shares with the result's location. Once a move
//! has parted the two, those are spelt out, or the result would seem to come from another record.

use rustc_hash::FxHashMap;

use crate::plan::provenance::{Listed, Listing};
use crate::schema::Table;
use crate::value::Name;
use crate::value::members::{Members, rewrite_members};

/// The values of a key, each as JSON spells it.
pub(super) type Spelt = Vec<String>;

/// For each table, the new key that goes with an old one.
pub(super) type NewKeys = FxHashMap<Name, FxHashMap<Spelt, Spelt>>;

/// One result whose input versions are rewritten.
pub(super) struct Entry<'a> {
    pub(super) old_key: &'a [String],
    pub(super) new_key: &'a [String],
    pub(super) new_keys: &'a NewKeys,
}

impl Entry<'_> {
    /// Returns `text` with the new keys. Any part that is not laid out as `listing` says stays as
    /// it is.
    pub(super) fn rewritten(&self, text: &str, listing: &Listing) -> Option<String> {
        rewrite_members(text, |_, name, versions| {
            let (_, variables) = listing.inputs.iter().find(|(input, _)| input == name)?;
            match variables.as_slice() {
                [only] => self.records(versions, only),
                several => rewrite_members(versions, |index, name, versions| {
                    let listed = several.get(index).filter(|it| it.variable.name() == name)?;
                    self.records(versions, listed)
                }),
            }
        })
    }

    /// Rewrites one bare version, or a list of records with their versions.
    fn records(&self, text: &str, listed: &Listed) -> Option<String> {
        let records = match text.parse::<i32>() {
            Ok(_) => vec![Members(vec![(Table::VERSION.to_owned(), text)])],
            Err(_) => serde_json::from_str(text).ok()?,
        };
        let records = records.iter().map(|record| self.record(record, listed));
        Some(match records.collect::<Option<Vec<_>>>()?.as_slice() {
            [Members(only)] if only.len() == 1 => only[0].1.to_owned(),
            all => {
                format!("[{}]", all.iter().map(Members::to_string).collect::<Vec<_>>().join(","))
            }
        })
    }

    fn record<'r>(&'r self, record: &Members<'r>, listed: &Listed) -> Option<Members<'r>> {
        let attributes = || listed.variable.heading.names().zip(&listed.settled);
        let old = attributes().map(|(name, settled)| {
            record.get(name).or_else(|| Some(self.old_key.get((*settled)?)?.as_str()))
        });
        let old: Vec<&str> = old.collect::<Option<_>>()?;
        let mut new = old.clone();
        // A record that was deleted since is in no mapping, but the rows above it may be.
        for (table, positions) in &listed.levels {
            let Some(mapping) = self.new_keys.get(table) else { continue };
            let key: Spelt = positions.iter().map(|&at| old[at].to_owned()).collect();
            for (&at, value) in positions.iter().zip(mapping.get(&key).into_iter().flatten()) {
                if value != old[at] {
                    new[at] = value;
                }
            }
        }
        let spelt_out = attributes().zip(new).filter(|((_, settled), value)| {
            settled.and_then(|at| self.new_key.get(at)).is_none_or(|own| own != value)
        });
        let key = spelt_out.map(|((name, _), value)| (name.to_owned(), value));
        let version = (Table::VERSION.to_owned(), record.get(Table::VERSION)?);
        Some(Members(key.chain([version]).collect()))
    }
}
