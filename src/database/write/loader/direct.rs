//! Writes a few rows with their values in the statements, and no temporary table.
//!
//! This only ever succeeds. At the first sign of a fault it gives up, having changed nothing, and
//! the rows are staged. So each refusal has one source, however many rows there are.

use super::Loader;
use crate::database::catalog;
use crate::database::connection::session::Session;
use crate::database::write::WriteReport;
use crate::error::Result;
use crate::schema::Tier;
use crate::sql::storage::direct::{Direct, Values};
use crate::value::Value;
use crate::value::arrays::sizes::bytes_in;
use crate::value::arrays::value_at;

/// Each row costs a query or two, so more are cheaper to check as a set.
pub(super) const MAX_ROWS: u64 = 4;
/// An engine reads a long literal far more slowly than it takes the same value as Arrow.
const MAX_BYTES: usize = 2048;

type Row = Vec<(usize, Value)>;

impl Loader<'_> {
    /// Stores the held rows. Returns `None` if they must take the general way.
    pub(super) fn write_directly(&self) -> Result<Option<WriteReport>> {
        let Some(rows) = self.few_rows()? else { return Ok(None) };
        self.transaction.with_session(|session| match self.table.is_variable() {
            _ if !(session.rewrites && self.is_unchanged_in(&session.schema)) => Ok(None),
            true => self.save_directly(session, &rows),
            false => self.insert_directly(session, &rows),
        })
    }

    /// The held rows, if they are few and small, and differ in all that must be unique.
    fn few_rows(&self) -> Result<Option<Vec<Row>>> {
        let attributes = self.stored.heading.attributes();
        let is_simple = self.pushed <= MAX_ROWS
            && self.numbered.is_none()
            && self.table.tier != Tier::Tabular
            && !self.options.replace
            && !self.unique_columns().flatten().any(|at| attributes[at].ty.is_float());
        let Some(batches) = self.held.as_ref().filter(|_| is_simple) else { return Ok(None) };
        let columns = batches.iter().flat_map(|batch| batch.columns());
        if columns.map(|column| bytes_in(column, 0..column.len())).sum::<usize>() > MAX_BYTES {
            return Ok(None);
        }
        let mut rows: Vec<Row> = Vec::new();
        for batch in batches {
            for row in 0..batch.num_rows() {
                let value = |at: usize| {
                    Ok((at, value_at(batch.column(at), row, attributes[at].ty.in_engine())?))
                };
                let row: Row = (0..attributes.len()).map(value).collect::<Result<_>>()?;
                let clashes = |other: &Row| {
                    self.unique_columns().any(|it| it.iter().all(|&at| row[at] == other[at]))
                };
                if rows.iter().any(clashes) {
                    return Ok(None);
                }
                rows.push(row);
            }
        }
        Ok(Some(rows))
    }

    /// The key, and then each unique index.
    fn unique_columns(&self) -> impl Iterator<Item = Vec<usize>> {
        let indexes = self.table.indexes.iter().filter(|index| index.unique);
        std::iter::once(self.table.heading.key().collect())
            .chain(indexes.map(|index| index.columns.to_vec()))
    }

    fn insert_directly(&self, session: &mut Session, rows: &[Row]) -> Result<Option<WriteReport>> {
        let direct = Direct { syntax: session.syntax, table: &self.stored };
        let (mut new, engine_checks): (Vec<&Values>, _) =
            (Vec::new(), session.storage()?.enforces_constraints());
        let looks_for_keys = self.options.skip_duplicates || !engine_checks;
        if looks_for_keys && session.try_locked(&self.table.name, Vec::new())?.is_none() {
            return Ok(None);
        }
        for row in rows {
            match looks_for_keys && session.finds(&direct.find(&row[..self.table.key_len()]))? {
                true if self.options.skip_duplicates => continue,
                true => return Ok(None),
                false => new.push(row),
            }
            if !engine_checks {
                for values in self
                    .unique_columns()
                    .skip(1)
                    .filter_map(|columns| picked(row, columns.into_iter().map(|at| (at, at))))
                {
                    if session.finds(&direct.find(&values))? {
                        return Ok(None);
                    }
                }
            }
        }
        if !self.have_parents(session, new.iter().map(|&row| (row, false)))? {
            return Ok(None);
        }
        let insert = Vec::from_iter((!new.is_empty()).then(|| direct.insert(&new)));
        Ok(session.try_locked(&self.table.name, insert)?.map(|_| self.report(new.len())))
    }

    fn save_directly(&self, session: &mut Session, records: &[Row]) -> Result<Option<WriteReport>> {
        let (direct, run) =
            (Direct { syntax: session.syntax, table: &self.stored }, self.options.run_name());
        if session.try_locked(&self.table.name, Vec::new())?.is_none() {
            return Ok(None);
        }
        let (mut changed, mut statements, mut is_run_known) = (Vec::new(), Vec::new(), false);
        for record in records {
            let versions = session.values(&direct.versions(record, run))?;
            let latest = versions.iter().max_by_key(|version| version[0].as_i64());
            is_run_known |= versions.iter().any(|version| version[1] == Value::Bool(true));
            if latest.is_some_and(|version| version[1..] == [Value::Bool(true), Value::Bool(true)])
            {
                continue;
            }
            let (key, values) = record.split_at(self.table.key_len());
            let number = latest.and_then(|version| version[0].as_i64()).unwrap_or(0) + 1;
            statements.push(direct.add_version(record, number, run, self.now));
            statements.push(if latest.is_some() {
                direct.update(values, key)
            } else {
                direct.insert(&[record])
            });
            changed.push((&record[..], latest.is_some()));
        }
        if !self.have_parents(session, changed.iter().copied())? {
            return Ok(None);
        }
        session.change(|session| {
            let is_stored = session.try_locked(&self.table.name, statements)?.is_some();
            if is_stored && !is_run_known && !changed.is_empty() {
                catalog::add_run(session, run, &self.table)?;
            }
            Ok(is_stored.then(|| self.report(changed.len())))
        })
    }

    /// Whether all parents exist, unless the engine will see to that. Each row comes with whether
    /// its key is stored, which vouches for the parents in it.
    fn have_parents<'r>(
        &self,
        session: &mut Session,
        rows: impl Iterator<Item = (&'r Values, bool)>,
    ) -> Result<bool> {
        if session.storage()?.enforces_constraints() {
            return Ok(true);
        }
        let mut queries = Vec::new();
        for (row, is_stored) in rows {
            for reference in self.table.foreign_keys.iter().filter(|it| !(is_stored && it.in_key)) {
                let parent = Direct {
                    syntax: session.syntax,
                    table: session.schema.shared(&reference.parent),
                };
                queries.extend(
                    picked(row, reference.columns.iter().copied().zip(0..))
                        .map(|key| parent.find(&key)),
                );
            }
        }
        queries.sort();
        queries.dedup();
        queries.iter().try_fold(true, |all, query| Ok(all && session.finds(query)?))
    }

    fn report(&self, written: usize) -> WriteReport {
        WriteReport {
            written: written as u64,
            skipped: self.pushed - written as u64,
            ..WriteReport::default()
        }
    }
}

/// The values of `row` at the first of each pair of positions, placed at the second. It is `None` if
/// one is NULL, since that matches nothing.
fn picked(row: &Values, positions: impl Iterator<Item = (usize, usize)>) -> Option<Row> {
    positions
        .map(|(from, to)| (!row[from].1.is_null()).then(|| (to, row[from].1.clone())))
        .collect()
}
