//! Copying a whole database, from any engine to any that can write.

use std::ops::ControlFlow;

use super::session::Session;
use super::{Database, Rows, catalog, declare};
use crate::engine::Delivery;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Table;
use crate::sql::store::Stored;

impl Database {
    /// Copies everything into `target`, which must have no tables yet: rows, history, provenance,
    /// runs, chains and views. It gives the number of rows, history and provenance aside.
    ///
    /// What is copied is one snapshot, and all of it arrives or none. A database that another tool
    /// made becomes one of relata's own.
    ///
    /// # Errors
    ///
    /// If `target` is not empty or not writable, or cannot hold some name or value.
    pub fn copy_to(&self, target: &Self) -> Result<u64> {
        let mut from = self.session()?;
        from.begin()?;
        from.catch_up()?;
        target.transaction(|transaction| {
            transaction.with_catalog(|to| {
                if to.schema.tables().len() + to.schema.views().len() > 0 {
                    let message = "the database to copy into already has tables";
                    return Err(
                        Error::new(ErrorKind::Definition, message).with_hint("copy into a new one")
                    );
                }
                to.change(|to| copy(&mut from, to, self.is_foreign()))
            })
        })
    }
}

fn copy(from: &mut Session, to: &mut Session, is_foreign: bool) -> Result<u64> {
    let schema = from.schema.clone();
    declare::declare(to, &schema.to_string())?;
    let mut rows = 0;
    for table in schema.tables() {
        let copied = copy_table(from, table, to, is_foreign);
        rows += copied.map_err(|error| error.context(format!("cannot copy {}", table.name)))?;
    }
    if !is_foreign {
        catalog::copy_entries(from, to)?;
    }
    Ok(rows)
}

fn copy_table(
    from: &mut Session,
    table: &Table,
    to: &mut Session,
    is_foreign: bool,
) -> Result<u64> {
    let schema = to.schema.clone();
    let twin = schema.table(&table.name)?;
    let (sources, targets) = (from.dialect.stored(table), to.dialect.stored(twin));
    let rows = copy_rows(from, &sources[0], to, &targets[0])?;
    if !is_foreign {
        for (source, target) in sources.iter().zip(&targets).skip(1) {
            copy_rows(from, source, to, target)?;
        }
    }
    to.execute_all(to.dialect.analyze(twin))?;
    Ok(rows)
}

/// By way of a temporary table, so that rows which refer to each other arrive in one statement.
fn copy_rows(
    from: &mut Session,
    source: &Stored,
    to: &mut Session,
    target: &Stored,
) -> Result<u64> {
    to.scratch(|to| {
        let staging = to.temporary_name();
        to.execute(&to.dialect.create_temporary(&staging, &source.heading))?;
        to.drop_after_scratch(&staging);
        let mut staged = Ok(());
        from.query(&from.dialect.select_stored(source), Delivery::Streamed, &mut |batch| {
            staged = Rows::new(source.heading.clone(), vec![batch]).and_then(|rows| {
                rows.batches().iter().try_for_each(|batch| to.append(&staging, batch))
            });
            if staged.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        staged?;
        to.execute(&to.dialect.fill_stored(target, &staging))
    })
}
