//! Reads and exports Parquet files.

use std::fmt::Display;
use std::fs::File;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use arrow::array::{
    Array, ArrayRef, AsArray, IntervalMonthDayNanoArray, RecordBatch, RecordBatchOptions,
    StringArray, new_empty_array,
};
use arrow::compute::binary;
use arrow::datatypes::{
    DataType, Field, IntervalMonthDayNano, Schema, Time64MicrosecondType, Time64NanosecondType,
    TimeUnit, TimestampMicrosecondType, TimestampNanosecondType,
};
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::file::metadata::RowGroupMetaData;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};
use uuid::Uuid;

use super::guard::unless_damaged;
use crate::error::{Error, ErrorKind, Result};
use crate::rows::Rows;
use crate::rows::parquet::{ParquetWriter, Purpose, relabelled};
use crate::schema::{Attribute, Heading};
use crate::value::Type;
use crate::value::arrays::leaves::map_leaves;
use crate::value::arrays::sizes::BATCH_BYTES;
use crate::value::arrays::{self, arrow_error};

const BATCH_ROWS: usize = 16_384;

/// A Parquet file that is open for reading.
pub(super) struct Reader {
    file: File,
    metadata: ArrowReaderMetadata,
    /// If the file has timestamps of the old kind, the way to read them in nanoseconds.
    in_nanos: Option<ArrowReaderMetadata>,
    /// Whether times are rounded to microseconds.
    rounds: bool,
    /// The innermost columns, as the file describes them.
    leaves: Vec<ColumnDescPtr>,
    pub(super) names: Vec<String>,
    pub(super) rows: u64,
}

impl Reader {
    pub(super) fn open(path: &Path, rounds: bool) -> Result<Self> {
        let file = File::open(path)?;
        // The Parquet types decide, and not the hints that one library left for itself.
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let written = guarded(|| ArrowReaderMetadata::load(&file, options.clone()))?;
        let leaves = written.parquet_schema().columns().to_vec();
        // The crate would take an enum for bytes, and would drop the months of an interval.
        let schema = relabelled(written.parquet_schema(), &mut |leaf| match leaf
            .get_basic_info()
            .converted_type()
        {
            ConvertedType::ENUM => Some(Some(LogicalType::String)),
            ConvertedType::INTERVAL => Some(None),
            _ => None,
        })?;
        let mut metadata = guarded(|| {
            ArrowReaderMetadata::load(&file, options.clone().with_parquet_schema(schema.into()))
        })?;
        let is_old = leaves.iter().any(|leaf| leaf.physical_type() == Physical::INT96);
        let in_nanos = is_old.then(|| metadata.clone());
        if is_old {
            // In nanoseconds, these old timestamps would wrap around outside the years 1677 to 2262.
            let wanted = each_leaf(
                &RecordBatch::new_empty(metadata.schema().clone()),
                &leaves,
                |leaf, _| {
                    let micros = DataType::Timestamp(TimeUnit::Microsecond, None);
                    (leaf.physical_type() == Physical::INT96).then(|| new_empty_array(&micros))
                },
            )?;
            let options = options.with_schema(wanted.schema());
            metadata =
                guarded(|| ArrowReaderMetadata::try_new(metadata.metadata().clone(), options))?;
        }
        let names = metadata.schema().fields().iter().map(|field| field.name().clone()).collect();
        let rows = metadata.metadata().file_metadata().num_rows().max(0) as u64;
        Ok(Self { file, metadata, in_nanos, rounds, leaves, names, rows })
    }

    pub(super) fn scan(
        &mut self,
        mut visit: impl FnMut(RecordBatch) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        for (index, group) in self.metadata.metadata().row_groups().iter().enumerate() {
            let open = |metadata: &ArrowReaderMetadata| {
                let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(
                    self.file.try_clone()?,
                    metadata.clone(),
                );
                guarded(|| {
                    builder.with_row_groups(vec![index]).with_batch_size(batch_rows(group)).build()
                })
            };
            let (mut batches, mut in_nanos) =
                (open(&self.metadata)?, self.in_nanos.as_ref().map(open).transpose()?);
            while let Some(mut batch) = guarded(|| batches.next().transpose())? {
                if let Some(fine) =
                    guarded(|| in_nanos.as_mut().and_then(Iterator::next).transpose())?
                {
                    batch = self.with_nanos(&batch, &fine)?;
                }
                let leaf = |leaf: &ColumnDescriptor, array: &ArrayRef| {
                    interpreted(leaf, array)
                        .or_else(|| self.rounds.then(|| rounded(array)).flatten())
                };
                if visit(each_leaf(&batch, &self.leaves, leaf)?)?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Restores the nanoseconds that `batch` has lost from its old timestamps. `fine` has them, but
    /// may have wrapped around. They are rounded, or else left for the import to refuse.
    fn with_nanos(&self, batch: &RecordBatch, fine: &RecordBatch) -> Result<RecordBatch> {
        let mut arrays = Vec::new();
        each_leaf(fine, &self.leaves, |_, array| {
            arrays.push(array.clone());
            None
        })?;
        let mut arrays = arrays.into_iter();
        each_leaf(batch, &self.leaves, |leaf, array| {
            let fine = arrays.next().filter(|_| leaf.physical_type() == Physical::INT96)?;
            let (micros, nanos) = (
                array.as_primitive_opt::<TimestampMicrosecondType>()?,
                fine.as_primitive_opt::<TimestampNanosecondType>()?,
            );
            let rest = |micros: i64, nanos: i64| nanos.wrapping_sub(micros.wrapping_mul(1000));
            if self.rounds {
                let round = |micros: i64, nanos| {
                    micros.saturating_add((rest(micros, nanos) + 500).div_euclid(1000))
                };
                return Some(Arc::new(
                    binary::<_, _, _, TimestampMicrosecondType>(micros, nanos, round).ok()?,
                ));
            }
            let is_fine = micros
                .iter()
                .zip(nanos)
                .filter_map(|(micros, nanos)| micros.zip(nanos))
                .any(|(micros, nanos)| rest(micros, nanos) != 0);
            is_fine.then_some(fine)
        })
    }
}

/// An array of nanoseconds, rounded to microseconds.
fn rounded(array: &ArrayRef) -> Option<ArrayRef> {
    const LAST_OF_DAY: i64 = 86_400_000_000 - 1;
    let micros = |nanos: i64| nanos.saturating_add(500).div_euclid(1000);
    if let Some(times) = array.as_primitive_opt::<Time64NanosecondType>() {
        return Some(Arc::new(
            times.unary::<_, Time64MicrosecondType>(|it| micros(it).min(LAST_OF_DAY)),
        ));
    }
    Some(Arc::new(
        array
            .as_primitive_opt::<TimestampNanosecondType>()?
            .unary::<_, TimestampMicrosecondType>(micros),
    ))
}

fn guarded<T, E: Display>(call: impl FnOnce() -> Result<T, E>) -> Result<T> {
    unless_damaged(call).map_err(|fault| {
        Error::new(ErrorKind::Format, fault).context("it cannot be read as Parquet")
    })
}

/// How many rows of `group` make a batch, going by their average size.
fn batch_rows(group: &RowGroupMetaData) -> usize {
    let sizes = group.columns().iter().map(|column| {
        let values = column.num_values().saturating_mul(size_of::<u64>() as i64);
        column.uncompressed_size().max(column.unencoded_byte_array_data_bytes().unwrap_or(values))
    });
    let row_bytes = sizes.fold(0, i64::saturating_add) / group.num_rows().max(1);
    (BATCH_BYTES / row_bytes.max(1) as usize).clamp(1, BATCH_ROWS)
}

/// `batch` with those of its innermost arrays replaced for which `replace` gives another.
fn each_leaf(
    batch: &RecordBatch,
    leaves: &[ColumnDescPtr],
    mut replace: impl FnMut(&ColumnDescriptor, &ArrayRef) -> Option<ArrayRef>,
) -> Result<RecordBatch> {
    let mut leaves = leaves.iter();
    let mut next = |array: &ArrayRef| {
        Ok(leaves.next().and_then(|leaf| replace(leaf, array)).unwrap_or_else(|| array.clone()))
    };
    let columns = batch
        .columns()
        .iter()
        .map(|column| map_leaves(column, &mut next))
        .collect::<Result<Vec<_>>>()?;
    let fields = batch.schema_ref().fields().iter().zip(&columns);
    let fields: Vec<Field> = fields
        .map(|(field, column)| (**field).clone().with_data_type(column.data_type().clone()))
        .collect();
    let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    RecordBatch::try_new_with_options(Schema::new(fields).into(), columns, &options)
        .map_err(arrow_error)
}

/// The UUIDs or the intervals that an array of bytes stands for.
fn interpreted(leaf: &ColumnDescriptor, array: &ArrayRef) -> Option<ArrayRef> {
    let values = array.as_fixed_size_binary_opt()?.iter();
    if leaf.logical_type_ref() == Some(&LogicalType::Uuid) {
        let texts = values.map(|bytes| Some(Uuid::from_slice(bytes?).ok()?.to_string()));
        return Some(Arc::new(texts.collect::<StringArray>()));
    }
    let intervals = values.map(|bytes| {
        let [months, days, millis]: [i32; 3] = bytemuck::try_pod_read_unaligned(bytes?).ok()?;
        Some(IntervalMonthDayNano::new(months, days, i64::from(millis) * 1_000_000))
    });
    (leaf.converted_type() == ConvertedType::INTERVAL)
        .then(|| Arc::new(intervals.collect::<IntervalMonthDayNanoArray>()) as _)
}

pub(super) fn write(
    heading: &Heading,
    batches: impl Iterator<Item = Result<Rows>>,
    path: &Path,
) -> Result<()> {
    if heading.len() == 0 {
        return Err(Error::new(ErrorKind::Format, "a Parquet file needs at least one attribute"));
    }
    let mut batches = batches.peekable();
    let stored = stored_heading(heading, batches.peek().and_then(|first| first.as_ref().ok()));
    let mut file = ParquetWriter::create(path, &stored, Purpose::Export)?;
    for rows in batches {
        Rows::new(stored.clone(), rows?.into_batches())?
            .batches()
            .iter()
            .try_for_each(|batch| file.write(batch))?;
    }
    file.finish()
}

/// Returns `heading` with each unknown type replaced by the type found in the first rows.
fn stored_heading(heading: &Heading, first: Option<&Rows>) -> Heading {
    Heading::new(heading.attributes().iter().enumerate().map(|(position, attribute)| {
        let found = || arrays::type_of(first?.batches()[0].column(position).data_type());
        let ty = match &attribute.ty {
            Type::Unknown => found().unwrap_or(Type::Text),
            known => known.clone(),
        };
        Attribute { ty, nullable: true, ..attribute.clone() }
    }))
}
