//! Encodes Arrow batches in the binary format of `COPY`.

use arrow::array::{Array, ArrowPrimitiveType, AsArray, RecordBatch};
use arrow::datatypes::*;
use tokio_postgres::Column;
use tokio_postgres::types::{Kind, Type};
use uuid::Uuid;

use super::{EPOCH_DAYS, EPOCH_MICROS, numeric};
use crate::error::{Error, ErrorKind, Result};

/// The header of the format: its signature, no flags and no extension.
pub(super) const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
pub(super) const TRAILER: [u8; 2] = (-1_i16).to_be_bytes();
const NULL: [u8; 4] = (-1_i32).to_be_bytes();

/// Writes one column's value in the given row. Returns `None` if the value cannot be sent.
type Write<'a> = Box<dyn Fn(usize, &mut Vec<u8>) -> Option<()> + 'a>;

/// Writes the rows of one batch.
pub(super) struct Encoder<'a> {
    fields: Vec<Write<'a>>,
}

impl<'a> Encoder<'a> {
    /// `batch` must have the canonical Arrow types of the attributes that `columns` store.
    pub(super) fn new(batch: &'a RecordBatch, columns: &[Column]) -> Result<Self> {
        let fields = batch.columns().iter().zip(columns).map(|(array, column)| {
            field(array, column.type_()).ok_or_else(|| {
                let (name, ty) = (column.name(), column.type_());
                let message = format!("the column '{name}' is {ty}, which relata did not make it");
                Error::new(ErrorKind::Format, message)
            })
        });
        Ok(Self { fields: fields.collect::<Result<_>>()? })
    }

    pub(super) fn write_row(&self, row: usize, out: &mut Vec<u8>) -> Result<()> {
        out.extend((self.fields.len() as i16).to_be_bytes());
        let written = self.fields.iter().try_for_each(|write| write(row, out));
        written.ok_or_else(|| Error::new(ErrorKind::Value, "a value cannot be sent to PostgreSQL"))
    }
}

/// A writer that puts each value's length before it, or only -1 for NULL.
fn field<'a>(array: &'a dyn Array, ty: &Type) -> Option<Write<'a>> {
    let (write, nulls) = (value(array, ty)?, array.nulls());
    Some(Box::new(move |row, out| {
        let start = out.len();
        out.extend(NULL);
        if nulls.is_none_or(|nulls| nulls.is_valid(row)) {
            write(row, out)?;
            let length = i32::try_from(out.len() - start - NULL.len()).ok()?;
            out[start..start + NULL.len()].copy_from_slice(&length.to_be_bytes());
        }
        Some(())
    }))
}

fn value<'a>(array: &'a dyn Array, ty: &Type) -> Option<Write<'a>> {
    use DataType as Arrow;
    Some(match (array.data_type(), ty) {
        (Arrow::Int8, &Type::INT2) => fixed::<Int8Type, _>(array, |n| i16::from(n).to_be_bytes()),
        (Arrow::UInt8, &Type::INT2) => fixed::<UInt8Type, _>(array, |n| i16::from(n).to_be_bytes()),
        (Arrow::Int16, &Type::INT2) => fixed::<Int16Type, _>(array, i16::to_be_bytes),
        (Arrow::UInt16, &Type::INT4) => {
            fixed::<UInt16Type, _>(array, |n| i32::from(n).to_be_bytes())
        }
        (Arrow::Int32, &Type::INT4) => fixed::<Int32Type, _>(array, i32::to_be_bytes),
        (Arrow::UInt32, &Type::INT8) => {
            fixed::<UInt32Type, _>(array, |n| i64::from(n).to_be_bytes())
        }
        (Arrow::Int64, &Type::INT8) => fixed::<Int64Type, _>(array, i64::to_be_bytes),
        (Arrow::Float32, &Type::FLOAT4) => fixed::<Float32Type, _>(array, f32::to_be_bytes),
        (Arrow::Float64, &Type::FLOAT8) => fixed::<Float64Type, _>(array, f64::to_be_bytes),
        (Arrow::Date32, &Type::DATE) => {
            fixed::<Date32Type, _>(array, |days| days.saturating_sub(EPOCH_DAYS).to_be_bytes())
        }
        (Arrow::Time64(TimeUnit::Microsecond), &Type::TIME) => {
            fixed::<Time64MicrosecondType, _>(array, i64::to_be_bytes)
        }
        (Arrow::Timestamp(TimeUnit::Microsecond, _), &Type::TIMESTAMP) => {
            fixed::<TimestampMicrosecondType, _>(array, |micros| {
                micros.saturating_sub(EPOCH_MICROS).to_be_bytes()
            })
        }
        (Arrow::UInt64, &Type::NUMERIC) => exact::<UInt64Type>(array, 0),
        (&Arrow::Decimal128(_, scale), &Type::NUMERIC) => {
            exact::<Decimal128Type>(array, scale as u8)
        }
        (Arrow::Boolean, &Type::BOOL) => {
            let truths = array.as_boolean();
            bytes(move |row| Some([u8::from(truths.value(row))]))
        }
        (Arrow::Utf8, &Type::UUID) => {
            let texts = array.as_string::<i32>();
            bytes(move |row| Uuid::try_parse(texts.value(row)).ok())
        }
        (Arrow::Utf8, &Type::TEXT) => {
            let texts = array.as_string::<i32>();
            bytes(move |row| Some(texts.value(row)))
        }
        (Arrow::Binary, &Type::BYTEA) => {
            let blobs = array.as_binary::<i32>();
            bytes(move |row| Some(blobs.value(row)))
        }
        (Arrow::List(_), _) => return list(array, ty),
        _ => return None,
    })
}

fn bytes<'a, B: AsRef<[u8]>>(of_row: impl Fn(usize) -> Option<B> + 'a) -> Write<'a> {
    Box::new(move |row, out| of_row(row).map(|bytes| out.extend_from_slice(bytes.as_ref())))
}

fn fixed<'a, T: ArrowPrimitiveType, const N: usize>(
    array: &'a dyn Array,
    spell: impl Fn(T::Native) -> [u8; N] + 'a,
) -> Write<'a> {
    let numbers = array.as_primitive::<T>().values();
    bytes(move |row| Some(spell(numbers[row])))
}

fn exact<T: ArrowPrimitiveType<Native: Into<i128>>>(array: &dyn Array, scale: u8) -> Write<'_> {
    let numbers = array.as_primitive::<T>().values();
    Box::new(move |row, out| {
        numeric::write(numbers[row].into(), scale, out);
        Some(())
    })
}

fn list<'a>(array: &'a dyn Array, ty: &Type) -> Option<Write<'a>> {
    let (Kind::Array(element), lists) = (ty.kind(), array.as_list::<i32>()) else { return None };
    let (write, element) = (field(lists.values(), element)?, element.oid() as i32);
    Some(Box::new(move |row, out| {
        let (start, end) = (lists.value_offsets()[row], lists.value_offsets()[row + 1]);
        let (dimensions, may_hold_nulls, first_index) = (1, 1, 1);
        let header = [dimensions, may_hold_nulls, element, end - start, first_index];
        out.extend(header.into_iter().flat_map(i32::to_be_bytes));
        (start..end).try_for_each(|index| write(index as usize, out))
    }))
}
