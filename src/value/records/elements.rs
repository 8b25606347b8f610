//! The elements of a tuple or a sequence, each still of its own type.

use serde::ser::{self, Impossible, Serialize, Serializer};

use super::Fault;
use crate::error::Result;

/// Takes elements one at a time. A closure could not be generic over their types.
pub(crate) trait Elements {
    fn element<T: Serialize + ?Sized>(&mut self, element: &T) -> Result<()>;
}

/// Hands each element of `sequence` to `taker`. If it has none to hand, `expected` is the error.
pub(crate) fn each_element(
    sequence: &(impl Serialize + ?Sized),
    expected: &str,
    taker: &mut impl Elements,
) -> Result<()> {
    sequence.serialize(Splitter { taker, expected }).map_err(|fault| fault.0)
}

struct Splitter<'a, E> {
    taker: &'a mut E,
    expected: &'a str,
}

macro_rules! refuse {
    ($($method:ident($($argument:ty),*) -> $ok:ty;)+) => {$(
        fn $method(self, $(_: $argument),*) -> Result<$ok, Fault> {
            Err(Fault::new(self.expected))
        }
    )+};
}

type Never = Impossible<(), Fault>;

impl<E: Elements> Serializer for Splitter<'_, E> {
    type Ok = ();
    type Error = Fault;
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

    fn serialize_some<T: Serialize + ?Sized>(self, inner: &T) -> Result<(), Fault> {
        inner.serialize(self)
    }

    fn serialize_newtype_struct<T>(self, _: &str, inner: &T) -> Result<(), Fault>
    where
        T: Serialize + ?Sized,
    {
        inner.serialize(self)
    }

    fn serialize_newtype_variant<T>(self, _: &str, _: u32, _: &str, _: &T) -> Result<(), Fault>
    where
        T: Serialize + ?Sized,
    {
        Err(Fault::new(self.expected))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self, Fault> {
        Ok(self)
    }
}

macro_rules! sequences {
    ($($kind:ident::$method:ident)+) => {$(
        impl<E: Elements> ser::$kind for Splitter<'_, E> {
            type Ok = ();
            type Error = Fault;

            fn $method<T: Serialize + ?Sized>(&mut self, element: &T) -> Result<(), Fault> {
                Ok(self.taker.element(element)?)
            }

            fn end(self) -> Result<(), Fault> {
                Ok(())
            }
        }
    )+};
}

sequences! {
    SerializeSeq::serialize_element SerializeTuple::serialize_element
    SerializeTupleStruct::serialize_field
}
