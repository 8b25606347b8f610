//! Serializes the user's structs, maps and scalars into [`Key`]s and [`Value`]s.

use std::cell::RefCell;
use std::sync::Arc;

use serde::ser::{self, Serialize, Serializer};
use serde_json::Value as Json;

use super::SerdeError;
use super::packing::Sequence;
use crate::error::{Error, ErrorKind, Result};
use crate::value::serialize::{encoded_type, restore};
use crate::value::{Key, Name, Object, Value};

thread_local! {
    /// The attribute names of the last row. Consecutive rows usually have one type, so they can
    /// share this list.
    static LAST_NAMES: RefCell<Arc<[Name]>> = RefCell::default();
}

/// Converts a struct or a map into a key. Nested data becomes lists and JSON.
pub(crate) fn to_key(row: &(impl Serialize + ?Sized)) -> Result<Key> {
    key_by(row, false)
}

/// Like [`to_key`], for a row that is about to be written. A stand-in takes the place of each long
/// list of numbers.
pub(crate) fn to_packed_key(row: &(impl Serialize + ?Sized)) -> Result<Key> {
    key_by(row, true)
}

fn key_by(row: &(impl Serialize + ?Sized), packs: bool) -> Result<Key> {
    match row.serialize(ValueSerializer { outermost: true, packs }).map_err(|error| error.0)? {
        Shape::Record(key) => Ok(key),
        Shape::Value(Value::Json(Json::Object(members))) => Ok(members.into_iter().collect()),
        Shape::Value(value) => Err(Error::new(
            ErrorKind::Value,
            format!("a row must be a struct or a map, but this is {}", value.brief()),
        )),
    }
}

/// Converts a struct or a map into a record, and anything else into one value. Both are packed as by
/// [`to_packed_key`].
pub(crate) fn to_shape(given: &(impl Serialize + ?Sized)) -> Result<Shape> {
    match given
        .serialize(ValueSerializer { outermost: true, packs: true })
        .map_err(|error| error.0)?
    {
        // The float may be a decimal, which is only recognized when it is serialized as a field.
        Shape::Value(Value::Float(_)) => to_plain_value(given).map(Shape::Value),
        shape => Ok(shape),
    }
}

/// Converts `given` into one value. A struct or a map becomes JSON.
pub(crate) fn to_plain_value(given: &(impl Serialize + ?Sized)) -> Result<Value> {
    to_value(given, false).map_err(|error| error.0)
}

pub(crate) enum Shape {
    Value(Value),
    Record(Key),
}

#[inline]
fn to_value(field: &(impl Serialize + ?Sized), packs: bool) -> Result<Value, SerdeError> {
    match field.serialize(ValueSerializer { outermost: false, packs })? {
        Shape::Value(value) => Ok(value),
        Shape::Record(key) => object(key, packs),
    }
}

/// Makes a nested record one value. In a row that is about to be written, it is a dictionary if
/// JSON would lose some of it, since its attribute may be an `object`.
fn object(Key { names, values, .. }: Key, packs: bool) -> Result<Value, SerdeError> {
    if packs && !values.iter().all(suits_json) {
        let pairs =
            names.iter().zip(values).map(|(name, it)| (Object::Text(name.to_string()), it.into()));
        return Ok(Object::Dict(pairs.collect()).into());
    }
    let members = names.iter().zip(values);
    let members = members.map(|(name, value)| Ok((name.to_string(), value.into_document()?)));
    Ok(Value::Json(Json::Object(members.collect::<Result<_>>()?)))
}

fn suits_json(value: &Value) -> bool {
    match value {
        Value::Float(number) => number.is_finite(),
        Value::List(items) => items.iter().all(suits_json),
        Value::NdArray(array) => array.is_list() && array.items().all(|it| suits_json(&it)),
        Value::Int(number) => serde_json::Number::from_i128(*number).is_some(),
        Value::Object(_) | Value::Attachment(_) | Value::Bytes(_) | Value::Decimal(_) => false,
        _ => true,
    }
}

/// A variant with contents is `{"Variant": contents}`, as in `serde_json`.
fn tagged(variant: &str, contents: Value, packs: bool) -> Result<Shape, SerdeError> {
    object(Key::new().with(variant, contents), packs).map(Shape::Value)
}

struct ValueSerializer {
    outermost: bool,
    packs: bool,
}

impl ValueSerializer {
    fn list(self, variant: Option<&'static str>, length: usize) -> Result<List, SerdeError> {
        Ok(List { variant, packs: self.packs, elements: Sequence::new(length, self.packs) })
    }

    fn compound(
        self,
        variant: Option<&'static str>,
        length: usize,
    ) -> Result<Compound, SerdeError> {
        Ok(Compound {
            variant,
            packs: self.packs,
            expected: self.outermost.then(|| LAST_NAMES.with_borrow(Arc::clone)),
            names: None,
            values: Vec::with_capacity(length),
        })
    }
}

macro_rules! scalars {
    ($($method:ident($source:ty))+) => {$(
        fn $method(self, scalar: $source) -> Result<Shape, SerdeError> {
            Ok(Shape::Value(scalar.into()))
        }
    )+};
}

impl Serializer for ValueSerializer {
    type Ok = Shape;
    type Error = SerdeError;
    type SerializeSeq = List;
    type SerializeTuple = List;
    type SerializeTupleStruct = List;
    type SerializeTupleVariant = List;
    type SerializeMap = Compound;
    type SerializeStruct = Compound;
    type SerializeStructVariant = Compound;

    scalars! {
        serialize_bool(bool) serialize_f32(f32) serialize_f64(f64)
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
        serialize_i128(i128) serialize_char(char) serialize_str(&str) serialize_bytes(&[u8])
    }

    fn serialize_u128(self, number: u128) -> Result<Shape, SerdeError> {
        let too_large = |_| SerdeError::new(format_args!("{number} is too large for any type"));
        self.serialize_i128(number.try_into().map_err(too_large)?)
    }

    fn serialize_none(self) -> Result<Shape, SerdeError> {
        Ok(Shape::Value(Value::Null))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, inner: &T) -> Result<Shape, SerdeError> {
        inner.serialize(self)
    }

    fn serialize_unit(self) -> Result<Shape, SerdeError> {
        self.serialize_none()
    }

    fn serialize_unit_struct(self, _: &str) -> Result<Shape, SerdeError> {
        self.serialize_none()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<Shape, SerdeError> {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T>(self, name: &str, inner: &T) -> Result<Shape, SerdeError>
    where
        T: Serialize + ?Sized,
    {
        if self.outermost && encoded_type(name).is_none() {
            return inner.serialize(self);
        }
        Ok(Shape::Value(restore(name, to_value(inner, self.packs)?)))
    }

    fn serialize_newtype_variant<T>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        inner: &T,
    ) -> Result<Shape, SerdeError>
    where
        T: Serialize + ?Sized,
    {
        tagged(variant, to_value(inner, self.packs)?, self.packs)
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<List, SerdeError> {
        self.list(None, length.unwrap_or(0))
    }

    fn serialize_tuple(self, length: usize) -> Result<List, SerdeError> {
        self.list(None, length)
    }

    fn serialize_tuple_struct(self, _: &str, length: usize) -> Result<List, SerdeError> {
        self.list(None, length)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<List, SerdeError> {
        self.list(Some(variant), length)
    }

    fn serialize_map(self, length: Option<usize>) -> Result<Compound, SerdeError> {
        self.compound(None, length.unwrap_or(0))
    }

    fn serialize_struct(self, _: &str, length: usize) -> Result<Compound, SerdeError> {
        self.compound(None, length)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Compound, SerdeError> {
        self.compound(Some(variant), length)
    }
}

/// The elements of a sequence that have been serialized so far.
struct List {
    variant: Option<&'static str>,
    packs: bool,
    elements: Sequence,
}

/// The fields of a record that have been serialized so far.
struct Compound {
    packs: bool,
    variant: Option<&'static str>,
    /// The names of the previous row, if this is a whole row and not a nested value.
    expected: Option<Arc<[Name]>>,
    /// The names seen so far. This stays `None` as long as they match `expected`.
    names: Option<Vec<Name>>,
    values: Vec<Value>,
}

impl Compound {
    fn expected(&self) -> &[Name] {
        self.expected.as_deref().unwrap_or_default()
    }

    fn push_name(&mut self, name: &str) {
        let position = self.values.len();
        if let Some(names) = &mut self.names {
            names.push(name.into());
        } else if self.expected().get(position).is_none_or(|expected| **expected != *name) {
            let agreed = self.expected().iter().take(position).cloned();
            self.names = Some(agreed.chain([name.into()]).collect());
        }
    }

    fn push_value(&mut self, field: &(impl Serialize + ?Sized)) -> Result<(), SerdeError> {
        let names = self.names.as_deref().unwrap_or(self.expected());
        let value =
            to_value(field, self.packs).map_err(|error| match names.get(self.values.len()) {
                Some(name) if self.expected.is_some() => error.in_attribute(name),
                _ => error,
            })?;
        self.values.push(value);
        Ok(())
    }

    fn into_record(mut self) -> Result<Shape, SerdeError> {
        let names: Arc<[Name]> = match (self.names.take(), &self.expected) {
            (Some(names), _) => names.into(),
            (None, Some(expected)) if expected.len() == self.values.len() => Arc::clone(expected),
            (None, _) => self.expected().iter().take(self.values.len()).cloned().collect(),
        };
        if self.expected.is_some_and(|expected| !Arc::ptr_eq(&expected, &names)) {
            check_distinct(&names)?;
            LAST_NAMES.set(Arc::clone(&names));
        }
        let key = Key { names, values: self.values, fetched: false };
        match self.variant {
            Some(variant) => tagged(variant, object(key, self.packs)?, self.packs),
            None => Ok(Shape::Record(key)),
        }
    }
}

/// `#[serde(flatten)]` can give a name twice, and one of the values would be lost.
fn check_distinct(names: &[Name]) -> Result<(), SerdeError> {
    let mut seen = rustc_hash::FxHashSet::default();
    match names.iter().find(|name| !seen.insert(*name)) {
        Some(name) => Err(SerdeError::new("the row gives it twice").in_attribute(name)),
        None => Ok(()),
    }
}

macro_rules! sequences {
    ($($kind:ident::$method:ident)+) => {$(
        impl ser::$kind for List {
            type Ok = Shape;
            type Error = SerdeError;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, element: &T) -> Result<(), SerdeError> {
                self.elements.push(to_value(element, self.packs)?);
                Ok(())
            }

            fn end(self) -> Result<Shape, SerdeError> {
                match self.variant {
                    Some(variant) => tagged(variant, self.elements.finish(), self.packs),
                    None => Ok(Shape::Value(self.elements.finish())),
                }
            }
        }
    )+};
}

sequences! {
    SerializeSeq::serialize_element SerializeTuple::serialize_element
    SerializeTupleStruct::serialize_field SerializeTupleVariant::serialize_field
}

macro_rules! structs {
    ($($kind:ident)+) => {$(
        impl ser::$kind for Compound {
            type Ok = Shape;
            type Error = SerdeError;

            fn serialize_field<T>(&mut self, name: &str, field: &T) -> Result<(), SerdeError>
            where
                T: Serialize + ?Sized,
            {
                self.push_name(name);
                self.push_value(field)
            }

            fn end(self) -> Result<Shape, SerdeError> {
                self.into_record()
            }
        }
    )+};
}

structs!(SerializeStruct SerializeStructVariant);

impl ser::SerializeMap for Compound {
    type Ok = Shape;
    type Error = SerdeError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, name: &T) -> Result<(), SerdeError> {
        match to_value(name, false)? {
            Value::Text(name) => self.push_name(&name),
            other => self.push_name(&other.plain().to_string()),
        }
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, field: &T) -> Result<(), SerdeError> {
        self.push_value(field)
    }

    fn end(self) -> Result<Shape, SerdeError> {
        self.into_record()
    }
}
