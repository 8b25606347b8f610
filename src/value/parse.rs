//! Reading the canonical spelling of a value.

use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::value::RawValue;
use uuid::Uuid;

use super::{Decimal, Type, Value, iso};
use crate::error::Result;

impl Value {
    /// Reads `text` as a value of type `ty`. Lists are JSON arrays, and bytes are in base64.
    ///
    /// # Errors
    ///
    /// If the text spells no value that the type holds. No text is read as NULL.
    ///
    /// # Examples
    ///
    /// ```
    /// use relata::{Type, Value};
    ///
    /// assert_eq!(Value::parse("007", &Type::Int32)?, Value::Int(7));
    /// assert_eq!(Value::parse("007", &Type::Text)?, Value::from("007"));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn parse(text: &str, ty: &Type) -> Result<Self> {
        let ty = ty.content();
        let value = match ty {
            ty if ty.is_encoded() => return Self::parse_encoded(text, ty),
            Type::Float32 => return float::<f32>(text, ty),
            Type::Float64 => return float::<f64>(text, ty),
            Type::List(element_type) => return list(text, element_type, ty),
            ty if ty.is_number() => return exact(text, ty),
            Type::Bool if text == "1" || text.eq_ignore_ascii_case("true") => Some(true.into()),
            Type::Bool if text == "0" || text.eq_ignore_ascii_case("false") => Some(false.into()),
            Type::Bool => None,
            Type::Date | Type::DateTime => iso::date_time(text).map(Self::DateTime),
            Type::Time => iso::time(text).map(Self::Time),
            Type::Uuid => Uuid::try_parse(text).ok().map(Self::Uuid),
            Type::Json => serde_json::from_str(text).ok().map(Self::Json),
            Type::Bytes => STANDARD.decode(text).ok().map(Self::Bytes),
            _ => Some(text.into()),
        };
        let Some(value) = value else {
            let error = Self::from(text).is_not(ty);
            return Err(match example(ty) {
                Some(example) => error.with_hint(format!("write it {example}")),
                None => error,
            });
        };
        value.fit(ty)
    }

    /// Reads one JSON value as type `ty`, from its text, so that no digit of a number is lost.
    pub(crate) fn parse_json(json: &RawValue, ty: &Type) -> Result<Self> {
        let (text, ty) = (json.get(), ty.content());
        let document = || serde_json::from_str(text).map_err(|_| Self::from(text).is_not(ty));
        match text.as_bytes().first() {
            Some(b'n') => Ok(Self::Null),
            Some(b'[') if matches!(ty, Type::List(_)) => Self::parse(text, ty),
            Some(b'-' | b'0'..=b'9') if ty.is_number() => Self::parse(text, ty),
            _ => match document()? {
                serde_json::Value::String(string) if *ty == Type::Object => {
                    Self::object_from_string(&string)
                }
                serde_json::Value::String(string) if *ty != Type::Json => Self::parse(&string, ty),
                other => Self::Json(other).fit(ty),
            },
        }
    }
}

fn example(ty: &Type) -> Option<&'static str> {
    match ty {
        Type::Date => Some("like 2024-01-31"),
        Type::Time => Some("like 14:30:00"),
        Type::DateTime => Some("like 2024-01-31T14:30:00"),
        Type::Bytes => Some("in base64"),
        _ => None,
    }
}

fn float<F: FromStr + Into<f64>>(text: &str, ty: &Type) -> Result<Value> {
    let number: f64 = text.parse::<F>().map_err(|_| Value::from(text).is_not(ty))?.into();
    if number.is_infinite() && text.bytes().any(|byte| byte.is_ascii_digit()) {
        return Err(Value::from(text).out_of_range(ty));
    }
    Ok(Value::Float(number))
}

fn exact(text: &str, ty: &Type) -> Result<Value> {
    match Decimal::parse(text) {
        Some(number) => Value::Decimal(number).fit(ty),
        None if text.parse().is_ok_and(f64::is_finite) => Err(Value::from(text).out_of_range(ty)),
        None => Err(Value::from(text).is_not(ty)),
    }
}

fn list(text: &str, element_type: &Type, ty: &Type) -> Result<Value> {
    let elements: Vec<&RawValue> = serde_json::from_str(text)
        .map_err(|_| Value::from(text).is_not(ty).with_hint("write it as a JSON array: [1, 2]"))?;
    let elements = elements.into_iter().map(|element| Value::parse_json(element, element_type));
    elements.collect::<Result<_>>().map(Value::List)
}
