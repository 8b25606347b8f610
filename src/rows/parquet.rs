//! Writes rows as a Parquet file, in row groups of bounded size.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, FixedSizeBinaryArray, RecordBatch, StringArray};
use arrow::datatypes::Time64MicrosecondType;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::arrow::{ArrowSchemaConverter, ArrowWriter};
use parquet::basic::{Compression, LogicalType};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::schema::types::{SchemaDescriptor, Type as Node, TypePtr};
use uuid::Uuid;

use super::Rows;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Heading;
use crate::value::Type;
use crate::value::arrays::arrow_error;
use crate::value::arrays::leaves::map_leaves;
use crate::value::arrays::sizes::{BATCH_BYTES, bytes_in, split_within};

/// Readers share a file among their threads by its row groups.
const GROUP_ROWS: usize = 122_880;
/// The encoder holds several copies of the elements that it is given at once.
const PIECE_BYTES: usize = 2 << 20;

/// What a file is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Export,
    /// Times, UUIDs and JSON are kept as text, since Spark reads no such Parquet columns.
    Snapshot,
}

pub(crate) struct ParquetWriter {
    writer: ArrowWriter<File>,
    heading: Heading,
    purpose: Purpose,
    /// The bytes of the open row group before encoding, which a reader must hold.
    bytes: usize,
}

impl ParquetWriter {
    /// `heading` must have an attribute, and no unknown type.
    pub(crate) fn create(path: &Path, heading: &Heading, purpose: Purpose) -> Result<Self> {
        let empty = Rows::new(heading.clone(), Vec::new())?;
        let schema = converted(&empty.batches()[0], heading, purpose)?.schema();
        let leaves =
            || heading.attributes().iter().map(|attribute| attribute.ty.content().innermost());
        let mut marks = leaves().map(|leaf| match (leaf, purpose) {
            (Type::Uuid, Purpose::Export) => Some(Some(LogicalType::Uuid)),
            (Type::Json, Purpose::Export) => Some(Some(LogicalType::Json)),
            _ => None,
        });
        let plain = ArrowSchemaConverter::new()
            .with_coerce_types(true)
            .convert(&schema)
            .map_err(failure)?;
        let columns = relabelled(&plain, &mut |_| marks.next().flatten())?;

        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_max_row_group_row_count(Some(GROUP_ROWS));
        for (column, leaf) in columns.columns().iter().zip(leaves()) {
            // The bounds of floats leave NaN out, and a reader would skip it by them.
            if leaf.is_float() || leaf.is_binary() {
                properties = properties
                    .set_column_statistics_enabled(column.path().clone(), EnabledStatistics::None)
                    .set_column_dictionary_enabled(column.path().clone(), false);
            }
        }
        let options = ArrowWriterOptions::new().with_skip_arrow_metadata(true);
        let options = options.with_properties(properties.build()).with_parquet_schema(columns);
        let writer = ArrowWriter::try_new_with_options(File::create(path)?, schema, options)
            .map_err(failure)?;
        Ok(Self { writer, heading: heading.clone(), purpose, bytes: 0 })
    }

    /// Writes a batch that has the canonical types of the heading.
    pub(crate) fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        for piece in split_within(PIECE_BYTES, batch) {
            self.writer.write(&converted(&piece, &self.heading, self.purpose)?).map_err(failure)?;
            self.bytes += piece.columns().iter().map(|it| bytes_in(it, 0..it.len())).sum::<usize>();
            if self.bytes >= BATCH_BYTES {
                self.writer.flush().map_err(failure)?;
            }
            if self.writer.in_progress_rows() < piece.num_rows() {
                self.bytes = 0;
            }
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.writer.close().map(drop).map_err(failure)
    }
}

fn converted(batch: &RecordBatch, heading: &Heading, purpose: Purpose) -> Result<RecordBatch> {
    let columns = heading.attributes().iter().zip(batch.columns()).map(|(attribute, column)| {
        let column = match (attribute.ty.innermost(), purpose) {
            (Type::Uuid, Purpose::Export) => map_leaves(column, &mut uuids_as_bytes)?,
            (Type::Time, Purpose::Snapshot) => map_leaves(column, &mut |it| Ok(times_as_text(it)))?,
            _ => Arc::clone(column),
        };
        Ok((attribute.name(), column, true))
    });
    RecordBatch::try_from_iter_with_nullable(columns.collect::<Result<Vec<_>>>()?)
        .map_err(arrow_error)
}

fn uuids_as_bytes(texts: &ArrayRef) -> Result<ArrayRef> {
    let uuids = texts.as_string::<i32>().iter().map(|text| Uuid::try_parse(text?).ok());
    let array =
        FixedSizeBinaryArray::try_from_sparse_iter_with_size(uuids, size_of::<Uuid>() as i32);
    Ok(Arc::new(array.map_err(arrow_error)?))
}

/// Spells times with no zeros at the end of a fraction, as Spark's queries expect them.
fn times_as_text(times: &ArrayRef) -> ArrayRef {
    let spelt = |micros: i64| {
        let (seconds, fraction) = (micros / 1_000_000, format!(".{:06}", micros % 1_000_000));
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        format!("{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    Arc::new(
        times
            .as_primitive::<Time64MicrosecondType>()
            .iter()
            .map(|it| it.map(spelt))
            .collect::<StringArray>(),
    )
}

/// Gives a leaf of a schema another logical type, or none. It returns `None` to keep the leaf.
type Relabel<'a> = &'a mut dyn FnMut(&Node) -> Option<Option<LogicalType>>;

/// `schema` with each of its leaves, in order, passed through `relabel`.
pub(crate) fn relabelled(
    schema: &SchemaDescriptor,
    relabel: Relabel<'_>,
) -> Result<SchemaDescriptor> {
    fn visit(node: &TypePtr, relabel: Relabel<'_>) -> Result<TypePtr, ParquetError> {
        Ok(Arc::new(match &**node {
            Node::GroupType { basic_info, fields } => {
                let fields =
                    fields.iter().map(|field| visit(field, relabel)).collect::<Result<_, _>>()?;
                Node::GroupType { basic_info: basic_info.clone(), fields }
            }
            Node::PrimitiveType { basic_info, physical_type, type_length, .. } => {
                let Some(label) = relabel(node) else { return Ok(Arc::clone(node)) };
                let leaf = Node::primitive_type_builder(node.name(), *physical_type)
                    .with_length(*type_length);
                leaf.with_repetition(basic_info.repetition()).with_logical_type(label).build()?
            }
        }))
    }
    visit(&schema.root_schema_ptr(), relabel).map(SchemaDescriptor::new).map_err(failure)
}

fn failure(error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => match cause.downcast::<std::io::Error>() {
            Ok(cause) => (*cause).into(),
            Err(cause) => Error::new(ErrorKind::Format, cause.to_string()),
        },
        other => Error::new(ErrorKind::Format, other.to_string()),
    }
}
