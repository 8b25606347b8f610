//! Collecting values into an array.

use std::mem::take;
use std::sync::Arc;

use arrow::array::{
    ArrayRef, BinaryArray, BooleanArray, Float32Array, Float64Array, ListArray, NullBufferBuilder,
    PrimitiveArray, StringArray,
};
use arrow::buffer::{NullBuffer, OffsetBuffer};
use arrow::datatypes::*;
use chrono::Timelike;

use super::arrow_error;
use crate::error::{Error, ErrorKind, Result};
use crate::value::{Type, Value};

/// A growing column of one type. It allocates for the column, never for a value.
pub(crate) struct Builder {
    ty: Type,
    nulls: NullBufferBuilder,
    storage: Storage,
}

enum Storage {
    /// Integers, decimals, booleans, dates and times, as the integers that Arrow represents them
    /// by.
    Counts(Vec<i128>),
    Floats(Vec<f64>),
    /// Text or bytes, end to end, and the length of each.
    Strings(Vec<u8>, Vec<usize>),
    /// The elements of all lists, and the length of each list.
    Lists(Box<Builder>, Vec<usize>),
}

impl Builder {
    pub(crate) fn new(ty: &Type) -> Self {
        let storage = match ty {
            Type::List(element) => Storage::Lists(Box::new(Self::new(element)), Vec::new()),
            Type::Bool | Type::Date | Type::Time | Type::DateTime => Storage::Counts(Vec::new()),
            ty if ty.is_float() => Storage::Floats(Vec::new()),
            ty if ty.is_number() => Storage::Counts(Vec::new()),
            _ => Storage::Strings(Vec::new(), Vec::new()),
        };
        Self { ty: ty.clone(), nulls: NullBufferBuilder::new(0), storage }
    }

    /// Adds a value that fits the type.
    pub(crate) fn push(&mut self, value: &Value) -> Result<()> {
        match (&mut self.storage, value) {
            (Storage::Counts(counts), Value::Null) => counts.push(0),
            (Storage::Floats(floats), Value::Null) => floats.push(0.0),
            (Storage::Strings(_, lengths) | Storage::Lists(_, lengths), Value::Null) => {
                lengths.push(0)
            }
            (Storage::Counts(counts), value) => {
                counts.push(count(value, &self.ty).ok_or_else(|| value.is_not(&self.ty))?);
            }
            (Storage::Floats(floats), Value::Float(number)) => floats.push(*number),
            (Storage::Strings(..), Value::Text(text)) => return self.push_text(text),
            (Storage::Strings(data, lengths), Value::Bytes(bytes)) if self.ty == Type::Bytes => {
                data.extend_from_slice(bytes);
                lengths.push(bytes.len());
            }
            (Storage::Strings(..), Value::Uuid(_) | Value::Json(_)) => {
                return self.push_text(&value.plain().to_string());
            }
            (Storage::Lists(inner, lengths), Value::List(elements)) => {
                elements.iter().try_for_each(|element| inner.push(element))?;
                lengths.push(elements.len());
            }
            _ => return Err(value.is_not(&self.ty)),
        }
        self.nulls.append(!value.is_null());
        Ok(())
    }

    /// Adds text that fits the type.
    pub(crate) fn push_text(&mut self, text: &str) -> Result<()> {
        let Storage::Strings(data, lengths) = &mut self.storage else {
            return Err(Value::from(text).is_not(&self.ty));
        };
        data.extend_from_slice(text.as_bytes());
        lengths.push(text.len());
        self.nulls.append_non_null();
        Ok(())
    }

    /// Returns the array of all the values that were added, and leaves the builder empty.
    pub(crate) fn finish(&mut self) -> Result<ArrayRef> {
        let nulls = self.nulls.finish();
        Ok(match &mut self.storage {
            Storage::Counts(counts) => {
                let array = counted(counts, nulls, &self.ty);
                counts.clear();
                array
            }
            Storage::Floats(floats) if self.ty == Type::Float32 => {
                Arc::new(Float32Array::new(floats.drain(..).map(|n| n as f32).collect(), nulls))
            }
            Storage::Floats(floats) => Arc::new(Float64Array::new(take(floats).into(), nulls)),
            Storage::Strings(data, lengths) => {
                let (offsets, data) = (offsets(lengths, data.len())?, take(data).into());
                match self.ty {
                    Type::Bytes => Arc::new(BinaryArray::new(offsets, data, nulls)),
                    _ => Arc::new(StringArray::try_new(offsets, data, nulls).map_err(arrow_error)?),
                }
            }
            Storage::Lists(inner, lengths) => {
                let (field, elements) = (Arc::new(inner.ty.arrow_element()), inner.finish()?);
                let offsets = offsets(lengths, elements.len())?;
                Arc::new(ListArray::try_new(field, offsets, elements, nulls).map_err(arrow_error)?)
            }
        })
    }
}

/// The number that stands for `value` in an array of type `ty`.
fn count(value: &Value, ty: &Type) -> Option<i128> {
    Some(match (value, ty) {
        (Value::Int(number), Type::Decimal(_, scale)) => {
            number.checked_mul(10_i128.checked_pow((*scale).into())?)?
        }
        (Value::Int(number), ty) if ty.exact_range()?.contains(number) => *number,
        (Value::Decimal(number), Type::Decimal(_, scale)) => {
            number.floor_at(*scale).filter(|&(_, exact)| exact)?.0
        }
        (Value::Bool(truth), Type::Bool) => (*truth).into(),
        (Value::Date(date), Type::Date) => Date32Type::from_naive_date(*date).into(),
        (Value::Time(time), Type::Time) => {
            i128::from(time.num_seconds_from_midnight()) * 1_000_000
                + i128::from(time.nanosecond() / 1000)
        }
        (Value::DateTime(instant), Type::DateTime) => instant.and_utc().timestamp_micros().into(),
        _ => return None,
    })
}

fn counted(counts: &[i128], nulls: Option<NullBuffer>, ty: &Type) -> ArrayRef {
    macro_rules! array {
        ($arrow:ty) => {{
            let numbers =
                counts.iter().map(|&count| count as <$arrow as ArrowPrimitiveType>::Native);
            Arc::new(
                PrimitiveArray::<$arrow>::new(numbers.collect(), nulls).with_data_type(ty.arrow()),
            )
        }};
    }
    match ty {
        Type::Bool => Arc::new(BooleanArray::new(counts.iter().map(|&n| n == 1).collect(), nulls)),
        Type::Int8 => array!(Int8Type),
        Type::Int16 => array!(Int16Type),
        Type::Int32 => array!(Int32Type),
        Type::Int64 => array!(Int64Type),
        Type::UInt8 => array!(UInt8Type),
        Type::UInt16 => array!(UInt16Type),
        Type::UInt32 => array!(UInt32Type),
        Type::UInt64 => array!(UInt64Type),
        Type::Date => array!(Date32Type),
        Type::Time => array!(Time64MicrosecondType),
        Type::DateTime => array!(TimestampMicrosecondType),
        _ => array!(Decimal128Type),
    }
}

fn offsets(lengths: &mut Vec<usize>, total: usize) -> Result<OffsetBuffer<i32>> {
    if i32::try_from(total).is_err() {
        let message = "more than 2 GiB of one attribute in one batch of rows";
        return Err(Error::new(ErrorKind::Limit, message).with_hint("write fewer rows at a time"));
    }
    Ok(OffsetBuffer::from_lengths(lengths.drain(..)))
}
