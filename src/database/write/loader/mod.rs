//! One all-or-nothing write of any number of rows to one table.

mod direct;
mod parts;
mod query;
mod repeats;

use std::ops::Range;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, BooleanArray, Int64Array, RecordBatch};
use chrono::NaiveDateTime;
use serde::Serialize;

use self::parts::Parts;
pub(crate) use self::repeats::Conflict;
use super::ascending::KeyOrder;
use super::batch::BatchConverter;
use super::{WriteOptions, WriteReport, checks, now, replace, save, writable_table};
use crate::database::connection::lock;
use crate::database::connection::session::Session;
use crate::database::{Transaction, catalog};
use crate::error::{Error, ErrorKind, Result};
use crate::rows::Rows;
use crate::schema::{Heading, Schema, Table, Tier};
use crate::sql::storage::staged::{Staged, staging_heading};
use crate::value::arrays::arrow_error;
use crate::value::arrays::sizes::{BATCH_BYTES, PART_BYTES, split};
use crate::value::{Key, Value, records};

/// How many records are converted to Arrow at a time, unless they are large.
const BATCH_SIZE: usize = 16_384;

/// The most bytes of rows that are held back in memory.
const MAX_HELD_BYTES: usize = 128 << 20;

/// After a write of this many rows, the engine's statistics may be far off.
const ANALYZE_THRESHOLD: u64 = 5_000;

/// Stages rows in a temporary table, unless they are very few. Only [`finish`](Self::finish) touches the table itself: it
/// inserts, or saves if the table is a variable.
///
/// An error's message names neither the table nor the row. [`Error::row`] is the row's index among
/// all that were pushed, so that the caller can name the row in its user's terms.
pub(crate) struct Loader<'a> {
    transaction: &'a Transaction,
    /// The schema that `table` was found in.
    schema: Schema,
    table: Arc<Table>,
    /// The table with its hidden columns.
    stored: Arc<Table>,
    options: WriteOptions,
    converter: BatchConverter,
    /// The name of the temporary table, once it exists.
    staging: String,
    staging_heading: Heading,
    /// Batches that are held in memory instead of being staged, since they are few or the engine can
    /// check them as it stores them. Once this is `None`, the temporary table exists.
    held: Option<Vec<RecordBatch>>,
    /// Whether the engine can check the rows as it stores them.
    is_checked_by_engine: bool,
    held_bytes: usize,
    parts: Parts,
    pushed: u64,
    /// How many of the rows are known to have their parents.
    with_parents: u64,
    /// The position of `row` or of an `auto_increment` attribute, and how many rows lack it.
    numbered: Option<usize>,
    unnumbered: u64,
    key_order: KeyOrder,
    now: NaiveDateTime,
}

impl Transaction {
    pub(crate) fn loader(&self, table: &str, options: &WriteOptions) -> Result<Loader<'_>> {
        let (schema, table, storage) = self.with_session(|session| {
            let table = writable_table(&session.schema, table)?;
            options.check(&table, &session.schema)?;
            Ok((session.schema.clone(), table, session.storage()?))
        })?;
        let mut options = options.clone();
        if let Some(writes) = self.of_step.as_ref().filter(|_| table.is_variable()) {
            options.run = options.run.or_else(|| writes.run.clone());
        }
        let (now, stored) = (now(), schema.as_stored(&table));
        let numbered = (0..table.heading.len()).find(|&position| table.is_numbered(position));
        let is_plain_insert = !(table.is_variable()
            || numbered.is_some()
            || options.skip_duplicates
            || options.replace);
        Ok(Loader {
            transaction: self,
            schema,
            converter: BatchConverter::new(&table, &options, now),
            options,
            staging: String::new(),
            is_checked_by_engine: is_plain_insert && storage.enforces_constraints(),
            staging_heading: staging_heading(&stored),
            stored,
            held: Some(Vec::new()),
            held_bytes: 0,
            parts: Parts::default(),
            pushed: 0,
            with_parents: 0,
            numbered,
            unnumbered: 0,
            key_order: KeyOrder::Ascending(None),
            table,
            now,
        })
    }
}

impl Loader<'_> {
    /// Adds a batch. Columns are matched by name, and absent ones take their defaults.
    pub(crate) fn push(&mut self, batch: RecordBatch) -> Result<()> {
        self.push_at(&batch, &self.next_places(batch.num_rows()))
    }

    /// Adds a batch whose rows the caller has numbered, in strictly rising order. An error then names a row by
    /// that number.
    pub(crate) fn push_at(&mut self, batch: &RecordBatch, places: &Int64Array) -> Result<()> {
        debug_assert!(places.values().is_sorted_by(|one, next| one < next));
        let columns = self.converter.batch(batch).map_err(|error| placed(error, places))?;
        let batch = RecordBatch::try_from_iter(self.table.heading.names().zip(columns))
            .map_err(arrow_error)?;
        let mut done = 0;
        for piece in split(&batch) {
            self.stage(piece.columns().to_vec(), places.slice(done, piece.num_rows()), false)?;
            done += piece.num_rows();
        }
        Ok(())
    }

    pub(crate) fn push_rows(&mut self, rows: &Rows) -> Result<()> {
        rows.batches().iter().try_for_each(|batch| self.push(batch.clone()))
    }

    /// Adds records. Unlike the rows of a batch, each record can leave out different attributes.
    pub(crate) fn push_records(&mut self, rows: impl IntoIterator<Item: Serialize>) -> Result<()> {
        self.in_batches(rows, Self::push_keys)
    }

    pub(crate) fn push_keys(&mut self, rows: Vec<Key>) -> Result<()> {
        let places = self.next_places(rows.len());
        let columns = self.converter.records(rows).map_err(|error| placed(error, &places))?;
        self.stage(columns, places, false)
    }

    /// Adds records that have no rows, given their keys. The table must be tabular.
    pub(crate) fn push_empty(&mut self, keys: impl IntoIterator<Item: Serialize>) -> Result<()> {
        self.in_batches(keys, |loader, keys| {
            loader.push_empty_at(loader.next_places(keys.len()), keys)
        })
    }

    /// Like [`push_empty`](Self::push_empty), for records that the caller has numbered.
    pub(crate) fn push_empty_at(&mut self, places: Int64Array, keys: Vec<Key>) -> Result<()> {
        let columns = self.converter.empty_records(keys).map_err(|error| placed(error, &places))?;
        self.stage(columns, places, true)
    }

    pub(crate) fn finish(mut self) -> Result<WriteReport> {
        if self.pushed == 0 {
            return Ok(WriteReport::default());
        }
        let stored =
            self.write_directly()?.map_or_else(|| self.insert_held(), |it| Ok(Some(it)))?;
        let report = match stored {
            Some(report) => report,
            None => {
                self.stage_held()?;
                self.with_table_lock(|session| session.scratch(|session| self.write(session)))?
            }
        };
        self.transaction
            .of_step
            .iter()
            .for_each(|writes| lock(&writes.tables).push(self.table.name.clone()));
        if report.written > 0 && self.pushed >= ANALYZE_THRESHOLD {
            self.with_table_lock(|session| {
                session.execute_all(session.storage()?.analyze(&self.table))
            })?;
        }
        Ok(report)
    }

    /// Stores and commits the rows so far, if they fill a row group. The transaction must be that of
    /// [`Database::fill`](crate::Database::fill).
    #[cfg(feature = "mysql")]
    pub(crate) fn commit_if_heavy(&mut self) -> Result<()> {
        let is_heavy = self.transaction.with_session(|session| Ok(session.fills_row_group()))?;
        // A row's parent could be in a later part.
        if !is_heavy || self.table.refers_to_itself() {
            return Ok(());
        }
        let next = self.transaction.loader(&self.table.name, &self.options)?;
        std::mem::replace(self, next).finish()?;
        self.transaction.with_session(catalog::unfinished::commit_part)
    }

    /// Whether the table is still as it was when the rows were converted.
    fn is_unchanged_in(&self, schema: &Schema) -> bool {
        schema.is_same(&self.schema)
            || schema.table(&self.table.name).is_ok_and(|table| {
                *table == *self.table
                    && schema.as_stored(&self.table).heading.len() == self.stored.heading.len()
            })
    }

    fn with_table_lock<T>(&self, mut work: impl FnMut(&mut Session) -> Result<T>) -> Result<T> {
        let name = &self.table.name;
        let unless_changed = |session: &mut Session| {
            if self.is_unchanged_in(&session.schema) {
                return work(session);
            }
            self.schema.require_unmigrated(&session.schema)?;
            Err(Error::new(ErrorKind::Busy, "the table was changed or dropped meanwhile"))
        };
        self.transaction
            .with_session(|session| session.with_locks(|_| Ok(vec![name.clone()]), unless_changed))
    }

    /// Stores the held rows directly. Returns `None` if no rows are held, or if the engine refuses
    /// a row, in which case staging the rows will tell which one.
    fn insert_held(&self) -> Result<Option<WriteReport>> {
        let Some(batches) = self.held.as_ref().filter(|_| self.is_checked_by_engine) else {
            return Ok(None);
        };
        let own: Vec<usize> = (0..self.stored.heading.len()).collect();
        let insert = |session: &mut Session| {
            batches.iter().try_for_each(|batch| {
                session.append(&self.table.name, &batch.project(&own).map_err(arrow_error)?)
            })
        };
        let refusals = [ErrorKind::Duplicate, ErrorKind::Integrity];
        let stored = self.with_table_lock(|session| session.with_savepoint(&refusals, insert))?;
        Ok(stored.ok().map(|()| WriteReport { written: self.pushed, ..WriteReport::default() }))
    }

    /// Makes the temporary table, unless it exists, and moves the held rows there.
    fn stage_held(&mut self) -> Result<()> {
        if self.held.is_none() {
            return Ok(());
        }
        self.transaction.with_session(|session| {
            let exists;
            (self.staging, exists) = session.spare_temporary("staging", &self.stored);
            if !exists {
                session.execute(
                    &session.storage()?.create_temporary(&self.staging, &self.staging_heading),
                )?;
            }
            self.held.take().iter().flatten().try_for_each(|batch| {
                self.parts.append(session, &self.stored, &self.staging, batch)
            })
        })
    }

    fn in_batches(
        &mut self,
        rows: impl IntoIterator<Item: Serialize>,
        push: impl Fn(&mut Self, Vec<Key>) -> Result<()>,
    ) -> Result<()> {
        let (mut keys, mut bytes) = (Vec::new(), 0);
        for row in rows {
            let key = records::to_packed_key(&row)
                .map_err(|error| error.in_row(self.pushed as usize + keys.len()))?;
            drop(row);
            bytes += key.values.iter().map(Value::bytes).sum::<usize>();
            keys.push(key);
            if keys.len() == BATCH_SIZE || bytes >= PART_BYTES {
                push(self, std::mem::take(&mut keys))?;
                bytes = 0;
            }
        }
        if keys.is_empty() { Ok(()) } else { push(self, keys) }
    }

    fn next_places(&self, rows: usize) -> Int64Array {
        Int64Array::from_iter_values((self.pushed as i64..).take(rows))
    }

    fn stage(&mut self, mut columns: Vec<ArrayRef>, places: Int64Array, empty: bool) -> Result<()> {
        let rows = places.len();
        if self.table.heading.uses_stores() {
            let stores = self.transaction.with_session(Session::stores_for_writing)?;
            let references = self
                .table
                .heading
                .attributes()
                .iter()
                .zip(columns)
                .map(|(own, it)| stores.put(own, it));
            columns = references.collect::<Result<_>>().map_err(|error| placed(error, &places))?;
        }
        let mut columns = self.stored.heading.with_digests_of(columns)?;
        self.unnumbered +=
            self.numbered.map_or(0, |position| columns[position].null_count() as u64);
        self.key_order.extend(&columns[..self.table.key_len()]);
        columns.push(Arc::new(places));
        if self.table.tier == Tier::Tabular {
            columns.push(Arc::new(BooleanArray::from(vec![empty; rows])));
        }
        let batch = RecordBatch::try_from_iter(self.staging_heading.names().zip(columns))
            .map_err(arrow_error)?;
        match &mut self.held {
            Some(held) => {
                self.held_bytes += batch.get_array_memory_size();
                held.push(batch);
            }
            None => self.transaction.with_session(|session| {
                self.parts.append(session, &self.stored, &self.staging, &batch)
            })?,
        }
        self.pushed += rows as u64;
        let can_hold = match self.is_checked_by_engine {
            true => self.held_bytes <= MAX_HELD_BYTES,
            false => self.pushed <= direct::MAX_ROWS && self.held_bytes <= BATCH_BYTES,
        };
        if can_hold { Ok(()) } else { self.stage_held() }
    }

    fn write(&self, session: &mut Session) -> Result<WriteReport> {
        session.expect_rows(self.pushed)?;
        let table = &*self.stored;
        let staged = Staged::new(session.syntax, table, &self.staging).cut_after(&self.parts.cuts);
        if table.is_variable() {
            if self.unnumbered > 0 {
                session.execute(&staged.number_rows())?;
            }
            self.check_key_is_distinct(session, &staged)?;
            return save::save(session, &staged, self.options.run_name(), self.now);
        }
        if let Some((_, left_out)) = self.converter.given_and_left_out() {
            replace::complete(session, &staged, &table.and_hidden(&left_out))?;
        }
        let Some(position) = self.numbered else {
            return self.insert(session, &staged);
        };
        let (generated, last) = self.generate(session, &staged, position)?;
        let report = self.insert(session, &staged)?;
        catalog::set_counter(session, table, last)?;
        Ok(WriteReport { generated, ..report })
    }

    fn insert(&self, session: &mut Session, staged: &Staged<'_>) -> Result<WriteReport> {
        if let Some((given, _)) = self.converter.given_and_left_out() {
            self.check_key_is_distinct(session, staged)?;
            return replace::store(session, staged, &self.stored.and_hidden(&given), self.pushed);
        }
        if self.options.skip_duplicates {
            session.execute(&staged.skip_stored())?;
            if !self.key_order.is_distinct() {
                session
                    .execute(&staged.skip_later(&format!("({})", staged.first_of_repeated())))?;
            }
        } else {
            self.check_key_is_distinct(session, staged)?;
            checks::key_is_free(session, staged)?;
        }
        checks::unique_indexes(session, staged, checks::Existing::Kept)?;
        if self.with_parents < self.pushed {
            checks::foreign_keys(session, staged)?;
        }
        let written = session.rows_changed_by(staged.insert())?;
        Ok(WriteReport { written, skipped: self.pushed - written, ..WriteReport::default() })
    }

    fn check_key_is_distinct(&self, session: &mut Session, staged: &Staged<'_>) -> Result<()> {
        if self.key_order.is_distinct() { Ok(()) } else { checks::key_is_distinct(session, staged) }
    }

    /// Numbers the rows that lack an `auto_increment` attribute, starting above every number that
    /// the attribute ever had. Returns the new numbers, and the new value of the table's counter.
    fn generate(
        &self,
        session: &mut Session,
        staged: &Staged<'_>,
        position: usize,
    ) -> Result<(Range<u64>, u64)> {
        let greatest = session.number(&staged.greatest(position))?;
        let last = greatest.max(catalog::counter(session, &self.table)?);
        // A row that replaces a stored one may have got its number from that.
        let needed = match self.options.replace {
            true => session.count(&staged.count_lacking(position))?,
            false => self.unnumbered,
        };
        let new_last = last + i128::from(needed);
        let attribute = &self.table.heading[position];
        // The report's range must end above its last number, so `u64::MAX` can be given by the
        // caller but never generated.
        let end = if needed == 0 { (new_last + 1).min(u64::MAX.into()) } else { new_last + 1 };
        let (Ok(end), Ok(_)) = (u64::try_from(end), Value::Int(new_last).fit(&attribute.ty)) else {
            let (name, ty) = (attribute.name(), &attribute.ty);
            let message = format!("attribute '{name}' has run out of numbers: it is {ty}");
            return Err(Error::new(ErrorKind::Value, message).about(name));
        };
        if needed > 0 {
            session.execute(&staged.number_from(position, last))?;
        }
        Ok((end - needed..end, new_last as u64))
    }
}

/// Makes an error that names a row of a batch name that row's place in the whole input.
fn placed(error: Error, places: &Int64Array) -> Error {
    match error.row().and_then(|row| places.values().get(row)) {
        Some(&place) => error.in_row(place as usize),
        None => error,
    }
}

impl Drop for Loader<'_> {
    fn drop(&mut self) {
        // If this fails, the transaction cannot be committed, and its rollback drops the table.
        if self.held.is_none() {
            let _ = self.transaction.with_session(|session| session.drop_temporary(&self.staging));
        }
    }
}
