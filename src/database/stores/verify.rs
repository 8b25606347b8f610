//! Visits the references that a table holds, and checks their files.

use std::ops::ControlFlow;

use arrow::array::{AsArray, RecordBatch};
use rustc_hash::FxHashMap;

use super::reference::Reference;
use crate::database::connection::session::Session;
use crate::engine::Delivery;
use crate::error::{Error, Result};
use crate::rows::Rows;
use crate::schema::{Attribute, Heading, Table};
use crate::sql::storage::large;
use crate::sql::storage::stored::{self, Stored};
use crate::value::{Key, Type};

/// The rows whose files are missing or changed.
pub(crate) struct BadFiles {
    pub(crate) rows: u64,
    pub(crate) keys: Vec<Key>,
    /// What is wrong with the first.
    pub(crate) cause: Error,
}

impl Session {
    /// Reads every file that `attribute` needs, and keeps up to `examples` keys of offending rows.
    pub(crate) fn bad_files(
        &mut self,
        table: &Table,
        attribute: &Attribute,
        examples: usize,
    ) -> Result<Option<BadFiles>> {
        let Some(store) = attribute.ty.store() else { return Ok(None) };
        let shelf = self.stores().shelf(store);
        let (mut verdicts, mut found) = (FxHashMap::default(), None::<BadFiles>);
        self.each_reference(table, attribute, &mut |text, key| {
            let check = || shelf.as_ref().map_err(Error::clone)?.check(&Reference::parse(text)?);
            if let Err(cause) = verdicts.entry(text.to_owned()).or_insert_with(check) {
                let bad = found.get_or_insert_with(|| BadFiles {
                    rows: 0,
                    keys: Vec::new(),
                    cause: cause.clone(),
                });
                bad.rows += 1;
                bad.keys.extend((bad.keys.len() < examples).then(key).transpose()?);
            }
            Ok(())
        })?;
        Ok(found)
    }

    /// Calls `visit` with each reference of `attribute` that is still needed, and a way to get its key.
    pub(super) fn each_reference(
        &mut self,
        table: &Table,
        attribute: &Attribute,
        visit: Visit<'_>,
    ) -> Result<()> {
        // A history has the latest versions too. The file of an earlier `filepath` may be replaced.
        let in_history = table.is_variable() && !matches!(attribute.ty, Type::FilePath(_));
        let stored: Stored = stored::stored(self.syntax, table).swap_remove(in_history.into());
        let key = Heading::new(stored.heading.key().map(|at| stored.heading[at].clone()));
        let query =
            large::references(self.syntax, &stored, stored.heading.require(attribute.name())?);
        self.try_query(&query, Delivery::Streamed, &mut |batch: RecordBatch| {
            let texts = crate::value::arrays::fit(batch.column(key.len()), &Type::Text)
                .map_err(|(_, error)| error)?;
            for (row, text) in texts.as_string::<i32>().iter().enumerate() {
                let key =
                    || Ok(Rows::new(key.clone(), vec![batch.slice(row, 1)])?.keys()?.remove(0));
                visit(text.unwrap_or_default(), &key)?;
            }
            Ok(ControlFlow::Continue(()))
        })
    }
}

type Visit<'a> = &'a mut dyn FnMut(&str, &dyn Fn() -> Result<Key>) -> Result<()>;
