//! Remembers the level that each step last ran over.

use crate::database::catalog::levels;
use crate::database::connection::session::Session;
use crate::database::{Database, Transaction};
use crate::error::Result;
use crate::plan::migration::carry_text;
use crate::schema::{Revision, Table};

impl Database {
    /// The level of the step of this name that filled `table`, in the text language.
    pub(crate) fn level_of(&self, table: &Table, step: &str) -> Result<Option<String>> {
        let levels = levels::read(&mut self.session()?, table)?;
        Ok(levels.into_iter().find(|[own, _]| own == step).map(|[_, level]| level))
    }
}

impl Transaction {
    /// Records the level of a step, unless the database is of format 1.
    pub(crate) fn note_level(&self, table: &Table, step: &str, level: &str) -> Result<()> {
        let entry = [step, level].map(str::to_owned);
        // Usually it is there already, and then no lock is needed.
        if self.schema().format < 2
            || self.with_session(|session| levels::read(session, table))?.contains(&entry)
        {
            return Ok(());
        }
        self.with_catalog(|session| {
            let mut all = levels::read(session, table)?;
            all.retain(|[own, _]| own != step);
            all.push(entry.clone());
            levels::write(session, &table.name, &all)
        })
    }
}

impl Session {
    /// Respells the levels for a migration, which the session's schema must not yet have been
    /// through. One that has lost its meaning is forgotten.
    pub(crate) fn migrate_levels(&mut self, revision: &Revision) -> Result<()> {
        let mut carried = Vec::new();
        for change in revision
            .tables
            .iter()
            .filter(|it| revision.old.format > 1 && !revision.old.recipes(&it.old).is_empty())
        {
            let levels =
                levels::read(self, &change.old)?.into_iter().filter_map(|[step, level]| {
                    let step =
                        if *step == *change.old.name { change.new.name.to_string() } else { step };
                    Some([step, carry_text(revision, &level)?])
                });
            carried.push((&change.new.name, levels.collect::<Vec<_>>()));
            levels::write(self, &change.old.name, &[])?;
        }
        carried.iter().try_for_each(|(table, levels)| levels::write(self, table, levels))
    }
}
