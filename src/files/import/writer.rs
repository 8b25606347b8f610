//! Writing the rows of an import to one table.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, Int64Array, RecordBatch, RecordBatchOptions,
};
use arrow::buffer::BooleanBuffer;
use arrow::compute::{filter, filter_record_batch, partition};
use arrow::datatypes::{Field, Schema};

use super::faults::{Faults, MAX_SHOWN, Place};
use super::plan::Target;
use crate::database::{Conflict, Loader, Transaction, WriteOptions, WriteReport};
use crate::error::{Error, ErrorKind, Result};
use crate::files::ImportOptions;
use crate::schema::{Attribute, Table, Tier};
use crate::sql::storage::staged::Likeness;
use crate::value::arrays::arrow_error;
use crate::value::{Key, Type};

pub(super) struct TableWriter<'a> {
    table: Arc<Table>,
    loader: Loader<'a>,
    /// Whether many rows of a file may repeat one row of this table, as in a wide sheet.
    merges: bool,
    /// The secondary attributes that some file gives.
    given: BTreeSet<usize>,
    /// The key attributes in which a number got leading zeros from its format.
    padded: BTreeSet<usize>,
}

impl<'a> TableWriter<'a> {
    pub(super) fn new(
        transaction: &'a Transaction,
        target: &Target,
        options: &ImportOptions,
        merges: bool,
    ) -> Result<Self> {
        let table = Arc::clone(&target.table);
        let write = match (merges, table.is_variable()) {
            (false, _) => options.write.clone(),
            (true, _) if options.write.replace && options.wide => {
                let error = Error::new(ErrorKind::Unsupported, "a wide sheet cannot replace rows");
                return Err(
                    error.with_hint("import the columns to be corrected into their own table")
                );
            }
            (true, _) if options.write.replace => options.write.clone(),
            (true, true) => WriteOptions { skip_duplicates: false, ..options.write.clone() },
            (true, false) => WriteOptions::new().skip_duplicates(),
        };
        let loader = transaction.loader(&table.name, &write)?;
        // Rows that are yet to be numbered are all different.
        let merges = merges && !write.replace && table.tier != Tier::Tabular && target.has_key();
        Ok(Self { table, loader, merges, given: BTreeSet::new(), padded: BTreeSet::new() })
    }

    /// Adds rows. `columns` are those of the target's plan.
    pub(super) fn push(
        &mut self,
        target: &Target,
        columns: &[ArrayRef],
        places: &Int64Array,
        faults: &Faults<'_>,
    ) -> Result<()> {
        let (fields, columns): (Vec<Field>, Vec<ArrayRef>) = (target.mapping.iter())
            .map(|&(attribute, index)| {
                let (name, column) = (self.table.heading[attribute].name(), &columns[index]);
                (Field::new(name, column.data_type().clone(), true), column.clone())
            })
            .unzip();
        let options = RecordBatchOptions::new().with_row_count(Some(places.len()));
        let batch =
            RecordBatch::try_new_with_options(Schema::new(fields).into(), columns, &options)
                .map_err(arrow_error)?;
        let pushed = if self.merges {
            let key_len = self.table.key_len();
            self.given.extend(target.mapping.iter().map(|&(at, _)| at).filter(|&at| at >= key_len));
            let kept = self.worth_staging(&batch)?;
            let places = filter(places, &kept).map_err(arrow_error)?;
            self.loader.push_at(
                &filter_record_batch(&batch, &kept).map_err(arrow_error)?,
                places.as_primitive(),
            )
        } else {
            self.loader.push_at(&batch, places)
        };
        pushed.map_err(|error| placed(error, faults))
    }

    /// Leaves out each row that is the same as the one before, and each record with no measurement.
    /// The engine finds the other repeats.
    fn worth_staging(&self, batch: &RecordBatch) -> Result<BooleanArray> {
        let mut is_new = vec![false; batch.num_rows()];
        partition(batch.columns())
            .map_err(arrow_error)?
            .ranges()
            .iter()
            .for_each(|run| is_new[run.start] = true);
        let values = batch.columns().get(self.table.key_len()..).unwrap_or_default();
        let is_measured =
            |row| !self.table.is_variable() || values.iter().any(|it| it.is_valid(row));
        Ok(BooleanBuffer::collect_bool(is_new.len(), |row| is_new[row] && is_measured(row)).into())
    }

    pub(super) fn push_empty(
        &mut self,
        record: Key,
        places: &Int64Array,
        faults: &Faults<'_>,
    ) -> Result<()> {
        self.loader
            .push_empty_at(places.clone(), vec![record])
            .map_err(|error| placed(error, faults))
    }

    pub(super) fn mark_padded(&mut self, attribute: &Attribute) {
        let position = self.table.heading.position(attribute.name());
        self.padded.extend(position.filter(|&at| self.table.heading[at].in_key));
    }

    /// Compares the rows with each other and with the stored ones. Those that disagree are faults,
    /// and a new key that looks like another gets a note.
    pub(super) fn compare(
        &mut self,
        faults: &mut Faults<'_>,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let table = Arc::clone(&self.table);
        let name = |conflict: &Conflict| table.heading[conflict.position].name();
        let earlier = |conflict: &Conflict, faults: &Faults<'_>| {
            let holder = conflict
                .earlier_place
                .map_or("the database".to_owned(), |it| faults.name(Place(it)));
            format!("the {} that {holder} has", conflict.earlier.brief())
        };
        for &position in &self.padded {
            for it in self.loader.lookalikes(position, Likeness::LeadingZeros, MAX_SHOWN + 1)? {
                let error = it.value.refused(format_args!(
                    "is {}, but for its leading zeros",
                    earlier(&it, faults)
                ));
                let hint = "rekey the stored rows to have the zeros, or take the number format off the cells";
                faults.add_in(
                    Place(it.place),
                    name(&it),
                    error.with_kind(ErrorKind::Duplicate).with_hint(hint),
                );
            }
        }
        if !self.merges {
            return Ok(());
        }
        for it in
            self.loader.merge_repeats(&Vec::from_iter(self.given.iter().copied()), MAX_SHOWN + 1)?
        {
            let reason =
                format!("differs from {} for the same '{}'", earlier(&it, faults), table.name);
            faults.add_in(Place(it.place), name(&it), it.value.refused(reason));
        }
        let is_own_text = |at: &usize| {
            matches!(table.heading[*at].ty, Type::Char(_) | Type::Varchar(_) | Type::Text)
                && table.foreign_keys.iter().all(|reference| !reference.columns.contains(at))
        };
        for position in (0..table.key_len()).filter(is_own_text) {
            for it in self.loader.lookalikes(position, Likeness::CaseAndSpaces, MAX_SHOWN)? {
                let (place, value) = (faults.name(Place(it.place)), it.value.brief());
                notes.push(format!(
                    "{place}: {value} is a new '{}' in '{}', and differs only in case or spaces from {}",
                    name(&it), table.name, earlier(&it, faults)
                ));
            }
        }
        Ok(())
    }

    pub(super) fn finish(self, faults: &Faults<'_>) -> Result<WriteReport> {
        self.loader.finish().map_err(|error| placed(error, faults))
    }
}

/// Adds the file and the line to an error that names a row by its place.
fn placed(error: Error, faults: &Faults<'_>) -> Error {
    match error.row() {
        Some(place) => faults.at(Place(place as u64), error.without_row()),
        None => error,
    }
}
