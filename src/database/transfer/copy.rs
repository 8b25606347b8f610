//! Copying a whole database, from any engine to any that can write.

use std::ops::ControlFlow;

use crate::database::catalog::declare;
use crate::database::connection::instance::Origin;
use crate::database::connection::session::Session;
use crate::database::foreign::SINGLETON;
use crate::database::{Database, catalog};
use crate::engine::Delivery;
use crate::error::{Error, ErrorKind, Result};
use crate::rows::Rows;
use crate::schema::{Attribute, Defect, Heading, Table, View};
use crate::sql::storage::stored;
use crate::sql::storage::stored::Stored;

/// Takes the rows of a temporary table to where a stored one belongs, and tells how many they are.
pub(crate) type Deliver<'a> = &'a dyn Fn(&mut Session, &Stored, &str) -> Result<u64>;

impl Database {
    /// Copies everything into `target`, which must have no tables yet: rows, history, provenance,
    /// runs, chains and views. It gives the number of rows, history and provenance aside.
    ///
    /// What is copied is one snapshot, and all of it arrives or none. A database that another tool
    /// made becomes one of relata's own, without its tables that have no primary key.
    ///
    /// # Errors
    ///
    /// If `target` is not empty or not writable, or cannot hold some name or value.
    pub fn copy_to(&self, target: &Self) -> Result<u64> {
        self.copy_through(target, &|to, stored, staging| {
            to.execute(&stored::fill_stored(to.syntax, stored, staging))
        })
    }

    /// Gives `target` the catalog, and `deliver` the rows.
    pub(crate) fn copy_through(&self, target: &Self, deliver: Deliver<'_>) -> Result<u64> {
        let mut from = self.session()?;
        from.begin()?;
        from.refresh_schema()?;
        let is_foreign = self.origin() == Origin::Foreign;
        if is_foreign && from.instance.backend().storage().is_none() {
            from.require_sound(self.schema().tables())?;
        }
        let mut copier = Copier { from, is_foreign, deliver };
        target.transaction(|transaction| {
            transaction.with_catalog(|to| {
                if to.schema.tables().len() + to.schema.views().len() > 0 {
                    let message = "the database to copy into already has tables";
                    return Err(
                        Error::new(ErrorKind::Definition, message).with_hint("copy into a new one")
                    );
                }
                to.change(|to| copier.everything(to))
            })
        })
    }
}

/// The table under names that a definition may have. DataJoint's hidden key starts with `_`, so it
/// is named after its table, and two such tables still join.
fn declarable(table: &Table) -> Table {
    let name = format!("{}{SINGLETON}", table.name.replace('.', "_").to_lowercase());
    let renamed = |attribute: &Attribute| match &*attribute.name {
        SINGLETON => Attribute { name: name.as_str().into(), ..attribute.clone() },
        _ => attribute.clone(),
    };
    Table { heading: Heading::new(table.heading.attributes().iter().map(renamed)), ..table.clone() }
}

struct Copier<'a> {
    from: Session,
    /// Whether another tool made the source, which then has neither a catalog nor provenance.
    is_foreign: bool,
    deliver: Deliver<'a>,
}

impl Copier<'_> {
    fn everything(&mut self, to: &mut Session) -> Result<u64> {
        let schema = self.from.schema.clone();
        if let Some((name, defect)) = schema.unusable().find(|(_, defect)| *defect != Defect::NoKey)
        {
            return Err(defect.error(name).context("cannot copy everything"));
        }
        let tables = schema.tables().map(|table| schema.definition(&declarable(table)));
        let definitions: Vec<String> = tables.chain(schema.views().map(View::to_string)).collect();
        declare::declare(to, &definitions.join("\n"))?;
        let mut rows = 0;
        for table in schema.tables() {
            let copied = self.table(table, to);
            rows += copied.map_err(|error| error.context(format!("cannot copy {}", table.name)))?;
        }
        if !self.is_foreign {
            catalog::copy_entries(&mut self.from, to)?;
        }
        Ok(rows)
    }

    fn table(&mut self, table: &Table, to: &mut Session) -> Result<u64> {
        let schema = to.schema.clone();
        let twin = schema.table(&table.name)?;
        let (sources, targets) =
            (stored::stored(self.from.syntax, table), stored::stored(to.syntax, twin));
        let rows = self.rows(&sources[0], &declarable(table).heading, to, &targets[0])?;
        if !self.is_foreign {
            for (source, target) in sources.iter().zip(&targets).skip(1) {
                self.rows(source, &source.heading, to, target)?;
            }
        }
        to.execute_all(to.storage()?.analyze(twin))?;
        Ok(rows)
    }

    /// By way of a temporary table, so that rows which refer to each other arrive in one statement.
    /// `heading` is the source's, with the names that the target has.
    fn rows(
        &mut self,
        source: &Stored,
        heading: &Heading,
        to: &mut Session,
        target: &Stored,
    ) -> Result<u64> {
        let query = stored::select_stored(self.from.syntax, source);
        to.scratch(|to| {
            let staging = to.temporary_name();
            to.create_temporary(&staging, heading)?;
            let mut staged = Ok(());
            self.from.query(&query, Delivery::Streamed, &mut |batch| {
                staged = Rows::new(heading.clone(), vec![batch]).and_then(|rows| {
                    rows.batches().iter().try_for_each(|batch| to.append(&staging, batch))
                });
                if staged.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            staged?;
            (self.deliver)(to, target, &staging)
        })
    }
}
