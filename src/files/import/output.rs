//! Gathers the rows of many files into large batches, adds their labels, and hands them to the tables.

use std::rc::Rc;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, Int64Array, UInt32Array, make_comparator};
use arrow::compute::{SortOptions, concat, take};
use rustc_hash::FxHashMap;

use super::convert::{CHUNK_BYTES, CHUNK_ROWS, Chunk};
use super::faults::{Faults, Place};
use super::plan::{Column, Plan, Target};
use super::writer::TableWriter;
use super::{ImportReport, Names};
use crate::database::Transaction;
use crate::error::{Error, ErrorKind, Result};
use crate::files::ImportProgress;
use crate::files::source::Sources;
use crate::schema::Tier;
use crate::value::arrays::{arrow_error, value_at};
use crate::value::{Key, Value};

pub(super) struct Output<'a> {
    transaction: &'a Transaction,
    names: &'a Names<'a>,
    sources: &'a Sources,
    /// For each label, its value in each file.
    labels: Vec<ArrayRef>,
    /// Whether the labels are all there is.
    pub(super) reads_nothing: bool,
    /// Whether a table has refused a row.
    pub(super) has_failed: bool,
    /// A writer for each of the tables that may be filled, once a file has something for it.
    writers: Vec<Option<TableWriter<'a>>>,
    waiting: Option<Waiting>,
    rows: u64,
}

/// Chunks of one plan that are too small to be written one by one.
struct Waiting {
    plan: Rc<Plan>,
    chunks: Vec<Chunk>,
    rows: usize,
    bytes: usize,
}

impl<'a> Output<'a> {
    pub(super) fn new(
        transaction: &'a Transaction,
        names: &'a Names<'a>,
        sources: &'a Sources,
        labels: Vec<ArrayRef>,
        reads_nothing: bool,
    ) -> Self {
        let writers = names.tables.iter().map(|_| None).collect();
        Self {
            transaction,
            names,
            sources,
            labels,
            reads_nothing,
            has_failed: false,
            writers,
            waiting: None,
            rows: 0,
        }
    }

    /// Gets ready to write the tables of a plan.
    pub(super) fn prepare(&mut self, plan: &Plan) -> Result<()> {
        for target in &plan.targets {
            if self.writers[target.index].is_none() {
                self.check_files_are_records(plan, target)?;
                let merges = self.names.options.wide || self.reads_nothing;
                self.writers[target.index] =
                    Some(TableWriter::new(self.transaction, target, self.names.options, merges)?);
            }
        }
        Ok(())
    }

    /// Refuses two files for one record of a tabular variable, whose rows would run together.
    fn check_files_are_records(&self, plan: &Plan, target: &Target) -> Result<()> {
        let table = &target.table;
        if table.tier != Tier::Tabular || target.has_key() || !plan.labels_identify(table) {
            return Ok(());
        }
        let mut seen = FxHashMap::default();
        for (file, source) in self.sources.files.iter().enumerate() {
            let record = self.labels_of(target, file, table.record_key_len())?.to_string();
            if let Some(first) = seen.insert(record.clone(), source) {
                let message =
                    format!("{} and {} are both the record {record}", first.name(), source.name());
                return Err(Error::new(ErrorKind::Duplicate, message)
                    .with_hint("make the template match one file for each record"));
            }
        }
        Ok(())
    }

    /// What the labels of a file give for the first `count` attributes of a target.
    fn labels_of(&self, target: &Target, file: usize, count: usize) -> Result<Key> {
        let value = |&(at, label): &(usize, usize)| {
            let attribute = &target.table.heading[at];
            Ok((attribute.name(), value_at(&self.labels[label], file, &attribute.ty)?))
        };
        target
            .mapping
            .iter()
            .take(count)
            .map(value)
            .collect::<Result<Vec<(&str, Value)>>>()
            .map(Key::from_iter)
    }

    pub(super) fn push(
        &mut self,
        plan: &Rc<Plan>,
        chunk: Chunk,
        faults: &mut Faults<'_>,
    ) -> Result<()> {
        if self.waiting.as_ref().is_some_and(|waiting| !Rc::ptr_eq(&waiting.plan, plan)) {
            self.flush(faults)?;
        }
        let waiting = self.waiting.get_or_insert_with(|| Waiting {
            plan: Rc::clone(plan),
            chunks: Vec::new(),
            rows: 0,
            bytes: 0,
        });
        waiting.rows += chunk.places.len();
        waiting.bytes +=
            chunk.columns.iter().map(|column| column.get_array_memory_size()).sum::<usize>();
        waiting.chunks.extend((!chunk.places.is_empty()).then_some(chunk));
        let is_due = waiting.rows >= CHUNK_ROWS
            || waiting.bytes >= CHUNK_BYTES
            || waiting.chunks.len() >= MAX_WAITING;
        if is_due { self.flush(faults) } else { Ok(()) }
    }

    /// A file with no rows still stands for its location, and for an empty record.
    pub(super) fn push_rowless(
        &mut self,
        plan: &Plan,
        file: usize,
        faults: &mut Faults<'_>,
    ) -> Result<()> {
        self.flush(faults)?;
        let places = Int64Array::from(vec![Place::new(file, 0).0 as i64]);
        let labels: Vec<ArrayRef> =
            self.labels.iter().map(|values| values.slice(file, 1)).collect();
        for target in
            plan.targets.iter().filter(|it| plan.labels > 0 && plan.labels_identify(&it.table))
        {
            let record = self.labels_of(target, file, target.table.record_key_len())?;
            let is_labelled = self.names.options.wide
                && target.mapping.iter().all(|&(_, index)| index < plan.labels);
            let pushed = match &mut self.writers[target.index] {
                Some(writer) if target.table.tier == Tier::Tabular => {
                    writer.push_empty(record, &places, faults)
                }
                Some(writer) if is_labelled => writer.push(target, &labels, &places, faults),
                _ => Ok(()),
            };
            pushed.inspect_err(|_| self.has_failed = true)?;
        }
        Ok(())
    }

    /// Notes that a column's numbers got leading zeros, which stored keys may lack.
    pub(super) fn mark_padded(&mut self, column: &Column) {
        self.writers.iter_mut().flatten().for_each(|writer| writer.mark_padded(column.attribute()));
    }

    fn flush(&mut self, faults: &mut Faults<'_>) -> Result<()> {
        let Some(Waiting { plan, chunks, rows, .. }) = self.waiting.take().filter(|it| it.rows > 0)
        else {
            return Ok(());
        };
        let places = || chunks.iter().flat_map(|chunk| &chunk.places);
        let files = UInt32Array::from_iter_values(places().map(|place| place.file() as u32));
        let labels = self.labels.iter().map(|values| take(values, &files, None));
        let own = (0..plan.file_columns().len())
            .map(|at| concat(&chunks.iter().map(|it| &*it.columns[at]).collect::<Vec<_>>()));
        let columns = labels.chain(own).collect::<Result<Vec<_>, _>>().map_err(arrow_error)?;
        let places = Int64Array::from_iter_values(places().map(|place| place.0 as i64));
        check_echoes(&plan, &columns, &places, faults)?;
        for target in &plan.targets {
            let pushed = self.writers[target.index]
                .iter_mut()
                .try_for_each(|it| it.push(target, &columns, &places, faults));
            pushed.inspect_err(|_| self.has_failed = true)?;
        }
        self.rows += rows as u64;
        if let Some(watcher) = &self.names.options.watcher {
            let done = f64::from(files.value(rows - 1)) + chunks[chunks.len() - 1].fraction;
            watcher.0(&ImportProgress {
                rows: self.rows,
                fraction: done / self.sources.files.len() as f64,
            });
        }
        Ok(())
    }

    pub(super) fn finish(mut self, faults: &mut Faults<'_>) -> Result<ImportReport> {
        self.flush(faults)?;
        let mut notes = Vec::new();
        for writer in self.writers.iter_mut().flatten() {
            writer.compare(faults, &mut notes)?;
        }
        faults.check()?;
        let written = self.writers.into_iter().zip(&self.names.tables);
        let tables = written.filter_map(|(writer, table)| {
            Some(writer?.finish(faults).map(|it| (Arc::clone(table), it)))
        });
        Ok(ImportReport {
            files: self.sources.files.len() as u64,
            rows: self.rows,
            tables: tables.collect::<Result<_>>()?,
            notes,
        })
    }
}

/// The most files whose rows wait together, so that progress is shown even if each has one row.
const MAX_WAITING: usize = 2048;

/// Adds a fault for the first row in which a file's own column contradicts its label.
fn check_echoes(
    plan: &Plan,
    columns: &[ArrayRef],
    places: &Int64Array,
    faults: &mut Faults<'_>,
) -> Result<()> {
    for &(echo, label) in &plan.echoes {
        let (own, given, column) = (&columns[echo], &columns[label], &plan.columns[echo]);
        let compare = make_comparator(own, given, SortOptions::default()).map_err(arrow_error)?;
        if let Some(row) =
            (0..own.len()).find(|&row| own.is_valid(row) && compare(row, row).is_ne())
        {
            let value = |array| value_at(array, row, &column.attribute().ty);
            let error = value(own)?.refused(format_args!(
                "differs from the {} that is given for the whole file",
                value(given)?.brief()
            ));
            faults.add_in(Place(places.value(row) as u64), &column.name, error);
        }
    }
    Ok(())
}
