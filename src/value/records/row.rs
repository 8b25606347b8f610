//! Deserializes one row of an Arrow batch into a Rust type.

use std::marker::PhantomData;

use arrow::array::{Array, AsArray, RecordBatch};
use serde::de::{
    DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, SeqAccess,
    Visitor,
};

use super::SerdeError;
use super::deserializer::{Cell, visit_variant};
use super::encoded::Encoded;
use crate::error::{Result, count_of};
use crate::value::Type;
use crate::value::arrays::packed_at;
use crate::value::deserialize::KEY;
use crate::value::serialize::encoded_type;

/// Deserializes row `row` of `batch`, whose columns have the types `types`.
///
/// Structs and maps take attributes by name, and tuples by position. Other types need a row of one
/// attribute.
pub(crate) fn from_row<T: DeserializeOwned>(
    batch: &RecordBatch,
    row: usize,
    types: &[&Type],
) -> Result<T> {
    T::deserialize(Row { batch, row, types, next: 0 }).map_err(|error| error.0)
}

/// Deserializes the value at `row` and `column` of `batch`.
pub(crate) fn from_cell<T: DeserializeOwned>(
    batch: &RecordBatch,
    row: usize,
    types: &[&Type],
    column: usize,
) -> Result<T> {
    Row { batch, row, types, next: column }.read_as(PhantomData).map_err(|error| error.0)
}

/// Deserializes a value that stands alone, outside any row.
pub(crate) fn from_value<T: DeserializeOwned>(value: crate::value::Value) -> Result<T> {
    T::deserialize(Cell(value)).map_err(|error| error.0)
}

struct Row<'a> {
    batch: &'a RecordBatch,
    row: usize,
    types: &'a [&'a Type],
    /// The column to be read next.
    next: usize,
}

impl Row<'_> {
    fn next_name(&self) -> Option<&str> {
        self.batch.schema_ref().fields().get(self.next).map(|field| field.name().as_str())
    }

    fn read<T>(
        &mut self,
        take: impl FnOnce(Cell) -> Result<T, SerdeError>,
    ) -> Result<T, SerdeError> {
        let value = packed_at(self.batch.column(self.next), self.row, self.types[self.next]);
        self.advance(value.map_err(SerdeError).and_then(|value| take(Cell(value))))
    }

    fn read_as<'de, S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, SerdeError> {
        let (column, ty) = (self.batch.column(self.next), self.types[self.next].content());
        match ty.is_encoded().then(|| column.as_binary_opt::<i32>()).flatten() {
            Some(column) if column.is_valid(self.row) => {
                self.advance(seed.deserialize(Encoded(column.value(self.row), ty)))
            }
            _ => self.read(|cell| seed.deserialize(cell)),
        }
    }

    /// Moves on from the column that `taken` was read from.
    fn advance<T>(&mut self, taken: Result<T, SerdeError>) -> Result<T, SerdeError> {
        let taken = taken.map_err(|error| error.in_attribute(self.next_name().unwrap_or_default()));
        self.next += 1;
        taken
    }

    fn require_width(&self, width: usize) -> Result<(), SerdeError> {
        if self.types.len() == width {
            return Ok(());
        }
        let has = count_of(self.types.len() as u64, "attribute");
        let SerdeError(error) =
            SerdeError::new(format_args!("the result has {has}, but the type takes {width}"));
        Err(error.with_hint("a struct takes attributes by name, and column() takes one").into())
    }
}

impl IntoDeserializer<'_, SerdeError> for Row<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! single {
    ($($method:ident)+) => {$(
        fn $method<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, SerdeError> {
            self.require_width(1)?;
            self.read(|cell| cell.$method(visitor))
        }
    )+};
}

impl<'de> Deserializer<'de> for Row<'_> {
    type Error = SerdeError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        visitor.visit_map(self)
    }

    serde::forward_to_deserialize_any!(map struct ignored_any);

    single! {
        deserialize_bool deserialize_char deserialize_f32 deserialize_f64
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_str deserialize_string deserialize_bytes deserialize_byte_buf
        deserialize_option deserialize_identifier
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, SerdeError> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, SerdeError> {
        if encoded_type(name).is_some() {
            self.require_width(1)?;
            return self.read(|cell| cell.deserialize_newtype_struct(name, visitor));
        }
        if name == KEY {
            visit_variant(KEY, self, visitor)
        } else {
            visitor.visit_newtype_struct(self)
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        visitor.visit_seq(self)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        width: usize,
        visitor: V,
    ) -> Result<V::Value, SerdeError> {
        self.require_width(width)?;
        visitor.visit_seq(self)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        width: usize,
        visitor: V,
    ) -> Result<V::Value, SerdeError> {
        self.deserialize_tuple(width, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, SerdeError> {
        self.require_width(1)?;
        self.read(|cell| cell.deserialize_enum(name, variants, visitor))
    }
}

impl<'de> MapAccess<'de> for Row<'_> {
    type Error = SerdeError;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, SerdeError> {
        self.next_name().map(|name| seed.deserialize(name.into_deserializer())).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<S::Value, SerdeError> {
        self.read_as(seed)
    }
}

impl<'de> SeqAccess<'de> for Row<'_> {
    type Error = SerdeError;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, SerdeError> {
        (self.next < self.types.len()).then(|| self.next_value_seed(seed)).transpose()
    }
}
