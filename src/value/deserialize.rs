//! Deserializes values and keys from any self-describing serde format.
//!
//! Each asks the deserializer for a newtype with a special name. Other formats just supply the
//! contents. relata's own deserializer answers with an enum instead, which carries what serde
//! cannot express: that a value is a date or a decimal, and that a key was fetched.

use std::fmt;

use serde::de::{
    self, Deserialize, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor,
    value::MapAccessDeserializer,
};

use super::serialize::{ARRAY, ATTACHMENT, OBJECT, restore};
use super::{Attachment, Decimal, Key, NdArray, Object, Value};

pub(super) const VALUE: &str = "relata::Value";
pub(super) const KEY: &str = "relata::Key";

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_newtype_struct(VALUE, ValueVisitor)
    }
}

/// From a number or a string.
impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Value::deserialize(deserializer)?.plain().to_string().parse().map_err(de::Error::custom)
    }
}

impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_newtype_struct(KEY, KeyVisitor)
    }
}

macro_rules! encoded {
    ($($target:ty: $newtype:ident, $decode:path;)+) => {$(
        /// From the bytes that it is serialized as.
        impl<'de> Deserialize<'de> for $target {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_newtype_struct($newtype, EncodingVisitor($decode))
            }
        }
    )+};
}

encoded! {
    NdArray: ARRAY, NdArray::from_npy;
    Object: OBJECT, Object::from_blob;
    Attachment: ATTACHMENT, Attachment::decode;
}

struct EncodingVisitor<T>(fn(&[u8]) -> crate::error::Result<T>);

impl<'de, T> Visitor<'de> for EncodingVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array, an object or an attachment")
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<T, D::Error> {
        inner.deserialize_bytes(self)
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<T, E> {
        self.0(bytes).map_err(|error| E::custom(error.message()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut bytes: A) -> Result<T, A::Error> {
        let bytes = std::iter::from_fn(|| bytes.next_element().transpose());
        self.visit_bytes(&bytes.collect::<Result<Vec<u8>, _>>()?)
    }
}

struct ValueVisitor;

macro_rules! scalars {
    ($($method:ident($source:ty))+) => {$(
        fn $method<E>(self, scalar: $source) -> Result<Value, E> {
            Ok(scalar.into())
        }
    )+};
}

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    scalars! {
        visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_i128(i128) visit_f64(f64)
        visit_str(&str) visit_string(String) visit_bytes(&[u8])
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<Value, D::Error> {
        inner.deserialize_any(self)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Value, D::Error> {
        inner.deserialize_any(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Value, A::Error> {
        let elements = std::iter::from_fn(|| elements.next_element().transpose());
        elements.collect::<Result<_, _>>().map(Value::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, members: A) -> Result<Value, A::Error> {
        serde_json::Value::deserialize(MapAccessDeserializer::new(members)).map(Value::Json)
    }

    fn visit_enum<A: EnumAccess<'de>>(self, typed: A) -> Result<Value, A::Error> {
        let (newtype, inner) = typed.variant::<String>()?;
        Ok(restore(&newtype, inner.newtype_variant()?))
    }
}

struct KeyVisitor;

impl<'de> Visitor<'de> for KeyVisitor {
    type Value = Key;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map from attribute names to values")
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Key, D::Error> {
        inner.deserialize_map(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Key, A::Error> {
        std::iter::from_fn(|| entries.next_entry::<String, Value>().transpose()).collect()
    }

    fn visit_enum<A: EnumAccess<'de>>(self, fetched: A) -> Result<Key, A::Error> {
        let (de::IgnoredAny, row) = fetched.variant()?;
        Ok(Key { fetched: true, ..row.struct_variant(&[], self)? })
    }
}
