//! Replacing the innermost arrays of a nested one.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, make_array};
use arrow::datatypes::{DataType, FieldRef};

use super::arrow_error;
use crate::error::Result;

/// `array` with each of its leaves, in order, replaced by an array of the same length.
pub(crate) fn map_leaves(
    array: &ArrayRef,
    replace: &mut dyn FnMut(&ArrayRef) -> Result<ArrayRef>,
) -> Result<ArrayRef> {
    if !matches!(array.data_type(), DataType::List(_) | DataType::Map(..) | DataType::Struct(_)) {
        return replace(array);
    }
    let data = array.to_data();
    let children = data
        .child_data()
        .iter()
        .map(|child| Ok(map_leaves(&make_array(child.clone()), replace)?.to_data()));
    let children = children.collect::<Result<Vec<_>>>()?;
    let retyped = |at: usize, field: &FieldRef| {
        Arc::new((**field).clone().with_data_type(children[at].data_type().clone()))
    };
    let ty = match array.data_type() {
        DataType::List(field) => DataType::List(retyped(0, field)),
        DataType::Map(field, is_sorted) => DataType::Map(retyped(0, field), *is_sorted),
        DataType::Struct(fields) => {
            DataType::Struct(fields.iter().enumerate().map(|(at, it)| retyped(at, it)).collect())
        }
        other => other.clone(),
    };
    data.into_builder()
        .data_type(ty)
        .child_data(children)
        .build()
        .map(make_array)
        .map_err(arrow_error)
}
