//! Decodes the server's binary rows into Arrow batches.

use std::sync::Arc;

use arrow::array::*;
use arrow::buffer::OffsetBuffer;
use arrow::datatypes::*;
use tokio_postgres::types::{FromSql, Kind, Type};
use tokio_postgres::{Column, Row};
use uuid::Uuid;

use super::errors::classify;
use super::numeric::Numeric;
use super::{EPOCH_DAYS, EPOCH_MICROS};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Decimal;
use crate::value::arrays::arrow_error;

/// Gathers rows into a batch.
pub(super) struct Decoder {
    columns: Vec<(String, Box<dyn ColumnDecoder>)>,
    rows: usize,
    bytes: usize,
}

impl Decoder {
    pub(super) fn new(columns: &[Column]) -> Result<Self> {
        let columns = columns.iter().map(|column| {
            let (name, ty) = (column.name(), column.type_());
            let decoder = column_decoder(ty).ok_or_else(|| {
                let message = format!("'{name}' has the type {ty}, which relata cannot hold");
                Error::new(ErrorKind::Engine, message).with_hint("cast it to text")
            });
            Ok((name.to_owned(), decoder?))
        });
        Ok(Self { columns: columns.collect::<Result<_>>()?, rows: 0, bytes: 0 })
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn push(&mut self, row: &Row) -> Result<()> {
        for (index, (name, column)) in self.columns.iter_mut().enumerate() {
            let value: Option<Raw<'_>> = row.try_get(index).map_err(classify)?;
            column.push(value.map(|raw| raw.0)).ok_or_else(|| {
                let message = format!(
                    "'{name}' has a value that relata cannot hold, \
                     such as an infinite date or an array of several dimensions"
                );
                Error::new(ErrorKind::Engine, message)
            })?;
        }
        self.rows += 1;
        self.bytes += row.raw_size_bytes();
        Ok(())
    }

    /// Takes the rows that were pushed since the last batch.
    pub(super) fn finish(&mut self) -> Result<RecordBatch> {
        (self.rows, self.bytes) = (0, 0);
        let columns = self.columns.iter_mut().map(|(name, column)| (&*name, column.finish(), true));
        RecordBatch::try_from_iter_with_nullable(columns).map_err(arrow_error)
    }
}

/// A value of any type, as it was sent.
struct Raw<'a>(&'a [u8]);

impl<'a> FromSql<'a> for Raw<'a> {
    fn from_sql(_: &Type, raw: &'a [u8]) -> Result<Self, Box<dyn std::error::Error + Sync + Send>> {
        Ok(Self(raw))
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

/// Decodes the values of one column into an Arrow array.
trait ColumnDecoder {
    /// Appends one value. Returns `None` if Arrow cannot hold it.
    fn push(&mut self, value: Option<&[u8]>) -> Option<()>;

    /// Takes the values that were pushed since the last call.
    fn finish(&mut self) -> ArrayRef;
}

/// The decoder for a column of type `ty`, or `None` if relata cannot hold that type.
fn column_decoder(ty: &Type) -> Option<Box<dyn ColumnDecoder>> {
    Some(match *ty {
        Type::INT2 => fixed::<Int16Type, _>(|bytes| Some(i16::from_be_bytes(bytes))),
        Type::INT4 => fixed::<Int32Type, _>(|bytes| Some(i32::from_be_bytes(bytes))),
        Type::INT8 => fixed::<Int64Type, _>(|bytes| Some(i64::from_be_bytes(bytes))),
        Type::FLOAT4 => fixed::<Float32Type, _>(|bytes| Some(f32::from_be_bytes(bytes))),
        Type::FLOAT8 => fixed::<Float64Type, _>(|bytes| Some(f64::from_be_bytes(bytes))),
        Type::TIME => fixed::<Time64MicrosecondType, _>(|bytes| Some(i64::from_be_bytes(bytes))),
        // The server sends the infinite dates as the least and the greatest integer.
        Type::DATE => fixed::<Date32Type, _>(|bytes| {
            Some(i32::from_be_bytes(bytes)).filter(|&days| days > i32::MIN)?.checked_add(EPOCH_DAYS)
        }),
        Type::TIMESTAMP | Type::TIMESTAMPTZ => fixed::<TimestampMicrosecondType, _>(|bytes| {
            let micros = Some(i64::from_be_bytes(bytes)).filter(|&micros| micros > i64::MIN);
            micros?.checked_add(EPOCH_MICROS)
        }),
        Type::BOOL => plain(BooleanBuilder::new(), BooleanBuilder::append_null, |all, bytes| {
            bytes.first().map(|&truth| all.append_value(truth != 0))
        }),
        Type::BYTEA => plain(BinaryBuilder::new(), BinaryBuilder::append_null, |all, bytes| {
            all.append_value(bytes);
            Some(())
        }),
        Type::UUID => plain(StringBuilder::new(), StringBuilder::append_null, |all, bytes| {
            let uuid = Uuid::from_slice(bytes).ok()?;
            all.append_value(uuid.hyphenated().encode_lower(&mut Uuid::encode_buffer()));
            Some(())
        }),
        Type::TEXT | Type::VARCHAR | Type::BPCHAR | Type::NAME | Type::JSON => text(0),
        // A `jsonb` value starts with one byte for the version of its format.
        Type::JSONB => text(1),
        // This is the type of a function that returns nothing.
        Type::VOID => text(0),
        Type::NUMERIC => Box::new(Numbers::default()),
        _ => match ty.kind() {
            Kind::Enum(_) => text(0),
            Kind::Domain(base) => column_decoder(base)?,
            Kind::Array(element) => Box::new(Lists {
                elements: column_decoder(element)?,
                lengths: Vec::new(),
                nulls: NullBufferBuilder::new(0),
            }),
            _ => return None,
        },
    })
}

/// Decodes a column whose values go straight into an Arrow builder.
struct Plain<B, F> {
    builder: B,
    push_null: fn(&mut B),
    push_value: F,
}

impl<B: ArrayBuilder, F: Fn(&mut B, &[u8]) -> Option<()>> ColumnDecoder for Plain<B, F> {
    fn push(&mut self, value: Option<&[u8]>) -> Option<()> {
        match value {
            Some(bytes) => (self.push_value)(&mut self.builder, bytes)?,
            None => (self.push_null)(&mut self.builder),
        }
        Some(())
    }

    fn finish(&mut self) -> ArrayRef {
        self.builder.finish()
    }
}

fn plain<B: ArrayBuilder>(
    builder: B,
    push_null: fn(&mut B),
    push_value: impl Fn(&mut B, &[u8]) -> Option<()> + 'static,
) -> Box<dyn ColumnDecoder> {
    Box::new(Plain { builder, push_null, push_value })
}

fn fixed<T: ArrowPrimitiveType, const N: usize>(
    read: impl Fn([u8; N]) -> Option<T::Native> + 'static,
) -> Box<dyn ColumnDecoder> {
    plain(PrimitiveBuilder::<T>::new(), PrimitiveBuilder::append_null, move |all, bytes| {
        read(bytes.try_into().ok()?).map(|number| all.append_value(number))
    })
}

fn text(skipped: usize) -> Box<dyn ColumnDecoder> {
    plain(StringBuilder::new(), StringBuilder::append_null, move |all, bytes| {
        str::from_utf8(bytes.get(skipped..)?).ok().map(|text| all.append_value(text))
    })
}

/// Decodes a `NUMERIC` column, in which each value has a scale of its own. The values become
/// decimals of the greatest scale among them, or floats if no decimal type holds them all.
#[derive(Default)]
struct Numbers {
    numbers: Vec<Option<Numeric>>,
    scale: u8,
}

impl ColumnDecoder for Numbers {
    fn push(&mut self, value: Option<&[u8]>) -> Option<()> {
        let number = match value {
            Some(bytes) => Some(Numeric::read(bytes)?),
            None => None,
        };
        self.scale = self.scale.max(number.map_or(0, Numeric::scale));
        self.numbers.push(number);
        Some(())
    }

    fn finish(&mut self) -> ArrayRef {
        let numbers = std::mem::take(&mut self.numbers);
        let digits = numbers.iter().map(|number| match number {
            Some(number) => number.at_scale(self.scale).map(Some),
            None => Some(None),
        });
        match digits.collect::<Option<Decimal128Array>>() {
            Some(digits) => Arc::new(
                digits
                    .with_data_type(DataType::Decimal128(Decimal::MAX_PRECISION, self.scale as i8)),
            ),
            None => {
                let floats = numbers.iter().map(|number| number.map(Numeric::nearest_float));
                Arc::new(floats.collect::<Float64Array>())
            }
        }
    }
}

/// Decodes a column of one-dimensional arrays.
struct Lists {
    elements: Box<dyn ColumnDecoder>,
    lengths: Vec<usize>,
    nulls: NullBufferBuilder,
}

impl Lists {
    /// Decodes the elements of an array, and returns their number.
    fn push_elements(&mut self, mut bytes: &[u8]) -> Option<usize> {
        let [dimensions, _flags, _element_type] = integers(&mut bytes)?;
        let [length, _first_index] = match dimensions {
            0 => return Some(0),
            1 => integers(&mut bytes)?,
            _ => return None,
        };
        for _ in 0..length {
            let [size] = integers(&mut bytes)?;
            let element = match usize::try_from(size) {
                Ok(size) => Some(bytes.split_off(..size)?),
                Err(_) => None,
            };
            self.elements.push(element)?;
        }
        usize::try_from(length).ok()
    }
}

impl ColumnDecoder for Lists {
    fn push(&mut self, value: Option<&[u8]>) -> Option<()> {
        let length = value.map_or(Some(0), |bytes| self.push_elements(bytes))?;
        self.lengths.push(length);
        self.nulls.append(value.is_some());
        Some(())
    }

    fn finish(&mut self) -> ArrayRef {
        let elements = self.elements.finish();
        let field = Field::new_list_field(elements.data_type().clone(), true);
        let offsets = OffsetBuffer::from_lengths(self.lengths.drain(..));
        Arc::new(ListArray::new(Arc::new(field), offsets, elements, self.nulls.finish()))
    }
}

fn integers<const N: usize>(bytes: &mut &[u8]) -> Option<[i32; N]> {
    let (words, _) = bytes.split_off(..4 * N)?.as_chunks();
    Some(std::array::from_fn(|index| i32::from_be_bytes(words[index])))
}
