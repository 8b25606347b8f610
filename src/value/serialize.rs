//! Serializes values and keys into any serde format.

use serde::ser::{self, Serialize, Serializer};

use super::{ArrayType, Attachment, Decimal, Key, NdArray, Object, Type, Value};

/// The names of newtypes around values that serde has no type for. Other formats look through
/// them; relata's own serializer restores the type.
const DECIMAL: &str = "relata::Decimal";
const DATE: &str = "relata::Date";
const TIME: &str = "relata::Time";
const DATE_TIME: &str = "relata::DateTime";
const UUID: &str = "relata::Uuid";
const JSON: &str = "relata::Json";
pub(super) const ARRAY: &str = "relata::NdArray";
pub(super) const OBJECT: &str = "relata::Object";
pub(super) const ATTACHMENT: &str = "relata::Attachment";

/// The type whose encoding a newtype of this name wraps, if it wraps one.
pub(super) fn encoded_type(newtype: &str) -> Option<Type> {
    match newtype {
        ARRAY => Some(Type::NdArray(ArrayType::default())),
        OBJECT => Some(Type::Object),
        ATTACHMENT => Some(Type::Attach),
        _ => None,
    }
}

impl Value {
    /// The name of the newtype that wraps this value, if serde has no type for it.
    pub(super) fn newtype(&self) -> Option<&'static str> {
        Some(match self {
            Self::Decimal(_) => DECIMAL,
            Self::Date(_) => DATE,
            Self::Time(_) => TIME,
            Self::DateTime(_) => DATE_TIME,
            Self::Uuid(_) => UUID,
            Self::Json(_) => JSON,
            Self::NdArray(array) if !array.is_list() => ARRAY,
            Self::Object(_) => OBJECT,
            Self::Attachment(_) => ATTACHMENT,
            _ => return None,
        })
    }
}

/// The value that was serialized as `inner` in a newtype called `name`.
pub(super) fn restore(name: &str, inner: Value) -> Value {
    let ty = match (name, &inner) {
        (DECIMAL, Value::Float(number)) => {
            return Decimal::parse(&number.to_string()).map_or(inner, Value::Decimal);
        }
        (DECIMAL, Value::Text(text)) => return Decimal::parse(text).map_or(inner, Value::Decimal),
        (_, Value::Bytes(bytes)) => {
            return encoded_type(name)
                .and_then(|ty| Value::decode(bytes, &ty).ok())
                .unwrap_or(inner);
        }
        (JSON, _) => return Value::Json(inner.to_json()),
        (DATE, _) => Type::Date,
        (TIME, _) => Type::Time,
        (DATE_TIME, _) => Type::DateTime,
        (UUID, _) => Type::Uuid,
        _ => return inner,
    };
    inner.clone().fit(&ty).unwrap_or(inner)
}

/// Dates and times are ISO 8601 strings.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self, self.newtype()) {
            (Self::Bool(truth), _) => serializer.serialize_bool(*truth),
            (Self::Int(number), _) => match (i64::try_from(*number), u64::try_from(*number)) {
                (Ok(signed), _) => serializer.serialize_i64(signed),
                (_, Ok(unsigned)) => serializer.serialize_u64(unsigned),
                _ => serializer.serialize_i128(*number),
            },
            (Self::Float(number), _) => serializer.serialize_f64(*number),
            (Self::Decimal(number), _) => number.serialize(serializer),
            (Self::Text(text), _) => serializer.serialize_str(text),
            (Self::Bytes(bytes), _) => serializer.serialize_bytes(bytes),
            (Self::List(elements), _) => serializer.collect_seq(elements),
            (Self::NdArray(list), None) => serializer.collect_seq(list.items()),
            (Self::NdArray(array), _) => array.serialize(serializer),
            (Self::Object(object), _) => object.as_ref().serialize(serializer),
            (Self::Attachment(file), _) => file.serialize(serializer),
            (Self::Json(document), _) => serializer.serialize_newtype_struct(JSON, document),
            (_, Some(name)) => serializer.serialize_newtype_struct(name, &self.plain().to_string()),
            (_, None) => serializer.serialize_none(),
        }
    }
}

/// A number if a float keeps all its digits, else a string.
impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if u32::from(self.precision()) <= f64::DIGITS {
            serializer.serialize_newtype_struct(DECIMAL, &self.to_f64())
        } else {
            serializer.serialize_newtype_struct(DECIMAL, &self.to_string())
        }
    }
}

/// The bytes of its `.npy` file.
impl Serialize for NdArray {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(ARRAY, &Value::Bytes(self.to_npy()))
    }
}

/// The bytes of its blob.
impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let blob = self.to_plain_blob().map_err(ser::Error::custom)?;
        serializer.serialize_newtype_struct(OBJECT, &Value::Bytes(blob))
    }
}

/// The bytes of its name, a NUL and its contents.
impl Serialize for Attachment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(ATTACHMENT, &Value::Bytes(self.encode()))
    }
}

/// A map from names to values.
impl Serialize for Key {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}
