//! Serializes values and keys into any serde format.

use serde::ser::{Serialize, Serializer};

use super::{Decimal, Key, Type, Value};

/// The names of newtypes around values that serde has no type for. Other formats look through
/// them; relata's own serializer restores the type.
const DECIMAL: &str = "relata::Decimal";
const DATE: &str = "relata::Date";
const TIME: &str = "relata::Time";
const DATE_TIME: &str = "relata::DateTime";
const UUID: &str = "relata::Uuid";
const JSON: &str = "relata::Json";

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

/// A map from names to values.
impl Serialize for Key {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}
