//! How many bytes the rows of a batch take, and splitting a batch by that.

use std::ops::Range;

use arrow::array::{Array, AsArray, RecordBatch};
use arrow::datatypes::DataType;

/// The bytes of values that pass through relata together, unless one row alone has more.
pub(crate) const BATCH_BYTES: usize = 16 << 20;

/// Heavy rows are cut off from the next ones once they have this many bytes, as most full batches do.
pub(crate) const PART_BYTES: usize = BATCH_BYTES / 2;
/// A row group with more bytes than this beside its largest row is divided, if it has lists.
pub(crate) const CROWDED_BYTES: usize = 2 * BATCH_BYTES;
/// DuckDB holds 2,048 rows at once. Unless they are larger than this, they stay within [`HEAVY_TABLE`].
pub(crate) const HEAVY_VALUE: usize = 32 << 10;
/// The bytes of values that an engine may hold at once.
pub(crate) const HEAVY_TABLE: usize = 64 << 20;

/// The bytes of the values in some rows of an array of a canonical type.
pub(crate) fn bytes_in(array: &dyn Array, rows: Range<usize>) -> usize {
    let span = |offsets: &[i32]| offsets[rows.start] as usize..offsets[rows.end] as usize;
    match array.data_type() {
        DataType::Binary => span(array.as_binary::<i32>().value_offsets()).len(),
        DataType::Utf8 => span(array.as_string::<i32>().value_offsets()).len(),
        DataType::List(_) => {
            let lists = array.as_list::<i32>();
            bytes_in(lists.values(), span(lists.value_offsets()))
        }
        other => other.primitive_width().unwrap_or(1) * rows.len(),
    }
}

/// The bytes of `batch` if its average row is above [`HEAVY_VALUE`], and otherwise 0.
pub(crate) fn heavy_bytes(batch: &RecordBatch) -> usize {
    let bytes = bytes_of(batch, 0..batch.num_rows());
    if bytes > HEAVY_VALUE * batch.num_rows() { bytes } else { 0 }
}

fn bytes_of(batch: &RecordBatch, rows: Range<usize>) -> usize {
    batch.columns().iter().map(|column| bytes_in(column, rows.clone())).sum()
}

/// Divides rows of these sizes into ranges of at most [`BATCH_BYTES`], or else of one row.
pub(crate) fn ranges(sizes: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    ranges_within(BATCH_BYTES, sizes)
}

fn ranges_within(limit: usize, sizes: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    let (mut ranges, mut bytes) = (Vec::<Range<usize>>::new(), 0_usize);
    for (row, size) in sizes.enumerate() {
        bytes = bytes.saturating_add(size);
        match ranges.last_mut() {
            Some(last) if bytes <= limit => last.end += 1,
            _ => {
                ranges.push(row..row + 1);
                bytes = size;
            }
        }
    }
    ranges
}

/// Slices of `batch` that are within [`BATCH_BYTES`], or else have one row.
pub(crate) fn split(batch: &RecordBatch) -> Vec<RecordBatch> {
    split_within(BATCH_BYTES, batch)
}

/// Slices of `batch` that are within `limit` bytes, or else have one row.
pub(crate) fn split_within(limit: usize, batch: &RecordBatch) -> Vec<RecordBatch> {
    if bytes_of(batch, 0..batch.num_rows()) <= limit {
        return vec![batch.clone()];
    }
    let ranges =
        ranges_within(limit, (0..batch.num_rows()).map(|row| bytes_of(batch, row..row + 1)));
    ranges.into_iter().map(|rows| batch.slice(rows.start, rows.len())).collect()
}
