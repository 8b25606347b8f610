//! The constraints that staged rows must meet before any of them is stored.

use crate::database::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Table;
use crate::sql::store::Staged;
use crate::value::{Key, Value};

/// What becomes of a stored record that has the key of a staged one.
#[derive(Clone, Copy)]
pub(super) enum Stored {
    Kept,
    Replaced,
}

pub(super) fn key_is_distinct(session: &mut Session, staged: &Staged<'_>) -> Result<()> {
    let key: Vec<usize> = staged.table.heading.key().collect();
    refuse_first(session, &staged.repeated(&key), staged.table, &key, |key| {
        Error::new(ErrorKind::Duplicate, format!("the key {key} is given more than once"))
    })
}

pub(super) fn key_is_free(session: &mut Session, staged: &Staged<'_>) -> Result<()> {
    let key: Vec<usize> = staged.table.heading.key().collect();
    refuse_first(session, &staged.taken(&key), staged.table, &key, |key| {
        Error::new(ErrorKind::Duplicate, format!("a row with the key {key} exists"))
            .with_hint("skip such rows with `skip_duplicates`, or change them with `update`")
    })
}

pub(super) fn unique_indexes(
    session: &mut Session,
    staged: &Staged<'_>,
    stored: Stored,
) -> Result<()> {
    for index in staged.table.indexes.iter().filter(|index| index.unique) {
        let taken = match stored {
            Stored::Kept => staged.taken(&index.columns),
            Stored::Replaced => staged.taken_by_others(&index.columns),
        };
        for check in [staged.repeated(&index.columns), taken] {
            refuse_first(session, &check, staged.table, &index.columns, |values| {
                let message = format!("{values} must be unique, and another row has it");
                Error::new(ErrorKind::Duplicate, message)
            })?;
        }
    }
    Ok(())
}

pub(super) fn foreign_keys(session: &mut Session, staged: &Staged<'_>) -> Result<()> {
    let schema = session.schema.clone();
    for reference in &staged.table.foreign_keys {
        let parent = schema.shared(&reference.parent);
        let check = staged.orphans(reference, parent);
        refuse_first(session, &check, staged.table, &reference.columns, |values| {
            let message = format!("'{}' has no row for {values}", parent.name);
            Error::new(ErrorKind::Integrity, message).about(&*parent.name)
        })?;
    }
    Ok(())
}

/// Runs a check on the attributes at `positions`, and words a refusal of the row that it finds.
pub(super) fn refuse_first(
    session: &mut Session,
    check: &str,
    table: &Table,
    positions: &[usize],
    refusal: impl FnOnce(Key) -> Error,
) -> Result<()> {
    let offenders = session.values(check)?;
    let Some([Value::Int(place), values @ ..]) = offenders.first().map(Vec::as_slice) else {
        return Ok(());
    };
    let names = positions.iter().map(|&position| table.heading[position].name());
    let error = refusal(names.zip(values.iter().cloned()).collect()).in_row(*place as usize);
    Err(if error.culprit().is_some() { error } else { error.about(&*table.name) })
}
