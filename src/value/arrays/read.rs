//! Reading one value out of an array of any Arrow type.

use arrow::array::{Array, AsArray, downcast_dictionary_array};
use arrow::compute::cast;
use arrow::datatypes::*;
use arrow::util::display::array_value_to_string;
use chrono::{DateTime, NaiveDateTime, NaiveTime};
use serde_json::Value as Json;

use super::{arrow_error, type_of};
use crate::error::{Error, ErrorKind, Result};
use crate::value::nd_array::Data;
use crate::value::{Decimal, ElementType, NdArray, Type, Value};

const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// Reads the value in `row`. `ty` only says whether text is a UUID or JSON, and what bytes encode;
/// otherwise the array's own type decides.
pub(crate) fn value_at(array: &dyn Array, row: usize, ty: &Type) -> Result<Value> {
    macro_rules! at {
        ($arrow:ty) => {
            array.as_primitive::<$arrow>().value(row)
        };
    }
    if array.is_null(row) {
        return Ok(Value::Null);
    }
    Ok(match array.data_type() {
        DataType::Null => Value::Null,
        DataType::Boolean => array.as_boolean().value(row).into(),
        DataType::Int8 => at!(Int8Type).into(),
        DataType::Int16 => at!(Int16Type).into(),
        DataType::Int32 => at!(Int32Type).into(),
        DataType::Int64 => at!(Int64Type).into(),
        DataType::UInt8 => at!(UInt8Type).into(),
        DataType::UInt16 => at!(UInt16Type).into(),
        DataType::UInt32 => at!(UInt32Type).into(),
        DataType::UInt64 => at!(UInt64Type).into(),
        DataType::Float16 => at!(Float16Type).to_f64().into(),
        DataType::Float32 => at!(Float32Type).into(),
        DataType::Float64 => at!(Float64Type).into(),
        DataType::Decimal32(_, scale) => decimal(Some(at!(Decimal32Type).into()), *scale)?,
        DataType::Decimal64(_, scale) => decimal(Some(at!(Decimal64Type).into()), *scale)?,
        DataType::Decimal128(_, scale) => decimal(Some(at!(Decimal128Type)), *scale)?,
        DataType::Decimal256(_, scale) => decimal(at!(Decimal256Type).to_i128(), *scale)?,
        DataType::Utf8 => text(array.as_string::<i32>().value(row), ty)?,
        DataType::LargeUtf8 => text(array.as_string::<i64>().value(row), ty)?,
        DataType::Utf8View => text(array.as_string_view().value(row), ty)?,
        DataType::Binary => Value::decode(array.as_binary::<i32>().value(row), ty)?,
        DataType::LargeBinary => Value::decode(array.as_binary::<i64>().value(row), ty)?,
        DataType::BinaryView => Value::decode(array.as_binary_view().value(row), ty)?,
        DataType::FixedSizeBinary(_) => array.as_fixed_size_binary().value(row).into(),
        DataType::Date32 => instant(i64::from(at!(Date32Type)) * 86_400, 1)?.date().into(),
        DataType::Date64 => instant(at!(Date64Type), 1000)?.date().into(),
        DataType::Time32(TimeUnit::Second) => time(at!(Time32SecondType).into(), 1)?,
        DataType::Time32(_) => time(at!(Time32MillisecondType).into(), 1000)?,
        DataType::Time64(TimeUnit::Microsecond) => time(at!(Time64MicrosecondType), 1_000_000)?,
        DataType::Time64(_) => time(at!(Time64NanosecondType), NANOS_PER_SECOND)?,
        DataType::Timestamp(unit, _) => Value::DateTime(match unit {
            TimeUnit::Second => instant(at!(TimestampSecondType), 1)?,
            TimeUnit::Millisecond => instant(at!(TimestampMillisecondType), 1000)?,
            TimeUnit::Microsecond => instant(at!(TimestampMicrosecondType), 1_000_000)?,
            TimeUnit::Nanosecond => instant(at!(TimestampNanosecondType), NANOS_PER_SECOND)?,
        }),
        _ => nested_at(array, row, ty)?,
    })
}

/// Like [`value_at`], but gives a stand-in for a list of numbers with no NULL.
#[inline]
pub(crate) fn packed_at(array: &dyn Array, row: usize, ty: &Type) -> Result<Value> {
    let is_list = matches!(array.data_type(), DataType::List(_)) && array.is_valid(row);
    match is_list.then(|| numbers(&array.as_list::<i32>().value(row))).flatten() {
        Some(data) => Ok(Value::NdArray(NdArray::list(data))),
        None => value_at(array, row, ty),
    }
}

/// The elements of an array of integers or floats, unless one is NULL.
fn numbers(array: &dyn Array) -> Option<Data> {
    let ty = type_of(array.data_type())
        .filter(|ty| ty.is_number() && ty.arrow() == *array.data_type())?;
    let (element, data) =
        (ElementType::of(&ty).filter(|_| array.null_count() == 0)?, array.to_data());
    let bytes =
        &data.buffers()[0][data.offset() * element.width()..][..data.len() * element.width()];
    Some(Data::from_bytes(element, bytes))
}

fn nested_at(array: &dyn Array, row: usize, ty: &Type) -> Result<Value> {
    match array.data_type() {
        DataType::List(_) => list(&array.as_list::<i32>().value(row), ty),
        DataType::LargeList(_) => list(&array.as_list::<i64>().value(row), ty),
        DataType::FixedSizeList(..) => list(&array.as_fixed_size_list().value(row), ty),
        DataType::Dictionary(..) => downcast_dictionary_array!(
            array => array.key(row).map_or(Ok(Value::Null), |key| value_at(array.values(), key, ty)),
            _ => Ok(Value::Null),
        ),
        DataType::RunEndEncoded(_, values) => {
            value_at(&cast(&array.slice(row, 1), values.data_type()).map_err(arrow_error)?, 0, ty)
        }
        DataType::Struct(fields) => {
            let members = fields.iter().zip(array.as_struct().columns());
            object(members.map(|(field, column)| Ok((field.name().clone(), json(column, row)?))))
        }
        DataType::Map(..) => {
            let entries = array.as_map().value(row);
            object((0..entries.len()).map(|entry| {
                let name = value_at(entries.column(0), entry, &Type::Unknown)?;
                Ok((name.plain().to_string(), json(entries.column(1), entry)?))
            }))
        }
        _ => array_value_to_string(array, row).map(Value::Text).map_err(arrow_error),
    }
}

fn text(text: &str, ty: &Type) -> Result<Value> {
    match ty.content() {
        Type::Uuid | Type::Json => Value::parse(text, ty),
        _ => Ok(text.into()),
    }
}

fn decimal(digits: Option<i128>, scale: i8) -> Result<Value> {
    let number = digits.and_then(|digits| match u8::try_from(scale) {
        Ok(scale) => Some(Decimal { digits, scale }),
        Err(_) => Decimal::parse(&format!("{digits}e{}", scale.unsigned_abs())),
    });
    number.map(Value::Decimal).ok_or_else(|| out_of_range("a decimal has more than 38 digits"))
}

fn instant(ticks: i64, per_second: i64) -> Result<NaiveDateTime> {
    let nanos = ticks.rem_euclid(per_second) * (NANOS_PER_SECOND / per_second);
    DateTime::from_timestamp(ticks.div_euclid(per_second), nanos as u32)
        .map(|instant| instant.naive_utc())
        .ok_or_else(|| out_of_range("a date is infinite or far outside the years 1 to 9999"))
}

fn time(ticks: i64, per_second: i64) -> Result<Value> {
    let nanos = ticks.rem_euclid(per_second) * (NANOS_PER_SECOND / per_second);
    u32::try_from(ticks.div_euclid(per_second))
        .ok()
        .and_then(|seconds| NaiveTime::from_num_seconds_from_midnight_opt(seconds, nanos as u32))
        .map(Value::Time)
        .ok_or_else(|| out_of_range("a time is outside the 24 hours of a day"))
}

fn out_of_range(message: &str) -> Error {
    Error::new(ErrorKind::Value, message)
}

fn list(elements: &dyn Array, ty: &Type) -> Result<Value> {
    let element_type = match ty.content() {
        Type::List(element_type) => element_type,
        _ => &Type::Unknown,
    };
    let elements = (0..elements.len()).map(|row| value_at(elements, row, element_type));
    elements.collect::<Result<_>>().map(Value::List)
}

fn json(array: &dyn Array, row: usize) -> Result<Json> {
    value_at(array, row, &Type::Unknown)?.into_document()
}

fn object(members: impl Iterator<Item = Result<(String, Json)>>) -> Result<Value> {
    Ok(Value::Json(Json::Object(members.collect::<Result<_>>()?)))
}
