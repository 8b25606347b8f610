//! Finds where a literal falls among the values of a type, so that it can be compared in that type
//! without rounding.

use chrono::{NaiveDateTime, NaiveTime, Timelike};

use super::{Op, Scalar, type_error};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::novelty;
use crate::value::{Decimal, Type, Value};

/// A value's place in the order of a type.
pub(super) enum Position {
    /// The literal equals this value of the type.
    At(Value),
    /// The literal lies between this value of the type and the next.
    After(Value),
    BelowAll,
    AboveAll,
    /// The literal equals no value of the type, and has no simple place among them.
    Apart,
}

impl Scalar {
    pub(crate) fn literal(value: Value) -> Result<Self> {
        refuse_nul(&value)?;
        let Value::List(elements) = value else {
            let ty = literal_type(&value)?;
            return Ok(Self::typed(value, ty));
        };
        Self::list(elements.into_iter().map(Self::literal).collect::<Result<_>>()?)
    }

    /// Makes a literal of type `ty`. `value` must be a value of that type.
    pub(in crate::plan) fn typed(value: Value, ty: Type) -> Self {
        let nullable = value == Value::Null;
        Self::leaf(Op::Literal(value), ty, nullable)
    }

    pub(crate) fn null(ty: Type) -> Self {
        Self::typed(Value::Null, ty)
    }

    pub(in crate::plan) fn integer(number: i64) -> Self {
        Self::typed(Value::Int(number.into()), Type::Int64)
    }

    pub(super) fn is_null_literal(&self) -> bool {
        self.as_literal() == Some(&Value::Null)
    }
}

fn literal_type(value: &Value) -> Result<Type> {
    Ok(match value {
        Value::Null | Value::List(_) => Type::Unknown,
        Value::Bool(_) => Type::Bool,
        Value::Int(number) if i64::try_from(*number).is_ok() => Type::Int64,
        Value::Int(number) if Decimal::new(*number, 0).is_some() => {
            Type::Decimal(Decimal::MAX_PRECISION, 0)
        }
        Value::Int(number) => return type_error(format!("{number} has more than 38 digits")),
        Value::Float(_) => Type::Float64,
        Value::Decimal(number) => Type::Decimal(number.precision(), number.scale),
        Value::Text(_) => Type::Text,
        Value::Bytes(_) => Type::Bytes,
        Value::Date(_) => Type::Date,
        Value::Time(_) => Type::Time,
        Value::DateTime(_) => Type::DateTime,
        Value::Uuid(_) => Type::Uuid,
        Value::Json(_) => Type::Json,
        Value::NdArray(_) | Value::Object(_) | Value::Attachment(_) => {
            return type_error(format!("{} cannot stand in a query", value.brief()));
        }
    })
}

fn refuse_nul(value: &Value) -> Result<()> {
    match value {
        Value::Text(text) if text.contains('\0') => {
            Err(Error::new(ErrorKind::Value, "text cannot hold the NUL character"))
        }
        _ => Ok(()),
    }
}

/// The value of type `ty` that equals `value`, if there is one. A mix of types is an error.
pub(crate) fn value_as(value: &Value, ty: &Type) -> Result<Option<Value>> {
    Ok(match position(value, ty)? {
        Position::At(value) => Some(value),
        _ => None,
    })
}

pub(super) fn position(value: &Value, ty: &Type) -> Result<Position> {
    refuse_nul(value)?;
    Ok(match (value, ty) {
        (Value::Null, _)
        | (Value::Bool(_), Type::Bool)
        | (Value::Bytes(_), Type::Bytes)
        | (Value::Date(_), Type::Date)
        | (Value::Uuid(_), Type::Uuid)
        | (Value::Json(_), Type::Json)
        | (_, Type::Unknown) => Position::At(value.clone()),
        // MySQL has no other booleans, so most existing queries are written this way.
        (Value::Int(bit @ (0 | 1)), Type::Bool) => {
            novelty::note();
            Position::At(Value::Bool(*bit == 1))
        }
        (Value::Text(_), _) if ty.is_text() => Position::At(value.clone()),
        (Value::Text(text), Type::Date) => position(&read_instant(text)?, ty)?,
        (Value::Text(text), Type::DateTime) => position(&read_instant(text)?, ty)?,
        (Value::Text(text), Type::Time | Type::Uuid) => position(&Value::parse(text, ty)?, ty)?,
        (Value::Int(number), _) if ty.is_float() => among_floats(*number as f64, ty),
        (Value::Decimal(number), _) if ty.is_float() => among_floats(number.to_f64(), ty),
        (Value::Float(number), _) if ty.is_float() => among_floats(*number, ty),
        (Value::Int(digits), _) if ty.is_number() => {
            among_exact(Decimal { digits: *digits, scale: 0 }, ty)
        }
        (Value::Decimal(number), _) if ty.is_number() => among_exact(*number, ty),
        (Value::Float(number), _) if ty.is_number() => float_among_exact(*number, ty),
        (Value::Date(day), Type::DateTime) => {
            Position::At(Value::DateTime(day.and_time(NaiveTime::MIN)))
        }
        (Value::DateTime(instant), Type::Date) => {
            at_or_after(Value::Date(instant.date()), instant.time() == NaiveTime::MIN)
        }
        (Value::DateTime(instant), Type::DateTime) => {
            let floor = NaiveDateTime::new(instant.date(), whole_microseconds(instant.time()));
            at_or_after(Value::DateTime(floor), floor == *instant)
        }
        (Value::Time(time), Type::Time) => {
            let floor = whole_microseconds(*time);
            at_or_after(Value::Time(floor), floor == *time)
        }
        (Value::List(_), Type::Json) => Position::At(Value::Json(value.to_json())),
        (Value::List(elements), Type::List(element)) => {
            let elements = elements.iter().map(|value| value_as(value, element));
            let elements: Option<Vec<Value>> = elements.collect::<Result<_>>()?;
            elements.map_or(Position::Apart, |elements| Position::At(Value::List(elements)))
        }
        _ => return Err(mismatch(value, ty)),
    })
}

fn mismatch(value: &Value, ty: &Type) -> Error {
    let shown = if ty.is_opaque() { value.brief() } else { value.to_string() };
    let error = Error::new(ErrorKind::Type, format!("cannot compare {ty} with {shown}"));
    match value {
        _ if ty.is_opaque() => error.with_hint("restrict by the key, or by other attributes"),
        Value::Int(_) if *ty == Type::Bool => error.with_hint("write true or false"),
        Value::Text(text) if ty.is_number() && Decimal::parse(text).is_some() => {
            error.with_hint("write the number without quotes")
        }
        Value::Int(_) | Value::Decimal(_) if ty.is_text() => {
            error.with_hint(format!("write it as text: '{value}'"))
        }
        _ => error,
    }
}

/// Reads a date, or a date with a time.
pub(super) fn read_instant(text: &str) -> Result<Value> {
    let has_time = text.contains(':');
    Value::parse(text, if has_time { &Type::DateTime } else { &Type::Date })
}

/// Rounds a time down to microseconds. A leap second becomes the last microsecond of its minute.
fn whole_microseconds(time: NaiveTime) -> NaiveTime {
    let nanoseconds = time.nanosecond().min(999_999_999);
    time.with_nanosecond(nanoseconds - nanoseconds % 1000).unwrap_or(time)
}

fn at_or_after(floor: Value, exact: bool) -> Position {
    if exact { Position::At(floor) } else { Position::After(floor) }
}

/// Rounds a number to the width of `ty`, but never from a finite number to an infinity.
fn among_floats(number: f64, ty: &Type) -> Position {
    let rounded = if *ty == Type::Float32 { f64::from(number as f32) } else { number };
    match rounded {
        _ if rounded.is_finite() || !number.is_finite() => Position::At(Value::Float(rounded)),
        f64::INFINITY => Position::After(Value::Float(f32::MAX.into())),
        _ => Position::After(Value::Float(f64::NEG_INFINITY)),
    }
}

fn float_among_exact(number: f64, ty: &Type) -> Position {
    match Decimal::from_float(number) {
        Some(decimal) if number.is_finite() => among_exact(decimal, ty),
        // The number has more decimal places than any type.
        _ if number.abs() < 1.0 => {
            digits_among((number * 10_f64.powi(ty.scale().into())).floor() as i128, false, ty)
        }
        _ if number < 0.0 => Position::BelowAll,
        _ => Position::AboveAll,
    }
}

fn among_exact(number: Decimal, ty: &Type) -> Position {
    match number.floor_at(ty.scale()) {
        Some((floor, exact)) => digits_among(floor, exact, ty),
        None if number.digits < 0 => Position::BelowAll,
        None => Position::AboveAll,
    }
}

/// Places a number by its `floor`, which is at the scale of `ty`.
fn digits_among(floor: i128, exact: bool, ty: &Type) -> Position {
    match (ty.exact_range(), ty) {
        (Some(range), _) if floor < *range.start() => Position::BelowAll,
        (Some(range), _) if floor > *range.end() => Position::AboveAll,
        (_, Type::Decimal(_, scale)) => {
            at_or_after(Value::Decimal(Decimal { digits: floor, scale: *scale }), exact)
        }
        _ => at_or_after(Value::Int(floor), exact),
    }
}
