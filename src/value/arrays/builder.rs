//! Collecting values into an array.

use std::mem::take;
use std::sync::Arc;

use arrow::array::{
    ArrayData, ArrayRef, BinaryArray, BooleanArray, ListArray, NullBufferBuilder, StringArray,
    make_array,
};
use arrow::buffer::{MutableBuffer, OffsetBuffer};
use arrow::datatypes::Date32Type;
use chrono::Timelike;

use super::arrow_error;
use crate::error::{Error, ErrorKind, Result};
use crate::value::{ElementType, Type, Value};

/// A growing column of one type. It allocates for the column, never for a value.
pub(crate) struct Builder {
    ty: Type,
    nulls: NullBufferBuilder,
    storage: Storage,
}

enum Storage {
    /// Numbers, booleans, dates and times, each in this many bytes as Arrow represents it.
    Fixed(MutableBuffer, usize),
    /// Text or bytes, end to end, and the length of each.
    Strings(Vec<u8>, Vec<usize>),
    /// The elements of all lists, and the length of each list.
    Lists(Box<Builder>, Vec<usize>),
}

impl Builder {
    pub(crate) fn new(ty: &Type) -> Self {
        let ty = ty.content();
        let storage = match (ty, ty.arrow().primitive_width()) {
            (Type::List(element), _) => Storage::Lists(Box::new(Self::new(element)), Vec::new()),
            (Type::Bool, width) | (_, width @ Some(_)) => {
                Storage::Fixed(MutableBuffer::new(0), width.unwrap_or(1))
            }
            _ => Storage::Strings(Vec::new(), Vec::new()),
        };
        Self { ty: ty.clone(), nulls: NullBufferBuilder::new(0), storage }
    }

    /// Adds a value that fits the type.
    pub(crate) fn push(&mut self, value: &Value) -> Result<()> {
        match (&mut self.storage, value, &self.ty) {
            (Storage::Fixed(data, width), Value::Null, _) => data.extend_zeros(*width),
            (Storage::Strings(_, lengths) | Storage::Lists(_, lengths), Value::Null, _) => {
                lengths.push(0)
            }
            (Storage::Fixed(data, _), Value::Float(number), Type::Float32) => {
                data.push(*number as f32)
            }
            (Storage::Fixed(data, _), Value::Float(number), Type::Float64) => data.push(*number),
            (Storage::Fixed(data, width), value, ty) => {
                let count = count(value, ty).ok_or_else(|| value.is_not(ty))?;
                match width {
                    1 => data.push(count as i8),
                    2 => data.push(count as i16),
                    4 => data.push(count as i32),
                    8 => data.push(count as i64),
                    _ => data.push(count),
                }
            }
            (_, Value::Bytes(bytes), Type::Bytes) => return self.push_bytes(&[bytes]),
            (_, Value::NdArray(array), Type::NdArray(_)) => {
                return self.push_bytes(&[&array.npy_header(), array.data().bytes()]);
            }
            (_, Value::Object(object), Type::Object) => {
                return self.push_bytes(&[&object.to_blob()?]);
            }
            (_, Value::Attachment(file), Type::Attach) => {
                return self.push_bytes(&[file.name().as_bytes(), &[0], file.contents()]);
            }
            (Storage::Strings(..), Value::Text(text), _) => return self.push_text(text),
            (Storage::Strings(..), Value::Uuid(_) | Value::Json(_), _) => {
                return self.push_text(&value.plain().to_string());
            }
            (Storage::Lists(inner, lengths), Value::List(elements), _) => {
                elements.iter().try_for_each(|element| inner.push(element))?;
                lengths.push(elements.len());
            }
            (Storage::Lists(inner, lengths), Value::NdArray(list), _)
                if ElementType::of(&inner.ty) == Some(list.element_type()) =>
            {
                if let Storage::Fixed(data, _) = &mut inner.storage {
                    data.extend_from_slice(list.data().bytes());
                }
                inner.nulls.append_n_non_nulls(list.data().len());
                lengths.push(list.data().len());
            }
            _ => return Err(value.is_not(&self.ty)),
        }
        self.nulls.append(!value.is_null());
        Ok(())
    }

    /// Adds text that fits the type.
    pub(crate) fn push_text(&mut self, text: &str) -> Result<()> {
        self.push_bytes(&[text.as_bytes()])
    }

    /// Adds the text or the encoding that these parts make up, which must fit the type.
    pub(crate) fn push_bytes(&mut self, parts: &[&[u8]]) -> Result<()> {
        let Storage::Strings(data, lengths) = &mut self.storage else {
            return Err(Value::from(&*String::from_utf8_lossy(&parts.concat())).is_not(&self.ty));
        };
        let length = parts.iter().map(|part| part.len()).sum();
        data.reserve(length);
        parts.iter().for_each(|part| data.extend_from_slice(part));
        lengths.push(length);
        self.nulls.append_non_null();
        Ok(())
    }

    /// Returns the array of all the values that were added, and leaves the builder empty.
    pub(crate) fn finish(&mut self) -> Result<ArrayRef> {
        let nulls = self.nulls.finish();
        Ok(match &mut self.storage {
            Storage::Fixed(data, _) if self.ty == Type::Bool => Arc::new(BooleanArray::new(
                take(data).iter().map(|&byte| byte == 1).collect(),
                nulls,
            )),
            Storage::Fixed(data, width) => {
                let array =
                    ArrayData::builder(self.ty.arrow()).len(data.len() / *width).nulls(nulls);
                make_array(
                    array
                        .add_buffer(take(data).into())
                        .align_buffers(true)
                        .build()
                        .map_err(arrow_error)?,
                )
            }
            Storage::Strings(data, lengths) => {
                let (offsets, data) = (offsets(lengths, data.len())?, take(data).into());
                match self.ty.is_binary() {
                    true => Arc::new(BinaryArray::new(offsets, data, nulls)),
                    false => {
                        Arc::new(StringArray::try_new(offsets, data, nulls).map_err(arrow_error)?)
                    }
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

fn offsets(lengths: &mut Vec<usize>, total: usize) -> Result<OffsetBuffer<i32>> {
    if i32::try_from(total).is_err() {
        let message = "more than 2 GiB of one attribute in one batch of rows";
        return Err(Error::new(ErrorKind::Limit, message).with_hint("write fewer rows at a time"));
    }
    Ok(OffsetBuffer::from_lengths(lengths.drain(..)))
}
