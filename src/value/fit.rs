//! Converts a value to the type of an attribute, and refuses any conversion that would lose data.

use std::fmt::Display;
use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, Timelike};
use serde_json::Value as Json;
use uuid::Uuid;

use super::{Decimal, ElementType, NdArray, Type, Value};
use crate::error::{Error, ErrorKind, Result, count_of};

/// The years that every engine and every file format can hold.
pub(super) const YEARS: RangeInclusive<i32> = 1..=9999;

impl Value {
    /// Converts this value to the type `ty`. Nothing is cut or rounded, except to the nearest
    /// float.
    ///
    /// Text is read as a date, a time, a UUID or a decimal; in a `json` attribute it is a string.
    pub(crate) fn fit(self, ty: &Type) -> Result<Self> {
        match (self, ty.content()) {
            (Self::Null, _) => Ok(Self::Null),
            (Self::Text(text), ty) if ty.is_text() || *ty == Type::Unknown => {
                check_text(&text, ty).map(|()| Self::Text(text))
            }
            (Self::Int(number), ty)
                if ty.is_integer()
                    && ty.exact_range().is_some_and(|range| range.contains(&number)) =>
            {
                Ok(Self::Int(number))
            }
            (value @ Self::Float(_), Type::Float64) | (value, Type::Unknown) => Ok(value),
            (value, Type::Json) => value.into_document().map(Self::Json),
            (value, ty) if ty.is_encoded() => value.fit_encoded(ty),
            (Self::NdArray(array), ty) => fit_array(array, ty),
            (Self::Json(Json::Array(elements)), ty) => Self::from(elements).fit(ty),
            (Self::Json(scalar), ty) if !scalar.is_object() => Self::from(scalar).fit(ty),
            (
                Self::Text(text),
                Type::Date | Type::Time | Type::DateTime | Type::Uuid | Type::Decimal(..),
            ) => Self::parse(&text, ty),
            (number @ (Self::Int(_) | Self::Float(_) | Self::Decimal(_)), ty) if ty.is_number() => {
                if ty.is_float() {
                    number.fit_float(ty)
                } else {
                    number.fit_exact(ty)
                }
            }
            (Self::Int(bit @ (0 | 1)), Type::Bool) => Ok(Self::Bool(bit == 1)),
            (Self::Date(date), Type::Date) => check_date(date).map(Self::Date),
            (Self::Date(date), Type::DateTime) => Self::DateTime(date.into()).fit(ty),
            (Self::Time(time), Type::Time) => check_time(time).map(Self::Time),
            (Self::DateTime(instant), Type::DateTime) => check_instant(instant).map(Self::DateTime),
            (Self::DateTime(instant), Type::Date) => day_of(instant).map(Self::Date),
            (Self::Bytes(bytes), Type::Uuid) => match Uuid::from_slice(&bytes) {
                Ok(uuid) => Ok(Self::Uuid(uuid)),
                Err(_) => Err(Self::Bytes(bytes).is_not(ty)),
            },
            (Self::Bytes(bytes), Type::List(_)) => Self::from(bytes).fit(ty),
            (Self::List(elements), Type::Bytes) => bytes_of(elements),
            (Self::List(elements), Type::List(element_type)) => {
                let elements = elements.into_iter().map(|element| element.fit(element_type));
                elements.collect::<Result<_>>().map(Self::List)
            }
            (value @ Self::Bool(_), Type::Bool)
            | (value @ Self::Uuid(_), Type::Uuid)
            | (value @ Self::Bytes(_), Type::Bytes) => Ok(value),
            (value, ty) => Err(value.is_not(ty)),
        }
    }

    fn fit_float(self, ty: &Type) -> Result<Self> {
        let wide = match self {
            Self::Int(number) => number as f64,
            Self::Decimal(number) => number.to_f64(),
            Self::Float(number) => number,
            _ => return Err(self.is_not(ty)),
        };
        let nearest = if *ty == Type::Float32 { f64::from(wide as f32) } else { wide };
        if nearest.is_infinite() && wide.is_finite() {
            return Err(self.out_of_range(ty));
        }
        Ok(Self::Float(nearest))
    }

    fn fit_exact(self, ty: &Type) -> Result<Self> {
        let too_fine = || match ty.scale() {
            0 => self.refused("is not a whole number"),
            scale => self.refused(format_args!(
                "has more than the {} after the point that {ty} keeps",
                count_of(scale.into(), "digit")
            )),
        };
        let number = match self {
            Self::Int(digits) => Some(Decimal { digits, scale: 0 }),
            Self::Decimal(number) => Some(number),
            Self::Float(number) if number.abs() < 1.0 => {
                Some(Decimal::from_float(number).ok_or_else(too_fine)?)
            }
            Self::Float(number) if number.is_finite() => Decimal::from_float(number),
            _ => return Err(self.is_not(ty)),
        };
        let scale = ty.scale();
        let in_range = |digits| ty.exact_range().is_some_and(|range| range.contains(&digits));
        match number.and_then(|number| number.floor_at(scale)) {
            Some((_, false)) => Err(too_fine()),
            Some((digits, _)) if in_range(digits) && ty.is_integer() => Ok(Self::Int(digits)),
            Some((digits, _)) if in_range(digits) => Ok(Self::Decimal(Decimal { digits, scale })),
            _ => Err(self.out_of_range(ty)),
        }
    }

    pub(super) fn into_document(self) -> Result<Json> {
        match self {
            Self::Json(document) => Ok(document),
            Self::Text(text) => Ok(Json::String(text)),
            Self::List(elements) => elements.into_iter().map(Self::into_document).collect(),
            Self::NdArray(array) => array.unpacked()?.into_document(),
            Self::Object(object) => std::sync::Arc::unwrap_or_clone(object).into_document(),
            Self::Attachment(_) => Err(self.refused("has no form in JSON")),
            Self::Float(number) if !number.is_finite() => Err(self.refused("has no form in JSON")),
            other => Ok(other.to_json()),
        }
    }

    /// An error that quotes the value and goes on with `reason`.
    pub(crate) fn refused(&self, reason: impl Display) -> Error {
        Error::new(ErrorKind::Value, format!("{} {reason}", self.brief()))
    }

    /// The error for a value whose kind does not match `ty`, such as text for an integer.
    pub(crate) fn is_not(&self, ty: &Type) -> Error {
        let wanted = match ty.content() {
            ty if ty.is_integer() => "an integer",
            ty if ty.is_number() => "a number",
            ty if ty.is_text() => "text",
            Type::Bool => "true or false",
            Type::Date => "a date",
            Type::Time => "a time of day",
            Type::DateTime => "a date and time",
            Type::Uuid => "a UUID",
            Type::Json => "JSON",
            Type::Bytes => "bytes",
            Type::NdArray(_) => "an array",
            Type::Object => "an object",
            Type::Attach => "an attachment",
            _ => "a list",
        };
        self.refused(format_args!("is not {wanted}"))
    }

    pub(super) fn out_of_range(&self, ty: &Type) -> Error {
        self.refused(format_args!("is out of range for {ty}"))
    }
}

/// Whether an attribute of type `ty` can hold `text`.
pub(crate) fn check_text(text: &str, ty: &Type) -> Result<()> {
    let refused = |reason: &str| Value::from(text).refused(reason);
    match ty {
        Type::Enum(members) if !members.iter().any(|member| member == text) => {
            Err(refused("is not a member of the enum").suggesting(text, members))
        }
        Type::Char(max) | Type::Varchar(max)
            if text.len() > *max as usize && text.chars().count() > *max as usize =>
        {
            Err(refused(&format!("has {} characters, too many for {ty}", text.chars().count())))
        }
        _ if text.as_bytes().contains(&0) => Err(refused("holds a NUL character")),
        _ => Ok(()),
    }
}

fn check_date(date: NaiveDate) -> Result<NaiveDate> {
    if YEARS.contains(&date.year()) {
        return Ok(date);
    }
    Err(Value::Date(date).refused("is outside the years 1 to 9999"))
}

fn check_time(time: NaiveTime) -> Result<NaiveTime> {
    match time.nanosecond() {
        1_000_000_000.. => Err(Value::Time(time).refused("is in a leap second")),
        nanos if nanos % 1000 == 0 => Ok(time),
        _ => Err(Value::Time(time)
            .refused("is finer than a microsecond")
            .with_hint("round it to six digits after the point")),
    }
}

fn check_instant(instant: NaiveDateTime) -> Result<NaiveDateTime> {
    Ok(check_date(instant.date())?.and_time(check_time(instant.time())?))
}

fn day_of(instant: NaiveDateTime) -> Result<NaiveDate> {
    if instant.time() == NaiveTime::MIN {
        return check_date(instant.date());
    }
    Err(Value::DateTime(instant).refused("has a time of day, which a date would lose"))
}

/// Converts an array to a type that is no array. For a list of numbers, the result is a stand-in.
fn fit_array(array: NdArray, ty: &Type) -> Result<Value> {
    let is_flat = array.shape().len() == 1;
    match ty {
        Type::List(element) => match ElementType::of(element).filter(|_| is_flat) {
            Some(element) => array.into_list_of(element).map(Value::NdArray),
            None => array.unpacked()?.fit(ty),
        },
        Type::Bytes if is_flat && array.element_type() == ElementType::UInt8 => {
            array.into_vec().map(Value::Bytes)
        }
        _ => Err(Value::NdArray(array).is_not(ty)),
    }
}

/// Serde hands a `Vec<u8>` over as a list of numbers.
fn bytes_of(elements: Vec<Value>) -> Result<Value> {
    let byte = |element: &Value| match element {
        Value::Int(number) => u8::try_from(*number).ok(),
        _ => None,
    };
    match elements.iter().map(byte).collect() {
        Some(bytes) => Ok(Value::Bytes(bytes)),
        None => Err(Value::List(elements).is_not(&Type::Bytes)),
    }
}
