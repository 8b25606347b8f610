//! A digest of a result, to tell whether two sides gave the same rows in any order.

use std::hash::{DefaultHasher, Hash, Hasher};

use relata::arrow::array::{Array, AsArray, RecordBatch};
use relata::arrow::compute::cast;
use relata::arrow::datatypes::{DataType, Float64Type, Int64Type};

use super::Result;

/// Sums of floats may differ by this share, since engines add in any order.
const TOLERANCE: f64 = 1e-9;

/// Columns count by position, and integers by value whatever their width.
#[derive(Debug, Default)]
pub struct Answer {
    rows: usize,
    /// The sum of a hash of each row's exact values.
    exact: u64,
    /// The sum of the floats, each weighted by its column and its row's hash.
    floats: f64,
}

impl Answer {
    /// The digest of these rows.
    pub fn of(batches: &[RecordBatch]) -> Result<Self> {
        let mut answer = Self::default();
        batches.iter().try_for_each(|batch| answer.add(batch))?;
        Ok(answer)
    }

    /// Whether both are of the same rows.
    pub fn agrees_with(&self, other: &Self) -> bool {
        (self.rows, self.exact) == (other.rows, other.exact)
            && (self.floats - other.floats).abs() <= TOLERANCE * self.floats.abs()
    }

    fn add(&mut self, batch: &RecordBatch) -> Result {
        let mut hashers = vec![DefaultHasher::new(); batch.num_rows()];
        let mut floats = vec![0.0; batch.num_rows()];
        for (position, column) in batch.columns().iter().enumerate() {
            if column.data_type().is_floating() {
                let column = cast(column, &DataType::Float64)?;
                for (sum, value) in floats.iter_mut().zip(column.as_primitive::<Float64Type>()) {
                    *sum += value.unwrap_or(-1.0) * (position + 1) as f64;
                }
            } else {
                hash_column(column, &mut hashers)?;
            }
        }
        for (hash, float) in hashers.iter().map(Hasher::finish).zip(floats) {
            self.exact = self.exact.wrapping_add(hash);
            self.floats += float * (1 + hash % 1000) as f64;
        }
        self.rows += batch.num_rows();
        Ok(())
    }
}

fn hash_column(column: &dyn Array, hashers: &mut [DefaultHasher]) -> Result {
    fn feed(hashers: &mut [DefaultHasher], values: impl IntoIterator<Item: Hash>) {
        hashers.iter_mut().zip(values).for_each(|(hasher, value)| value.hash(hasher));
    }
    let ty = column.data_type();
    if ty.is_primitive() || *ty == DataType::Boolean {
        feed(hashers, cast(column, &DataType::Int64)?.as_primitive::<Int64Type>());
    } else {
        feed(hashers, cast(column, &DataType::Binary)?.as_binary::<i32>());
    }
    Ok(())
}
