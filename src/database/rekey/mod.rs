//! Changing primary keys, in all that depends on them.
//!
//! `cascade` finds and checks the new values, `provenance` and `versions` find what keeps results
//! as fresh as they were, and only then does anything change.

mod cascade;
mod provenance;
mod report;
mod versions;

use std::collections::BTreeSet;

use serde::Serialize;

use self::cascade::{Cascade, Changes};
pub use self::report::{Rekeyed, Rekeying};
use super::connection::session::Session;
use super::{Database, Transaction, catalog};
use crate::error::{Advice, Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::plan::Query;
use crate::plan::provenance::tables_read;
use crate::schema::{DefaultValue, Schema, Table, Tier};
use crate::sql::storage::rekey::{Relabelled, count_whole_records};
use crate::value::{Key, Name, Value, records};

impl Database {
    /// Gives key attributes new values in `rows`, a table or any restriction of one, and in every
    /// row that refers to them, however indirectly, with all versions and provenance. `values` is a
    /// [`Key`], or a struct or map that serde can read.
    ///
    /// A result stays as fresh or as stale as it was, unless its location comes to receive other
    /// rows. That happens when rows move to another parent, or when an input spells the old key:
    /// views and recipes are not rewritten.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// db.rekey(&(Bird & key! {bird: 1}), key! {bird: 7})?;
    /// assert_eq!((Song & key! {bird: 7}).count(&db)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a value does not fit, an attribute is not in the primary key, a new key exists or is given
    /// to two rows, a reference or a unique index would break, or only part of a variable's record
    /// would change. Nothing is changed then.
    pub fn rekey(&self, rows: &Expr, values: impl Serialize) -> Result<Rekeying> {
        self.transaction(|transaction| transaction.rekey(rows, values))
    }

    /// What [`rekey`](Self::rekey) would change. It changes nothing, and works on a read-only
    /// database. To change exactly what was shown, do both in one transaction.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// let rekeying = db.preview_rekey(&(Bird & key! {bird: 1}), key! {bird: 7})?;
    /// assert_eq!(rekeying.to_string(), "Bird: 1 row\nSong: 2 rows");
    /// assert_eq!((Song & key! {bird: 1}).count(&db)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `rekey`.
    pub fn preview_rekey(&self, rows: &Expr, values: impl Serialize) -> Result<Rekeying> {
        run(&mut self.session()?, rows, &records::to_key(&values)?, Goal::Preview)
    }
}

impl Transaction {
    /// See [`Database::rekey`].
    pub fn rekey(&self, rows: &Expr, values: impl Serialize) -> Result<Rekeying> {
        self.locked_rekey(rows, &records::to_key(&values)?, Goal::Change)
    }

    /// See [`Database::preview_rekey`].
    pub fn preview_rekey(&self, rows: &Expr, values: impl Serialize) -> Result<Rekeying> {
        self.locked_rekey(rows, &records::to_key(&values)?, Goal::Preview)
    }

    fn locked_rekey(&self, rows: &Expr, values: &Key, goal: Goal) -> Result<Rekeying> {
        self.with_session(|session| {
            let work = |session: &mut Session| run(session, rows, values, goal);
            session.with_locks(|schema| affected_tables(schema, rows), work)
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Preview,
    Change,
}

/// The tables whose rows or provenance may change with the keys of `rows`.
fn affected_tables(schema: &Schema, rows: &Expr) -> Result<Vec<Name>> {
    let mut below = BTreeSet::from([Query::for_writing(rows, schema)?.1.name.clone()]);
    for table in schema.tables() {
        if table.foreign_keys.iter().any(|reference| below.contains(&reference.parent)) {
            below.insert(table.name.clone());
        }
    }
    let affected = schema.tables().filter(|table| {
        below.contains(&table.name)
            || tables_read(table, schema).iter().any(|it| below.contains(it))
    });
    Ok(affected.map(|table| table.name.clone()).collect())
}

fn run(session: &mut Session, rows: &Expr, values: &Key, goal: Goal) -> Result<Rekeying> {
    let (query, table) = Query::for_writing(rows, &session.schema_for(rows)?)?;
    session.warnings.apply(&query.warnings)?;
    let outcome = session.scratch(|session| {
        let values = fitted(&table, values)?;
        let keys = session.temporary_keys(&query, &table)?;
        refuse_partial_records(session, &table, &keys)?;
        let cascade = Cascade::new(session, &table, &keys, &values)?;
        let rekeying = cascade.summarize(session)?;
        if goal == Goal::Change && !rekeying.is_empty() {
            let amendments = provenance::amendments(session, &cascade)?;
            session.change(|session| {
                session.execute_all(amendments)?;
                store(session, &cascade)?;
                session.rekey_failures(|table| cascade.mapping(table))?;
                raise_counter(session, &table, &values)
            })?;
        }
        Ok(rekeying)
    });
    outcome.map_err(|error| error.context(format!("cannot rekey '{}'", table.name)))
}

/// The position of each attribute to change, with the value as it will be stored.
fn fitted(table: &Table, values: &Key) -> Result<Vec<(usize, Value)>> {
    if values.is_empty() {
        return Err(Error::new(ErrorKind::Operand, "no attribute is given a value"));
    }
    let fit = |(name, value): (&str, &Value)| {
        let position = table.heading.require(name)?;
        let refusal =
            |kind, fault: &str| Error::new(kind, format!("attribute '{name}' {fault}")).about(name);
        let new_version = || Advice::from("save a new version");
        if !table.heading[position].in_key {
            let update =
                Advice::new(|caller| format!("change it with {}", caller.command("update")));
            let hint = if table.is_variable() { new_version() } else { update };
            return Err(refusal(ErrorKind::Operand, "is not in the primary key").with_hint(hint));
        }
        if table.is_row_number(position) {
            let error = refusal(ErrorKind::Operand, "numbers the rows of a record");
            return Err(error.with_hint(new_version()));
        }
        if value.is_null() {
            return Err(refusal(ErrorKind::Value, "cannot be NULL"));
        }
        let value = value.clone().fit(&table.heading[position].ty);
        Ok((position, value.map_err(|error| error.in_attribute(name))?))
    };
    values.iter().map(fit).collect()
}

fn refuse_partial_records(session: &mut Session, table: &Table, keys: &str) -> Result<()> {
    let syntax = session.syntax;
    if table.tier == Tier::Tabular
        && session.count(&count_whole_records(syntax, table, keys))?
            > session.count_temporary(keys)?
    {
        let error = Error::new(ErrorKind::Integrity, "this would change some rows of a record");
        return Err(error.about(table.name()).with_hint("pick whole records with `where`"));
    }
    Ok(())
}

fn store(session: &mut Session, cascade: &Cascade) -> Result<()> {
    let (syntax, mut linked) = (session.syntax, Vec::new());
    for Changes { values, mapping } in &cascade.tables {
        let relabelled = Relabelled::new(syntax, values);
        linked.push(relabelled.update_rows());
        session.execute_all(relabelled.update_history())?;
        let mapped = mapping.as_ref().map(|mapping| Relabelled::new(syntax, mapping));
        session.execute_all(mapped.and_then(|mapped| mapped.update_provenance()))?;
    }
    session.execute_all(session.storage()?.update_together(linked))
}

/// Makes sure that `auto_increment` never gives a number that a rekey has given.
fn raise_counter(session: &mut Session, table: &Table, values: &[(usize, Value)]) -> Result<()> {
    for (position, value) in values {
        if table.columns[*position].default == Some(DefaultValue::AutoIncrement)
            && let Ok(number) = u64::try_from(value)
            && i128::from(number) > catalog::counter(session, table)?
        {
            catalog::set_counter(session, table, number)?;
        }
    }
    Ok(())
}
