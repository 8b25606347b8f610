//! Saving staged records as new versions.

use chrono::NaiveDateTime;

use super::{WriteReport, checks};
use crate::database::catalog;
use crate::database::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Tier;
use crate::sql::storage::staged::Staged;

/// Saves the staged records in `run`, skipping the unchanged ones. The staged keys must be
/// distinct.
pub(super) fn save(
    session: &mut Session,
    staged: &Staged<'_>,
    run: &str,
    now: NaiveDateTime,
) -> Result<WriteReport> {
    if staged.table.tier == Tier::Tabular {
        records_are_whole(session, staged)?;
    }
    checks::foreign_keys(session, staged)?;

    let given = session.count(&staged.count_records())?;
    let earlier = session.temporary_for("earlier", staged.table, &staged.earlier_records(run))?;
    let any_earlier = session.count_temporary(&earlier)? > 0;
    let earlier = any_earlier.then_some(earlier.as_str());
    let (written, latest) = match earlier {
        Some(earlier) => {
            session.execute(&staged.skip_unchanged(earlier))?;
            (session.count(&staged.count_records())?, staged.replace_latest())
        }
        None => (given, staged.add_latest()),
    };
    if written > 0 {
        session.change(|session| {
            session.execute_all(staged.add_versions(earlier, run, now))?;
            session.execute_all(latest)?;
            catalog::add_run(session, run, staged.table)
        })?;
    }
    Ok(WriteReport { written, skipped: given - written, ..WriteReport::default() })
}

/// Refuses a tabular record whose row numbers have a gap. A new version replaces every row of the
/// last, so giving a few rows out of many is surely a mistake.
fn records_are_whole(session: &mut Session, staged: &Staged<'_>) -> Result<()> {
    let key: Vec<usize> = (0..staged.table.record_key_len()).collect();
    checks::refuse_first(session, &staged.incomplete_records(), staged.table, &key, |key| {
        let message = format!("the rows of the record {key} do not run from 0 without a gap");
        Error::new(ErrorKind::Value, message)
            .with_hint("give all the rows of a record; without 'row' they are numbered in order")
    })
}
