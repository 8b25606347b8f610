//! Carrying stored values over to another type. Unlike a write, this never takes the nearest float.

use std::collections::BTreeMap;

use serde_json::Value as Json;
use serde_json::value::RawValue;

use super::object::is_blob;
use super::{Decimal, ElementType, NdArray, Object, Type, Value};
use crate::error::{Error, Result};

/// What it takes to give a column another type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Retyping {
    /// The new type holds every value of the old, and any engine's cast keeps it.
    Widens,
    /// The values stay as they are, but the new type may not hold them all.
    Restricts,
    /// Each value must go through [`Value::retyped`].
    Converts,
}

impl Type {
    pub(crate) fn retyping_to(&self, new: &Self) -> Retyping {
        match (self, new) {
            (Self::List(old), Self::List(new)) => old.retyping_to(new),
            _ if self.store() != new.store() => Retyping::Converts,
            (Self::Stored(old, _), Self::Stored(new, _))
                if old.is_encoded() && new.holds_all_of(old) =>
            {
                Retyping::Widens
            }
            _ if new.holds_all_of(self) => Retyping::Widens,
            (Self::NdArray(old), Self::NdArray(new)) if old.element == new.element => {
                Retyping::Restricts
            }
            _ if self.is_text() && new.is_text() => Retyping::Restricts,
            _ => Retyping::Converts,
        }
    }

    fn holds_all_of(&self, old: &Self) -> bool {
        match (old, self) {
            _ if old == self => true,
            (_, Self::Text) => old.is_text(),
            (Self::NdArray(old), Self::NdArray(new)) => new.holds_all_of(old),
            (Self::Char(old) | Self::Varchar(old), Self::Char(new) | Self::Varchar(new)) => {
                old <= new
            }
            (Self::Enum(members), _) if self.is_text() => {
                members.iter().all(|member| super::fit::check_text(member, self).is_ok())
            }
            (Self::Float32, Self::Float64) | (Self::Date, Self::DateTime) => true,
            (_, Self::Float64) => old.is_integer() && Self::Decimal(15, 0).holds_all_of(old),
            _ => old.exact_range().is_some_and(|range| {
                let fits =
                    |digits| Value::Decimal(Decimal { digits, scale: old.scale() }).fit(self);
                self.exact_range().is_some()
                    && [*range.start(), *range.end()].into_iter().all(|end| fits(end).is_ok())
            }),
        }
    }

    /// Whether a value that both types hold has the same spelling in a fingerprint under each.
    pub(crate) fn is_spelt_like(&self, other: &Self) -> bool {
        match (self, other) {
            // A list of numbers is spelt as its digest, and a list of decimals is not.
            (Self::List(own), Self::List(theirs)) => {
                own.is_spelt_like(theirs) && self.has_digest() == other.has_digest()
            }
            _ if self.exact_range().is_some() && other.exact_range().is_some() => {
                self.scale() == other.scale()
            }
            _ if self.is_opaque() || other.is_opaque() => {
                self.retyping_to(other) != Retyping::Converts
            }
            _ => self == other || (self.is_text() && other.is_text()),
        }
    }
}

impl Value {
    /// This value of type `old` as one of type `new`, or an error if it would not be the same.
    pub(crate) fn retyped(self, old: &Type, new: &Type) -> Result<Self> {
        let (old, new) = (old.content(), new.content());
        match (self, old, new) {
            (Self::Null, ..) => Ok(Self::Null),
            (value, ..) if old == new => Ok(value),
            (value, ..) if old.is_encoded() || new.is_encoded() => value.reencoded(old, new),
            (Self::List(elements), Type::List(old), Type::List(new)) => {
                let elements = elements.into_iter().map(|element| element.retyped(old, new));
                elements.collect::<Result<_>>().map(Self::List)
            }
            (value @ Self::Bytes(_), ..) if new.is_text() => Err(value.is_not(new)),
            (value @ Self::Text(_), _, Type::Bytes) => Err(value.is_not(new)),
            (value, ..) if new.is_text() => Self::Text(value.exact(old).to_string()).fit(new),
            (Self::Text(text), ..) => read(text, new),
            (Self::Bool(truth), ..) if new.is_number() => Self::Int(truth.into()).fit(new),
            (value, ..) => {
                let converted = match old {
                    Type::Float32 if new.scale() > 0 => {
                        Self::parse(&value.exact(old).to_string(), new)?
                    }
                    _ => value.clone().fit(new)?,
                };
                let back = match converted.clone() {
                    Self::Bool(truth) if old.is_number() => Self::Int(truth.into()).fit(old),
                    other => other.fit(old),
                };
                // The two zeros are one value to every query.
                match back.is_ok_and(|back| back == value || back.is_identical(&value)) {
                    true => Ok(converted),
                    false => Err(value.would_become(&converted)),
                }
            }
        }
    }

    /// Does the work of [`retyped`](Self::retyped) where either type has an encoding. Bytes are
    /// taken for that encoding, as the blobs of a DataJoint lab are.
    fn reencoded(self, old: &Type, new: &Type) -> Result<Self> {
        match (self, old, new) {
            (Self::Bytes(blob), _, Type::NdArray(_)) if is_blob(&blob) => {
                Self::decode(&blob, &Type::Object)?.reencoded(&Type::Object, new)
            }
            (Self::Bytes(bytes), ..) => Self::decode(&bytes, new)?.reencoded(new, new),
            (value, _, Type::Bytes) => {
                value.encoded().ok_or_else(|| value.is_not(new))?.map(Self::Bytes)
            }
            (Self::Object(object), _, Type::NdArray(_)) => match &*object {
                Object::NdArray(array) => Self::from(array).reencoded(old, new),
                _ => Err(Self::Object(object).is_not(new)),
            },
            (Self::NdArray(array), _, Type::NdArray(wanted)) => match wanted.element {
                Some(element) if element != array.element_type() => {
                    Self::from(array.retyped(element)?).fit(new)
                }
                _ => Self::NdArray(array).fit(new),
            },
            (list @ Self::List(_), _, Type::NdArray(_)) => {
                let Some(element) = ElementType::of(old.innermost()) else {
                    return Err(list.is_not(new));
                };
                Self::from(NdArray::from_nested(list, Some(element))?).reencoded(old, new)
            }
            (Self::NdArray(array), _, Type::List(_)) => {
                let own = array
                    .shape()
                    .iter()
                    .fold(array.element_type().part(), |ty, _| Type::List(ty.into()));
                Self::NdArray(array).fit(&own)?.into_lists()?.retyped(&own, new)
            }
            (value @ Self::Attachment(_), _, Type::Attach) | (value, _, Type::Object) => {
                value.fit(new)
            }
            (value, ..) => Err(value.is_not(new)),
        }
    }

    /// Like [`retyped`](Self::retyped), for a value that is kept as JSON.
    pub(crate) fn retyped_json(json: &Json, old: &Type, new: &Type) -> Option<Json> {
        Some(Self::from_json(json, old).ok()?.retyped(old, new).ok()?.to_json())
    }

    /// Reads what [`to_json`](Self::to_json) made of a value of type `ty`.
    pub(crate) fn from_json(json: &Json, ty: &Type) -> Result<Self> {
        match json {
            Json::String(text) => Self::parse(text, ty),
            other => Self::Json(other.clone()).fit(ty),
        }
    }

    fn would_become(&self, converted: &Self) -> Error {
        self.refused(format_args!("would become {}", converted.brief()))
    }
}

/// Reads text as a value. A number must keep its digits, and so `007` is refused as an identifier.
fn read(text: String, ty: &Type) -> Result<Value> {
    let value = Value::parse(&text, ty)?;
    if *ty == Type::Json || matches!(ty, Type::List(_)) && ty.innermost().is_number() {
        let number = if *ty == Type::Json { &Type::Float64 } else { ty.innermost() };
        for written in serde_json::from_str(&text).map(leaves).unwrap_or_default() {
            // JSON keeps an integer of 64 bits as it is, and any other number as a float.
            let is_kept = written.parse::<i64>().is_ok() || written.parse::<u64>().is_ok();
            if written.starts_with(|it: char| it == '-' || it.is_ascii_digit())
                && !(is_kept && *ty == Type::Json)
            {
                read(written.to_owned(), number)?;
            }
        }
    }
    let (spelling, digits) = (value.exact(ty).to_string(), text.trim_start_matches(['-', '+']));
    let is_padded = digits.strip_prefix('0').is_some_and(|rest| rest.starts_with(char::is_numeric));
    let is_equal = match (Decimal::parse(&text), Decimal::parse(&spelling)) {
        (Some(one), Some(other)) => one.floor_at(other.scale) == Some((other.digits, true)),
        _ => text.eq_ignore_ascii_case(&spelling),
    };
    match !ty.is_number() || (is_equal && !is_padded) {
        true => Ok(value),
        false => Err(Value::Text(text).would_become(&value)),
    }
}

/// The values in a JSON document that are no arrays or objects, as they were written.
fn leaves(json: &RawValue) -> Vec<&str> {
    let members = |text| serde_json::from_str::<BTreeMap<String, &RawValue>>(text);
    let children = serde_json::from_str::<Vec<&RawValue>>(json.get())
        .or_else(|_| members(json.get()).map(|members| members.into_values().collect()));
    children.map_or(vec![json.get()], |children| children.into_iter().flat_map(leaves).collect())
}
