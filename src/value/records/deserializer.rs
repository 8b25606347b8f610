//! Deserializes one [`Value`] into a Rust type.

use std::iter;
use std::sync::Arc;

use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, Expected, IntoDeserializer, Visitor};
use serde::forward_to_deserialize_any;

use super::SerdeError;
use crate::value::deserialize::VALUE;
use crate::value::serialize::encoded_type;
use crate::value::{Object, Value};

pub(super) struct Cell(pub(super) Value);

impl IntoDeserializer<'_, SerdeError> for Cell {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Offers `contents` to `visitor` as the variant `name` of an enum.
pub(super) fn visit_variant<'de, V: Visitor<'de>>(
    name: &'static str,
    contents: impl IntoDeserializer<'de, SerdeError>,
    visitor: V,
) -> Result<V::Value, SerdeError> {
    let entry = MapDeserializer::new(iter::once((name, contents)));
    visitor.visit_enum(MapAccessDeserializer::new(entry))
}

fn visit_list<'de, V: Visitor<'de>>(
    elements: impl Iterator<Item = Value>,
    visitor: V,
) -> Result<V::Value, SerdeError> {
    SeqDeserializer::new(elements.map(Cell)).deserialize_any(visitor)
}

/// The encoding of a value that has one. It is about to be decoded, and so is not compressed.
fn plain_encoding(value: Value) -> crate::error::Result<Vec<u8>> {
    match value {
        Value::Object(object) => object.to_plain_blob(),
        other => other.encoded().unwrap_or(Ok(Vec::new())),
    }
}

/// Whether the visitor builds a type with a time zone. Such types require an offset, and the others
/// refuse one. Both kinds ask for a string, so only their `expecting` text tells them apart.
fn wants_offset(visitor: &dyn Expected) -> bool {
    let expected = visitor.to_string();
    expected.contains("3339") || expected.contains("timestamp")
}

impl Cell {
    /// Puts the plain value that is most like an object in its place.
    #[inline]
    fn unwrapped(self) -> Self {
        match self.0 {
            Value::Object(object) => Self(Arc::unwrap_or_clone(object).into_value()),
            _ => self,
        }
    }

    fn refuse_null(&self, visitor: &dyn Expected) -> Result<(), SerdeError> {
        if !self.0.is_null() {
            return Ok(());
        }
        let SerdeError(error) = SerdeError::new(format_args!("found NULL, expected {visitor}"));
        Err(error.with_hint("use an Option for an attribute that may be NULL").into())
    }
}

macro_rules! required {
    ($($method:ident)+) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
            self.refuse_null(&visitor)?;
            self.deserialize_any(visitor)
        }
    )+};
}

impl<'de> Deserializer<'de> for Cell {
    type Error = SerdeError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        match self.unwrapped().0 {
            Value::Null => visitor.visit_unit(),
            Value::Bool(truth) => visitor.visit_bool(truth),
            Value::Int(number) => match (i64::try_from(number), u64::try_from(number)) {
                (Ok(signed), _) => visitor.visit_i64(signed),
                (_, Ok(unsigned)) => visitor.visit_u64(unsigned),
                _ => visitor.visit_i128(number),
            },
            Value::Float(number) => visitor.visit_f64(number),
            Value::Decimal(number) if number.scale == 0 => {
                Self(Value::Int(number.digits)).deserialize_any(visitor)
            }
            Value::Decimal(number) => visitor.visit_f64(number.to_f64()),
            Value::Text(text) => visitor.visit_string(text),
            Value::Bytes(bytes) => visit_list(bytes.into_iter().map(Value::from), visitor),
            Value::Json(document) => document.deserialize_any(visitor).map_err(SerdeError::new),
            Value::List(elements) => visit_list(elements.into_iter(), visitor),
            Value::NdArray(scalar) if scalar.shape().is_empty() => {
                Self(scalar.data().value(0)).deserialize_any(visitor)
            }
            Value::NdArray(flat) if flat.shape().len() == 1 => {
                visit_list(flat.data().values(), visitor)
            }
            Value::NdArray(array) => visit_list(array.items(), visitor),
            Value::Object(object) => match Arc::unwrap_or_clone(object) {
                Object::Dict(pairs) => {
                    let cells =
                        pairs.into_iter().map(|(key, it)| (Self(key.into()), Self(it.into())));
                    MapDeserializer::new(cells).deserialize_any(visitor)
                }
                other => {
                    Err(SerdeError::new(format_args!("{other} can only be read as an Object")))
                }
            },
            Value::Attachment(file) => {
                Err(SerdeError::new(format_args!("{file} can only be read as an Attachment")))
            }
            instant @ Value::DateTime(_) if wants_offset(&visitor) => {
                visitor.visit_string(format!("{}Z", instant.plain()))
            }
            other => visitor.visit_string(other.plain().to_string()),
        }
    }

    required! {
        deserialize_bool deserialize_char deserialize_f32 deserialize_f64
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_seq deserialize_map
    }

    forward_to_deserialize_any!(unit unit_struct tuple tuple_struct struct identifier);

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        self.refuse_null(&visitor)?;
        match self.unwrapped().0 {
            Value::Decimal(number) => visitor.visit_string(number.to_string()),
            other => Self(other).deserialize_any(visitor),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        self.deserialize_str(visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        match self.unwrapped().0 {
            Value::Bytes(bytes) => visitor.visit_byte_buf(bytes),
            Value::Uuid(uuid) => visitor.visit_bytes(uuid.as_bytes()),
            other => Self(other).deserialize_seq(visitor),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        match &self.0 {
            Value::Null => visitor.visit_none(),
            Value::Object(object) if **object == Object::None => visitor.visit_none(),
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
        if let Some(ty) = encoded_type(name) {
            self.refuse_null(&visitor)?;
            let bytes = match self.0 {
                Value::NdArray(array) if ty != crate::value::Type::Object => array.to_npy(),
                other => plain_encoding(other.fit(&ty)?)?,
            };
            return visitor.visit_bytes(&bytes);
        }
        if name != VALUE {
            return visitor.visit_newtype_struct(self);
        }
        match (self.0.newtype(), self.0) {
            (Some(newtype), Value::Json(document)) => {
                let entry = MapDeserializer::new(iter::once((newtype, document)));
                visitor.visit_enum(MapAccessDeserializer::new(entry)).map_err(SerdeError::new)
            }
            (Some(newtype), value) if encoded_type(newtype).is_some() => {
                visit_variant(newtype, Self(Value::Bytes(plain_encoding(value)?)), visitor)
            }
            (Some(newtype), value) => {
                visit_variant(newtype, Self(value.plain().to_string().into()), visitor)
            }
            (None, Value::Bytes(bytes)) => visitor.visit_byte_buf(bytes),
            (None, value) => Self(value).deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, SerdeError> {
        self.refuse_null(&visitor)?;
        match self.unwrapped().0 {
            Value::Text(text) => visitor.visit_enum(text.into_deserializer()),
            Value::Json(document) => {
                document.deserialize_enum(name, variants, visitor).map_err(SerdeError::new)
            }
            Value::Object(object) => {
                Self(Value::Json(Arc::unwrap_or_clone(object).into_document()?))
                    .deserialize_enum(name, variants, visitor)
            }
            other => Self(other).deserialize_any(visitor),
        }
    }
}
