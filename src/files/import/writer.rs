//! Writing the chunks of a file to one table.

use arrow::array::{ArrayRef, BooleanArray, RecordBatch, RecordBatchOptions};
use arrow::compute::filter_record_batch;
use arrow::datatypes::{Field, Schema};

use super::convert::Chunk;
use super::faults::Faults;
use super::plan::Target;
use super::wide::Deduplicator;
use crate::database::{Loader, Transaction, WriteOptions, WriteReport};
use crate::error::{Error, ErrorKind, Result};
use crate::files::ImportOptions;
use crate::value::arrays::arrow_error;

pub(super) struct TableWriter<'a> {
    target: &'a Target,
    loader: Loader<'a>,
    /// Set for a wide sheet, in which many rows of the file repeat one row of this table.
    deduplicator: Option<Deduplicator<'a>>,
    lines: Lines,
}

impl<'a> TableWriter<'a> {
    pub(super) fn new(
        transaction: &'a Transaction,
        target: &'a Target,
        options: &ImportOptions,
    ) -> Result<Self> {
        let write = match (options.wide, target.table.is_variable()) {
            (false, _) => options.write.clone(),
            (true, _) if options.write.replace => {
                let error = Error::new(ErrorKind::Unsupported, "a wide sheet cannot replace rows");
                return Err(
                    error.with_hint("import the columns to be corrected into their own table")
                );
            }
            (true, true) => WriteOptions { skip_duplicates: false, ..options.write.clone() },
            (true, false) => WriteOptions::new().skip_duplicates(),
        };
        let loader = transaction.loader(&target.table.name, &write)?;
        let deduplicator = options.wide.then(|| Deduplicator::new(transaction, target));
        Ok(Self { target, loader, deduplicator, lines: Lines::default() })
    }

    pub(super) fn push(&mut self, chunk: &Chunk, faults: &mut Faults) -> Result<()> {
        if chunk.lines.is_empty() {
            return Ok(());
        }
        let mut batch = self.batch(chunk)?;
        if let Some(deduplicator) = &mut self.deduplicator {
            let kept = deduplicator.new_rows(&batch, &chunk.lines, faults)?;
            self.lines.extend(
                chunk.lines.iter().zip(&kept).filter(|(_, kept)| **kept).map(|(line, _)| *line),
            );
            batch = filter_record_batch(&batch, &BooleanArray::from(kept)).map_err(arrow_error)?;
        } else {
            self.lines.extend(chunk.lines.iter().copied());
        }
        self.loader.push(batch).map_err(|error| self.lines.place(error, faults.unit))
    }

    pub(super) fn finish(self, unit: &str) -> Result<WriteReport> {
        self.loader.finish().map_err(|error| self.lines.place(error, unit))
    }

    fn batch(&self, chunk: &Chunk) -> Result<RecordBatch> {
        let (fields, columns): (Vec<Field>, Vec<ArrayRef>) = (self.target.mapping.iter())
            .map(|&(attribute, index)| {
                let (name, column) =
                    (self.target.table.heading[attribute].name(), &chunk.columns[index]);
                (Field::new(name, column.data_type().clone(), true), column.clone())
            })
            .unzip();
        let options = RecordBatchOptions::new().with_row_count(Some(chunk.lines.len()));
        RecordBatch::try_new_with_options(Schema::new(fields).into(), columns, &options)
            .map_err(arrow_error)
    }
}

/// Maps each row that was pushed to its line in the file. Consecutive lines are stored as one
/// range.
#[derive(Default)]
struct Lines {
    /// The first row and the first line of each range.
    ranges: Vec<(u64, u64)>,
    rows: u64,
}

impl Lines {
    fn extend(&mut self, lines: impl Iterator<Item = u64>) {
        for line in lines {
            if self.ranges.last().is_none_or(|&(row, first)| first + (self.rows - row) != line) {
                self.ranges.push((self.rows, line));
            }
            self.rows += 1;
        }
    }

    /// Adds the line of the file to an error that names a row.
    fn place(&self, error: Error, unit: &str) -> Error {
        let Some(row) = error.row().map(|row| row as u64) else { return error };
        match self.ranges.iter().rfind(|&&(first_row, _)| first_row <= row) {
            Some((first_row, first_line)) => {
                error.context(format_args!("{unit} {}", first_line + (row - first_row)))
            }
            None => error,
        }
    }
}
