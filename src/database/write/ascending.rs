//! A cheap proof that staged keys are distinct.

use std::cmp::Ordering;

use arrow::array::{Array, ArrayRef, make_comparator};
use arrow::compute::SortOptions;

/// Whether each key so far was above the one before. Rows often come so, and then the engine need
/// not group them all to look for a repeat.
pub(super) enum KeyOrder {
    /// With the last key, if there was one.
    Ascending(Option<Vec<ArrayRef>>),
    Broken,
}

impl KeyOrder {
    pub(super) fn is_unbroken(&self) -> bool {
        matches!(self, Self::Ascending(_))
    }

    /// Takes the key columns of the next batch.
    pub(super) fn extend(&mut self, key: &[ArrayRef]) {
        let (Self::Ascending(last), Some(end)) = (&*self, key[0].len().checked_sub(1)) else {
            return;
        };
        // A NULL is yet to be numbered, and Arrow tells apart floats that the engine does not.
        let is_plain =
            |column: &ArrayRef| column.null_count() == 0 && !column.data_type().is_floating();
        let ascends = key.iter().all(is_plain)
            && last.as_ref().is_none_or(|last| all_below(last, key, [(0, 0)]))
            && all_below(key, key, (0..end).map(|row| (row, row + 1)));
        *self = if ascends {
            Self::Ascending(Some(key.iter().map(|column| column.slice(end, 1)).collect()))
        } else {
            Self::Broken
        };
    }
}

/// Whether, in each pair of rows, that of `lower` is below that of `upper`.
fn all_below(
    lower: &[ArrayRef],
    upper: &[ArrayRef],
    pairs: impl IntoIterator<Item = (usize, usize)>,
) -> bool {
    let columns = lower.iter().zip(upper);
    let comparators =
        columns.map(|(lower, upper)| make_comparator(lower, upper, SortOptions::default()));
    let Ok(comparators) = comparators.collect::<Result<Vec<_>, _>>() else {
        return false;
    };
    pairs.into_iter().all(|(low, high)| {
        let mut orderings = comparators.iter().map(|compare| compare(low, high));
        orderings.find(|ordering| ordering.is_ne()) == Some(Ordering::Less)
    })
}
