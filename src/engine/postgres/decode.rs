//! The server's binary rows as Arrow batches.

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
    columns: Vec<(String, Box<dyn Gather>)>,
    rows: usize,
    bytes: usize,
}

impl Decoder {
    pub(super) fn new(columns: &[Column]) -> Result<Self> {
        let columns = columns.iter().map(|column| {
            let (name, ty) = (column.name(), column.type_());
            let gather = gatherer(ty).ok_or_else(|| {
                let message = format!("'{name}' has the type {ty}, which relata cannot hold");
                Error::new(ErrorKind::Engine, message).with_hint("cast it to text")
            });
            Ok((name.to_owned(), gather?))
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

    /// The rows since the last batch.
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

/// Gathers the values of one column.
trait Gather {
    /// `None` if the value has no place in Arrow.
    fn push(&mut self, value: Option<&[u8]>) -> Option<()>;

    fn finish(&mut self) -> ArrayRef;
}

fn gatherer(ty: &Type) -> Option<Box<dyn Gather>> {
    Some(match *ty {
        Type::INT2 => fixed::<Int16Type, _>(|bytes| Some(i16::from_be_bytes(bytes))),
        Type::INT4 => fixed::<Int32Type, _>(|bytes| Some(i32::from_be_bytes(bytes))),
        Type::INT8 => fixed::<Int64Type, _>(|bytes| Some(i64::from_be_bytes(bytes))),
        Type::FLOAT4 => fixed::<Float32Type, _>(|bytes| Some(f32::from_be_bytes(bytes))),
        Type::FLOAT8 => fixed::<Float64Type, _>(|bytes| Some(f64::from_be_bytes(bytes))),
        Type::TIME => fixed::<Time64MicrosecondType, _>(|bytes| Some(i64::from_be_bytes(bytes))),
        // The infinities are the least and the greatest number.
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
        // It starts with the version of its form.
        Type::JSONB => text(1),
        // What a function gives that has nothing to give.
        Type::VOID => text(0),
        Type::NUMERIC => Box::new(Numbers::default()),
        _ => match ty.kind() {
            Kind::Enum(_) => text(0),
            Kind::Domain(base) => gatherer(base)?,
            Kind::Array(element) => Box::new(Lists {
                elements: gatherer(element)?,
                lengths: Vec::new(),
                nulls: NullBufferBuilder::new(0),
            }),
            _ => return None,
        },
    })
}

struct Plain<B, F> {
    builder: B,
    push_null: fn(&mut B),
    push_value: F,
}

impl<B: ArrayBuilder, F: Fn(&mut B, &[u8]) -> Option<()>> Gather for Plain<B, F> {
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
) -> Box<dyn Gather> {
    Box::new(Plain { builder, push_null, push_value })
}

fn fixed<T: ArrowPrimitiveType, const N: usize>(
    read: impl Fn([u8; N]) -> Option<T::Native> + 'static,
) -> Box<dyn Gather> {
    plain(PrimitiveBuilder::<T>::new(), PrimitiveBuilder::append_null, move |all, bytes| {
        read(bytes.try_into().ok()?).map(|number| all.append_value(number))
    })
}

fn text(skipped: usize) -> Box<dyn Gather> {
    plain(StringBuilder::new(), StringBuilder::append_null, move |all, bytes| {
        str::from_utf8(bytes.get(skipped..)?).ok().map(|text| all.append_value(text))
    })
}

/// Each has a scale of its own. They become decimals of the greatest, or floats if none holds them.
#[derive(Default)]
struct Numbers {
    numbers: Vec<Option<Numeric>>,
    scale: u8,
}

impl Gather for Numbers {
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

struct Lists {
    elements: Box<dyn Gather>,
    lengths: Vec<usize>,
    nulls: NullBufferBuilder,
}

impl Lists {
    /// Gathers the elements of an array, and gives their number.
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

impl Gather for Lists {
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
