//! Changing the secondary attributes of stored rows.

use std::sync::Arc;

use serde::Serialize;

use super::batch::fit;
use super::checks::{self, Existing};
use crate::database::connection::session::Session;
use crate::database::{Database, Transaction};
use crate::error::{Advice, Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::plan::Query;
use crate::schema::{Schema, Table};
use crate::sql::storage::direct::Direct;
use crate::sql::storage::staged;
use crate::sql::storage::staged::Staged;
use crate::value::{Key, Value, arrays, records};

impl Database {
    /// Gives secondary attributes new values in `rows`, a table or any restriction of one, and
    /// returns how many rows that is. `values` is a [`Key`], or a struct or map that serde can read.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// assert_eq!(db.update(&(Bird & "mass IS NULL"), key! {mass: 12.0})?, 1);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a value does not fit or breaks a constraint, an attribute is in the primary key, or the
    /// table is a variable. Nothing is changed then.
    pub fn update(&self, rows: &Expr, values: impl Serialize) -> Result<u64> {
        self.transaction(|transaction| transaction.update(rows, values))
    }
}

impl Transaction {
    /// See [`Database::update`].
    pub fn update(&self, rows: &Expr, values: impl Serialize) -> Result<u64> {
        let values = records::to_key(&values)?;
        let changed = |schema: &Schema| Ok(vec![Query::for_writing(rows, schema)?.1.name.clone()]);
        let work = |session: &mut Session| {
            let (query, table) = Query::for_writing(rows, &session.schema_for(rows)?)?;
            session.warnings.apply(&query.warnings)?;
            let updated = session.scratch(|session| update(session, &query, &table, &values));
            updated.map_err(|error| {
                error.without_row().context(format!("cannot update '{}'", table.name))
            })
        };
        self.with_session(|session| match update_directly(session, rows, &values)? {
            Some(count) => Ok(count),
            None => session.with_locks(changed, work),
        })
    }
}

/// Updates rows that are picked by some values, if no constraint has to be looked at. Returns `None`
/// if it has changed nothing, and the general way must be taken.
fn update_directly(session: &mut Session, rows: &Expr, values: &Key) -> Result<Option<u64>> {
    let Ok((query, table)) = Query::for_writing(rows, &session.schema) else { return Ok(None) };
    let is_plain = session.rewrites && query.checks.is_empty() && query.warnings.is_empty();
    let (Some(pinned), Ok(changes)) =
        (query.plan.pinned_values().filter(|_| is_plain), changes(&table, values))
    else {
        return Ok(None);
    };
    let references = table.foreign_keys.iter().map(|reference| &reference.columns);
    let unique = table.indexes.iter().filter(|index| index.unique).map(|index| &index.columns);
    let is_changed = |position: &usize| changes.iter().any(|(at, _)| at == position);
    let is_constrained = references.chain(unique).flatten().any(is_changed);
    if is_constrained
        || changes
            .iter()
            .any(|&(at, _)| table.heading[at].ty.is_large() || table.heading[at].ty.is_opaque())
    {
        return Ok(None);
    }
    let update = Direct { syntax: session.syntax, table: &table }.update(&changes, &pinned);
    Ok(session.try_locked(&table.name, vec![update])?.map(|counts| counts[0]))
}

fn update(session: &mut Session, query: &Query, table: &Arc<Table>, values: &Key) -> Result<u64> {
    let (given, table) = (changes(table, values)?, &*session.schema.as_stored(table));
    let changes = as_stored(session, table, given)?;
    let keys = session.temporary_keys(query, table)?;
    let changed = staged::changed_rows(session.syntax, table, &keys, &changes);
    let changed = session.temporary_for("changed", table, &changed)?;
    let staged = Staged::new(session.syntax, table, &changed);
    checks::unique_indexes(session, &staged, Existing::Replaced)?;
    checks::foreign_keys(session, &staged)?;
    let rows = session.execute(&staged.update(changes.iter().map(|(position, _)| *position)))?;
    session.weigh_update(table, changes.iter().map(|(_, value)| value), rows)?;
    Ok(rows)
}

/// The changes as the engine is to hold them: as bytes or references, and with their digests.
fn as_stored(
    session: &mut Session,
    table: &Table,
    given: Vec<(usize, Value)>,
) -> Result<Vec<(usize, Value)>> {
    let mut changes = Vec::new();
    for (position, mut value) in given {
        let (attribute, positions) = (&table.heading[position], table.and_hidden(&[position]));
        if positions.len() > 1 {
            changes.extend(positions[1..].iter().copied().zip(attribute.hidden_values(&value)?));
        }
        if attribute.ty.is_opaque() {
            let column = session
                .stores_for_writing()?
                .put(attribute, arrays::build([&value].into_iter(), &attribute.ty)?)?;
            value = arrays::value_at(&column, 0, attribute.ty.in_engine())?;
        }
        changes.push((position, value.into_lists()?));
    }
    Ok(changes)
}

/// The position of each attribute to change, with its value in the attribute's type.
fn changes(table: &Table, values: &Key) -> Result<Vec<(usize, Value)>> {
    if table.is_variable() {
        let error = Error::new(ErrorKind::Operand, "a variable is never overwritten");
        return Err(error.about(&*table.name).with_hint("save a new version"));
    }
    if values.is_empty() {
        return Err(Error::new(ErrorKind::Operand, "no attribute is given a value"));
    }
    let change = |(name, value): (&str, &Value)| {
        let position = table.heading.require(name)?;
        if table.heading[position].in_key {
            let message = format!("attribute '{name}' is in the primary key");
            let error = Error::new(ErrorKind::Operand, message).about(name);
            let hint = Advice::new(|caller| format!("change it with {}", caller.command("rekey")));
            return Err(error.with_hint(hint));
        }
        Ok((position, fit(table, position, value.clone())?))
    };
    values.iter().map(change).collect()
}
