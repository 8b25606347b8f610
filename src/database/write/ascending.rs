//! A cheap proof that staged keys are distinct: they arrive in ascending order.

use std::cmp::Ordering;

use arrow::array::{Array, ArrayRef, make_comparator};
use arrow::compute::SortOptions;

/// Whether each key so far was greater than the one before. Rows often arrive in that order, and
/// then the engine need not group them all to look for a repeated key.
pub(super) enum KeyOrder {
    /// The keys have ascended so far. This holds the last key, if there was one.
    Ascending(Option<Vec<ArrayRef>>),
    /// The keys so far are known to be distinct for another reason.
    Distinct,
    Unordered,
}

impl KeyOrder {
    pub(super) fn is_distinct(&self) -> bool {
        !matches!(self, Self::Unordered)
    }

    /// Takes the key columns of the next batch.
    pub(super) fn extend(&mut self, key: &[ArrayRef]) {
        if matches!(self, Self::Distinct) {
            *self = Self::Unordered;
        }
        let (Self::Ascending(last), Some(end)) = (&*self, key[0].len().checked_sub(1)) else {
            return;
        };
        // The order proves nothing for a NULL, which is yet to be replaced by a number, or for
        // floats, since Arrow tells apart some that the engine takes as equal.
        let is_plain =
            |column: &ArrayRef| column.null_count() == 0 && !column.data_type().is_floating();
        let ascends = key.iter().all(is_plain)
            && last.as_ref().is_none_or(|last| all_below(last, key, [(0, 0)]))
            && all_below(key, key, (0..end).map(|row| (row, row + 1)));
        *self = if ascends {
            Self::Ascending(Some(key.iter().map(|column| column.slice(end, 1)).collect()))
        } else {
            Self::Unordered
        };
    }
}

/// Whether, for each pair of row numbers, the row of `lower` sorts before the row of `upper`.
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
