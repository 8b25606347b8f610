//! An insert that updates the rows whose key is stored.

use super::WriteReport;
use super::checks::{self, Existing};
use crate::database::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::sql::storage::staged::Staged;

/// Gives the staged rows what they left out from the stored ones, and refuses a new row that then
/// lacks something.
pub(super) fn complete(
    session: &mut Session,
    staged: &Staged<'_>,
    left_out: &[usize],
) -> Result<()> {
    if left_out.is_empty() {
        return Ok(());
    }
    session.execute(&staged.complete_from_stored(left_out))?;
    let (table, key) = (staged.table, Vec::from_iter(staged.table.heading.key()));
    for &position in left_out.iter().filter(|&&position| !table.takes_null(position)) {
        let name = table.heading[position].name();
        checks::refuse_first(session, &staged.lacking(position), table, &key, |key| {
            let message = format!("the row {key} is new, so it needs the attribute '{name}'");
            Error::new(ErrorKind::Value, message).about(name)
        })?;
    }
    Ok(())
}

/// Stores `rows` staged rows, whose keys are distinct. Stored rows get the attributes `given`.
pub(super) fn store(
    session: &mut Session,
    staged: &Staged<'_>,
    given: &[usize],
    rows: u64,
) -> Result<WriteReport> {
    checks::unique_indexes(session, staged, Existing::Replaced)?;
    checks::foreign_keys(session, staged)?;
    let update = (!given.is_empty()).then(|| staged.update(given.iter().copied()));
    // A server checks each statement. An update may free a unique value for a new row, but where
    // a table refers to itself, it may also need a new row as its parent.
    let (before, after) =
        if staged.table.refers_to_itself() { (None, update) } else { (update, None) };
    session.execute_all(before)?;
    let written = session.rows_changed_by(staged.insert_new())?;
    session.execute_all(after)?;
    let replaced = rows - written;
    // The given values were weighed as they were staged.
    session.weigh_update(staged.table, [], replaced)?;
    Ok(WriteReport { written, replaced, ..WriteReport::default() })
}
