//! Adding the rows that a schema file gives to its lookups.

use rustc_hash::FxHashSet;

use crate::database::connection::session::Session;
use crate::database::{Transaction, WriteOptions};
use crate::error::Result;
use crate::rows::Rows;
use crate::schema::{Heading, LookupRows};
use crate::sql::storage::integrity;
use crate::value::Key;

/// Keeps the rows of `lookup` whose keys are not in the SQL relation `stored`.
pub(crate) fn missing(session: &mut Session, lookup: &mut LookupRows, stored: &str) -> Result<()> {
    let (table, width) = (&lookup.table, lookup.table.key_len());
    let heading = Heading::new(table.heading.attributes()[..width].iter().cloned());
    let keys = session.batches(&integrity::all_keys(session.syntax, table, stored))?;
    let keys: FxHashSet<Key> = Rows::new(heading, keys)?.rows()?.into_iter().collect();
    lookup.rows.retain(|row| !keys.contains(&row.leading(width)));
    Ok(())
}

impl Transaction {
    /// Inserts the rows whose keys their lookups lack, and leaves the others as they are. After a
    /// refusal the transaction can only be rolled back, since the tables were made for these rows.
    pub(crate) fn add_lookup_rows(&self, lookups: Vec<LookupRows>) -> Result<()> {
        let added = lookups.into_iter().try_for_each(|mut lookup| {
            // Usually nothing is missing, and then no writer is waited for.
            self.with_session(|session| {
                let stored = session.syntax.table(&lookup.table);
                missing(session, &mut lookup, &stored)
            })?;
            if lookup.rows.is_empty() {
                return Ok(());
            }
            let name = lookup.table.name();
            let mut loader = self.loader(name, &WriteOptions::new().skip_duplicates())?;
            let inserted = loader.push_keys(lookup.rows).and_then(|()| loader.finish());
            let context = format!("cannot add the rows of '{name}'");
            inserted.map(drop).map_err(|error| error.without_row().context(context))
        });
        self.with_session(|session| session.change(|_| added))
    }
}
