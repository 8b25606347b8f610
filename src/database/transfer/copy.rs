//! Copying a database or a subset of its rows, from any engine to any that can write.

use std::ops::ControlFlow;

use super::CopyOptions;
use super::subset::{self, Choice, Subset};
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

/// Moves the rows of a temporary table to their destination, a stored table or its file, and
/// returns how many there are.
pub(crate) type Deliver<'a> = &'a dyn Fn(&mut Session, &Stored, &str) -> Result<u64>;

impl Database {
    /// Copies everything into `target`, which must have no tables yet: rows, history, provenance,
    /// runs, chains and views. It returns the number of rows, not counting history and provenance.
    ///
    /// The copy is one consistent view of the data, and all of it arrives or none. A database that
    /// another tool made becomes one of relata's own, without its tables that have no primary key.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let copy = Database::open(":memory:")?;
    /// assert_eq!(db.copy_to(&copy)?, 3);
    /// assert_eq!(Bird.count(&copy)?, 3);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `target` is not empty or not writable, or cannot hold some name or value.
    pub fn copy_to(&self, target: &Self) -> Result<u64> {
        self.copy_to_with(target, &CopyOptions::new())
    }

    /// Like [`copy_to`](Self::copy_to), with options that can choose a subset of the rows.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # use relata::CopyOptions;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 2, song: 1}])?;
    /// let copy = Database::open(":memory:")?;
    /// let options = CopyOptions::new().only(&(Bird & key! {bird: 1}));
    /// assert_eq!(db.copy_to_with(&copy, &options)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `copy_to`. Also if rows are chosen by anything but a table or a restriction of one,
    /// or are chosen on Spark, or are chosen with `raw_sql` on a server that allows no temporary
    /// tables.
    pub fn copy_to_with(&self, target: &Self, options: &CopyOptions) -> Result<u64> {
        self.copy_through(target, options, &|to, stored, staging| {
            to.execute(&stored::fill_stored(to.syntax, stored, staging))
        })
    }

    /// Copies the catalog into `target`, and passes the rows of each table to `deliver`.
    pub(crate) fn copy_through(
        &self,
        target: &Self,
        options: &CopyOptions,
        deliver: Deliver<'_>,
    ) -> Result<u64> {
        let mut from = self.session()?;
        from.begin()?;
        from.refresh_schema()?;
        let chosen = match subset::choose(&mut from, &options.only)? {
            Choice::Everything => None,
            Choice::Marked(subset) => Some(subset),
            Choice::CannotMark => {
                drop(from);
                return self.in_memory()?.copy_through(target, options, deliver);
            }
        };
        let is_foreign = self.origin() == Origin::Foreign;
        if is_foreign && from.instance.backend().storage().is_none() {
            from.require_sound(self.schema().tables())?;
        }
        let mut copier = Copier { from, is_foreign, chosen, deliver };
        target.transaction(|transaction| {
            transaction.with_catalog(|to| {
                if to.schema.tables().len() + to.schema.views().len() > 0 {
                    let message = "the database to copy into already has tables";
                    return Err(
                        Error::new(ErrorKind::Definition, message).with_hint("copy into a new one")
                    );
                }
                to.change(|to| {
                    let copied = copier.everything(to);
                    copier.from.unless_migrated(copied)
                })
            })
        })
    }

    /// A whole copy, in which a subset can be marked when the database itself does not allow it.
    fn in_memory(&self) -> Result<Self> {
        let copy = Self::open(":memory:")?.with_interrupts_of(self);
        self.copy_to(&copy).map(|_| copy)
    }
}

/// Renames attributes so that the schema language can declare the table. DataJoint's hidden key
/// starts with `_`, which a definition does not allow. It is named after its table, so that two
/// such tables still join.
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
    /// Whether another tool made the database being copied. Such a database has no catalog or
    /// provenance to copy.
    is_foreign: bool,
    /// The records to copy, unless all are.
    chosen: Option<Subset>,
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
        let copy = schema.table(&table.name)?;
        let (sources, targets) =
            (stored::stored(self.from.syntax, table), stored::stored(to.syntax, copy));
        let rows = self.rows(
            &self.query(table, &sources[0]),
            &declarable(table).heading,
            to,
            &targets[0],
        )?;
        if !self.is_foreign {
            for (source, target) in sources.iter().zip(&targets).skip(1) {
                self.rows(&self.query(table, source), &source.heading, to, target)?;
            }
        }
        to.execute_all(to.storage()?.analyze(copy))?;
        Ok(rows)
    }

    /// The query for the rows to copy from `source`, which is one of the SQL tables of `table`.
    fn query(&self, table: &Table, source: &Stored) -> String {
        let syntax = self.from.syntax;
        match &self.chosen {
            Some(chosen) => chosen.select(syntax, table, source),
            None => stored::select_stored(syntax, source),
        }
    }

    /// Copies the rows of one stored table through a temporary table, so that rows which refer to
    /// each other arrive in one statement. `heading` is the heading of `query`, with the target's
    /// names.
    fn rows(
        &mut self,
        query: &str,
        heading: &Heading,
        to: &mut Session,
        target: &Stored,
    ) -> Result<u64> {
        to.scratch(|to| {
            let staging = to.temporary_name();
            to.create_temporary(&staging, heading)?;
            let mut staged = Ok(());
            self.from.query(query, Delivery::Streamed, &mut |batch| {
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
