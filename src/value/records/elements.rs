//! Visits the elements of a serializable tuple or sequence, each with its own Rust type.

use serde::ser::{self, Impossible, Serialize, Serializer};

use super::SerdeError;
use crate::error::Result;

/// A consumer of elements. It is a trait because a closure cannot be generic over their types.
pub(crate) trait Elements {
    fn element<T: Serialize + ?Sized>(&mut self, element: &T) -> Result<()>;
}

/// Passes each element of `sequence` to `consumer`. If `sequence` is not a tuple or a sequence, the
/// error has the message `expected`.
pub(crate) fn each_element(
    sequence: &(impl Serialize + ?Sized),
    expected: &str,
    consumer: &mut impl Elements,
) -> Result<()> {
    sequence.serialize(ElementSerializer { consumer, expected }).map_err(|error| error.0)
}

struct ElementSerializer<'a, E> {
    consumer: &'a mut E,
    expected: &'a str,
}

macro_rules! refuse {
    ($($method:ident($($argument:ty),*) -> $ok:ty;)+) => {$(
        fn $method(self, $(_: $argument),*) -> Result<$ok, SerdeError> {
            Err(SerdeError::new(self.expected))
        }
    )+};
}

type Never = Impossible<(), SerdeError>;

impl<E: Elements> Serializer for ElementSerializer<'_, E> {
    type Ok = ();
    type Error = SerdeError;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStruct = Never;
    type SerializeStructVariant = Never;

    refuse! {
        serialize_bool(bool) -> (); serialize_f32(f32) -> (); serialize_f64(f64) -> ();
        serialize_i8(i8) -> (); serialize_i16(i16) -> (); serialize_i32(i32) -> ();
        serialize_u8(u8) -> (); serialize_u16(u16) -> (); serialize_u32(u32) -> ();
        serialize_i64(i64) -> (); serialize_u64(u64) -> (); serialize_char(char) -> ();
        serialize_str(&str) -> (); serialize_bytes(&[u8]) -> ();
        serialize_none() -> (); serialize_unit() -> (); serialize_unit_struct(&str) -> ();
        serialize_unit_variant(&str, u32, &str) -> ();
        serialize_tuple_variant(&str, u32, &str, usize) -> Never;
        serialize_map(Option<usize>) -> Never;
        serialize_struct(&str, usize) -> Never;
        serialize_struct_variant(&str, u32, &str, usize) -> Never;
    }

    fn serialize_some<T: Serialize + ?Sized>(self, inner: &T) -> Result<(), SerdeError> {
        inner.serialize(self)
    }

    fn serialize_newtype_struct<T>(self, _: &str, inner: &T) -> Result<(), SerdeError>
    where
        T: Serialize + ?Sized,
    {
        inner.serialize(self)
    }

    fn serialize_newtype_variant<T>(self, _: &str, _: u32, _: &str, _: &T) -> Result<(), SerdeError>
    where
        T: Serialize + ?Sized,
    {
        Err(SerdeError::new(self.expected))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self, SerdeError> {
        Ok(self)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, SerdeError> {
        Ok(self)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self, SerdeError> {
        Ok(self)
    }
}

macro_rules! sequences {
    ($($kind:ident::$method:ident)+) => {$(
        impl<E: Elements> ser::$kind for ElementSerializer<'_, E> {
            type Ok = ();
            type Error = SerdeError;

            fn $method<T: Serialize + ?Sized>(&mut self, element: &T) -> Result<(), SerdeError> {
                Ok(self.consumer.element(element)?)
            }

            fn end(self) -> Result<(), SerdeError> {
                Ok(())
            }
        }
    )+};
}

sequences! {
    SerializeSeq::serialize_element SerializeTuple::serialize_element
    SerializeTupleStruct::serialize_field
}
