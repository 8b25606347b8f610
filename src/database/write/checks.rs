//! The constraints that staged rows must meet before any of them is stored.

use crate::database::connection::session::Session;
use crate::error::{Advice, Error, ErrorKind, Result};
use crate::schema::Table;
use crate::sql::storage::staged::Staged;
use crate::value::{Key, Value};

/// What becomes of a stored record that has the key of a staged one.
#[derive(Clone, Copy)]
pub(super) enum Existing {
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
        let hint = Advice::new(|caller| {
            let [skip, replace] = ["skip_duplicates", "replace"].map(|it| caller.option(it, &[]));
            format!("skip such rows with {skip} or update them with {replace}")
        });
        Error::new(ErrorKind::Duplicate, format!("a row with the key {key} exists")).with_hint(hint)
    })
}

pub(super) fn unique_indexes(
    session: &mut Session,
    staged: &Staged<'_>,
    existing: Existing,
) -> Result<()> {
    let table = staged.table;
    for index in table.indexes.iter().filter(|index| index.unique) {
        let columns = &index.columns;
        refuse_first(session, &staged.repeated(columns), table, columns, |values| {
            let message = format!("{values} must be unique, and several rows would have it");
            Error::new(ErrorKind::Duplicate, message)
        })?;
        let taken = match existing {
            Existing::Kept => staged.taken(columns),
            Existing::Replaced => staged.taken_by_others(columns),
        };
        if let Some((place, found)) = first_offender(session, &taken)? {
            let (values, holder) = found.split_at(columns.len());
            let values = named(table, columns.iter().copied(), values);
            let holder = named(table, table.heading.key(), holder);
            let message = format!("{values} must be unique, and the row {holder} has it");
            return Err(Error::new(ErrorKind::Duplicate, message)
                .in_row(place)
                .about(&*table.name));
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

/// Runs a check on the attributes at `positions`. If it finds a row, this fails with the error that
/// `refusal` makes of the row's values.
pub(super) fn refuse_first(
    session: &mut Session,
    check: &str,
    table: &Table,
    positions: &[usize],
    refusal: impl FnOnce(Key) -> Error,
) -> Result<()> {
    let Some((place, values)) = first_offender(session, check)? else { return Ok(()) };
    let error = refusal(named(table, positions.iter().copied(), &values)).in_row(place);
    Err(if error.culprit().is_some() { error } else { error.about(&*table.name) })
}

/// The index in the input of the first row that fails `check`, and the values that the check
/// returns.
fn first_offender(session: &mut Session, check: &str) -> Result<Option<(usize, Vec<Value>)>> {
    Ok(match session.values(check)?.first().map(Vec::as_slice) {
        Some([Value::Int(place), values @ ..]) => Some((*place as usize, values.to_vec())),
        _ => None,
    })
}

fn named(table: &Table, positions: impl Iterator<Item = usize>, values: &[Value]) -> Key {
    positions.map(|position| table.heading[position].name()).zip(values.iter().cloned()).collect()
}
