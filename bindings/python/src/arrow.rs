//! Arrow's stream protocol, by which frames pass between libraries without a copy.

use std::ffi::CStr;

use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use relata::arrow::array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use relata::arrow::error::ArrowError;
use relata::arrow::ffi_stream::{ArrowArrayStreamReader, FFI_ArrowArrayStream};

use crate::calls::fault;

const NAME: &CStr = c"arrow_array_stream";

/// `batches` must not be empty.
pub fn export(py: Python<'_>, batches: Vec<RecordBatch>) -> PyResult<Bound<'_, PyCapsule>> {
    let schema = batches[0].schema();
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(
        batches.into_iter().map(Ok),
        schema,
    )));
    PyCapsule::new_with_value(py, stream, NAME)
}

/// The batches of anything that has `__arrow_c_stream__`. There is at least one.
#[expect(unsafe_code, reason = "the protocol hands over a C structure")]
pub fn import(frame: &Bound<'_, PyAny>) -> PyResult<Vec<RecordBatch>> {
    let capsule = frame.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(NAME))?.cast();
    // SAFETY: a capsule of this name holds a valid stream, which this moves out of it.
    let reader =
        unsafe { ArrowArrayStreamReader::from_raw(stream.as_ptr()) }.map_err(unreadable)?;
    let empty = RecordBatch::new_empty(reader.schema());
    let batches = reader.collect::<Result<Vec<_>, _>>().map_err(unreadable)?;
    Ok(if batches.is_empty() { vec![empty] } else { batches })
}

pub fn unreadable(error: ArrowError) -> PyErr {
    fault("Value", format!("the frame cannot be read: {error}"))
}
