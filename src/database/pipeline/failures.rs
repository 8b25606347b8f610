//! Stores the failures of steps, and keeps them in line with deletes, rekeys and migrations.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::database::catalog::failures::{self as stored, Failure, Site};
use crate::database::catalog::format;
use crate::database::connection::session::Session;
use crate::database::{Database, Transaction};
use crate::error::Result;
use crate::plan::provenance::{Relabelling, absent_keys, batch_of, levels_above};
use crate::rows::Rows;
use crate::schema::{Heading, Revision, Source, Table, TableChange};
use crate::sql::storage::rekey::Relabelled;
use crate::value::Value;

impl Database {
    /// The stored failures of `table`, or at least those at `sites`.
    pub(crate) fn failures_of(
        &self,
        table: &Table,
        sites: Option<&[Site]>,
    ) -> Result<FxHashMap<Site, Failure>> {
        let failures = stored::read(&mut self.session()?, &table.name, sites)?;
        Ok(failures.into_iter().map(|failure| (failure.site.clone(), failure)).collect())
    }
}

impl Transaction {
    /// Upgrades the database if need be, for something that format 1 cannot hold.
    pub(crate) fn require_newest_format(&self) -> Result<()> {
        match self.schema().format {
            format::NEWEST => Ok(()),
            _ => self.with_catalog(|session| session.change(format::require_newest)),
        }
    }

    /// Calls `amend` with the index and the entry of each of `sites`, which is empty if there is
    /// none. An entry that is then left with neither a message nor a reason is removed.
    pub(crate) fn amend_failures(
        &self,
        table: &Table,
        sites: &[Site],
        mut amend: impl FnMut(usize, &mut Failure),
    ) -> Result<()> {
        let work = |session: &mut Session| {
            let old = stored::read(session, &table.name, Some(sites))?;
            let mut old: FxHashMap<Site, Failure> =
                old.into_iter().map(|it| (it.site.clone(), it)).collect();
            let held: Vec<Site> =
                sites.iter().filter(|site| old.contains_key(site)).cloned().collect();
            let new = sites.iter().enumerate().filter_map(|(index, site)| {
                let mut failure =
                    Failure { site: site.clone(), ..old.remove(site).unwrap_or_default() };
                amend(index, &mut failure);
                (failure.reason.is_some() || !failure.messages.is_empty()).then_some(failure)
            });
            let new: Vec<Failure> = new.collect();
            stored::remove(session, &table.name, &held)?;
            stored::insert(session, &table.name, &new)
        };
        self.with_session(|session| session.with_locks(|_| Ok(vec![table.name.clone()]), work))
    }
}

impl Session {
    /// The rows of `table.failures()`.
    pub(crate) fn failure_rows(&mut self, table: &Table) -> Result<Vec<Vec<Value>>> {
        let key = Heading::new(table.record_key());
        let row = |Failure { site, step, messages, host, time, reason, .. }| {
            let (mut row, mut messages) = (site.values(&key)?, messages.into_iter());
            row.extend([step.into(), messages.next().into(), Vec::from_iter(messages).into()]);
            row.extend([host.into(), time.into(), reason.into()]);
            Ok(row)
        };
        stored::read(self, &table.name, None)?.into_iter().map(row).collect()
    }

    /// Each table that has failures, with them.
    fn all_failures(&mut self) -> Result<Vec<(Arc<Table>, Vec<Failure>)>> {
        let mut names = stored::tables(self)?;
        names.retain(|name| self.schema.has_table(name));
        names
            .iter()
            .map(|name| Ok((Arc::clone(self.schema.shared(name)), stored::read(self, name, None)?)))
            .collect()
    }

    /// Removes the failures at locations that are below a row which has gone.
    pub(crate) fn prune_failures(&mut self) -> Result<()> {
        for (table, failures) in self.all_failures()? {
            for (parent, positions) in levels_above(&table, &self.schema).into_iter().skip(1) {
                let key = Heading::new(positions.iter().map(|&at| table.heading[at].clone()));
                let keys = failures.iter().map(|it| Ok((it.site.values(&key)?, &it.site)));
                let mut keys = keys.collect::<Result<Vec<_>>>()?;
                keys.retain(|(values, _)| !values.contains(&Value::Null));
                if keys.is_empty() {
                    continue;
                }
                let batch = batch_of(&key, keys.iter().map(|(values, _)| &values[..]))?;
                let absent = self
                    .rows(&absent_keys(self.schema.shared(&parent), key.clone(), batch))?
                    .rows()?;
                let absent: FxHashSet<Site> =
                    absent.iter().map(|row| Site::new(row.iter())).collect();
                let gone = keys
                    .iter()
                    .filter(|(values, _)| absent.contains(&Site::new(key.names().zip(values))));
                stored::remove(
                    self,
                    &table.name,
                    &Vec::from_iter(gone.map(|(_, site)| (*site).clone())),
                )?;
            }
        }
        Ok(())
    }

    /// Gives failures the new keys of a rekey. `mapping` has those of a table, if any change.
    pub(crate) fn rekey_failures<'m>(
        &mut self,
        mapping: impl Fn(&str) -> Option<&'m Relabelling>,
    ) -> Result<()> {
        for (table, old) in self.all_failures()? {
            let mut new = old.clone();
            for (parent, positions) in levels_above(&table, &self.schema) {
                let Some(mapping) = mapping(&parent) else { continue };
                let names = || positions.iter().map(|&at| table.heading[at].name());
                let rows = self.batches(&Relabelled::new(self.syntax, mapping).select())?;
                let rows = Rows::new(mapping.heading(), rows)?.rows()?;
                let pairs = rows.iter().map(|row| row.values.split_at(positions.len()).into());
                let pairs = pairs
                    .map(|pair: [&[Value]; 2]| pair.map(|key| Site::new(names().zip(key))).into());
                let new_keys: FxHashMap<Site, Site> = pairs.collect();
                for (was, now) in old.iter().zip(&mut new) {
                    let mut key = was.site.clone();
                    key.0.retain(|name, _| names().any(|own| own == name));
                    let changes = new_keys.get(&key).into_iter().flat_map(|new| &new.0);
                    now.site.0.extend(
                        changes
                            .filter(|(name, value)| key.0[*name] != **value)
                            .map(|(name, value)| (name.clone(), value.clone())),
                    );
                }
            }
            stored::remove(self, &table.name, &Vec::from_iter(old.into_iter().map(|it| it.site)))?;
            stored::insert(self, &table.name, &without_repeats(new))?;
        }
        Ok(())
    }

    /// Gives failures the names and types that they have after a migration, which the session's
    /// schema must not yet have been through.
    pub(crate) fn migrate_failures(&mut self, revision: &Revision) -> Result<()> {
        let all = self.all_failures()?;
        for (table, failures) in &all {
            stored::remove(
                self,
                &table.name,
                &Vec::from_iter(failures.iter().map(|it| it.site.clone())),
            )?;
        }
        for (table, failures) in all {
            let change = revision.change_of(revision.renaming.relation(&table.name));
            let Some(change) = change.filter(|change| change.new.has_provenance()) else {
                continue;
            };
            let new = failures
                .into_iter()
                .filter_map(|old| Some(Failure { site: migrated(&old.site, change)?, ..old }));
            stored::insert(self, &change.new.name, &without_repeats(new.collect()))?;
        }
        Ok(())
    }
}

/// Returns `None` if the new key cannot hold the site.
fn migrated(site: &Site, change: &TableChange) -> Option<Site> {
    let (old, mut new) = (site.values(&Heading::new(change.old.record_key())).ok()?, Vec::new());
    for (attribute, source) in change.new.record_key().into_iter().zip(&change.sources) {
        let value = match source {
            Source::Added { fill, .. } => fill.clone(),
            Source::Kept(at) => {
                old.get(*at)?.clone().retyped(&change.old.heading[*at].ty, &attribute.ty).ok()?
            }
        };
        new.extend((!value.is_null()).then_some((attribute.name, value)));
    }
    Some(Site::new(new.iter().map(|(name, value)| (&**name, value))))
}

fn without_repeats(mut failures: Vec<Failure>) -> Vec<Failure> {
    let mut seen = FxHashSet::default();
    failures.retain(|failure| seen.insert(failure.site.clone()));
    failures
}
