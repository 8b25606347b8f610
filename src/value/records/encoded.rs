//! Deserializes an array, an object or an attachment straight from its bytes.

use serde::de::{Deserializer, Visitor};

use super::SerdeError;
use super::deserializer::Cell;
use crate::value::serialize::encoded_type;
use crate::value::{Type, Value};

/// The encoding of a value of this type. It is decoded here only for a target of another type.
pub(super) struct Encoded<'a>(pub(super) &'a [u8], pub(super) &'a Type);

impl Encoded<'_> {
    fn decoded(self) -> Result<Cell, SerdeError> {
        Ok(Cell(Value::decode(self.0, self.1)?))
    }
}

macro_rules! decoded {
    ($($method:ident($($argument:ident: $ty:ty),*))+) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $ty,)* visitor: V) -> Result<V::Value, SerdeError> {
            self.decoded()?.$method($($argument,)* visitor)
        }
    )+};
}

impl<'de> Deserializer<'de> for Encoded<'_> {
    type Error = SerdeError;

    decoded! {
        deserialize_any() deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }

    serde::forward_to_deserialize_any! {
        bool char f32 f64 i8 i16 i32 i64 i128 u8 u16 u32 u64 u128
        seq map unit unit_struct tuple tuple_struct struct identifier
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        match self.1 {
            Type::Object => self.decoded()?.deserialize_option(visitor),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, SerdeError> {
        use std::mem::discriminant;
        match encoded_type(name) {
            Some(ty) if discriminant(&ty) == discriminant(self.1) => visitor.visit_bytes(self.0),
            _ => self.decoded()?.deserialize_newtype_struct(name, visitor),
        }
    }
}
