//! Converts a whole Arrow array to the type of an attribute.
//!
//! Common cases are settled a column at a time. All others, and every refusal, go through
//! [`Value::fit`], so that there is one set of rules.

use std::ops::RangeInclusive;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, ListArray, StringArray, new_null_array};
use arrow::compute::{CastOptions, cast_with_options};
use arrow::datatypes::*;

use super::{Builder, packed_at};
use crate::error::{Error, Result};
use crate::value::fit::check_text;
use crate::value::large::is_encoding;
use crate::value::{Type, Value};

/// The years 1 to 9999, in days since 1970.
const DAYS: RangeInclusive<i32> = -719_162..=2_932_896;
const MICROS_PER_DAY: i64 = 86_400_000_000;

/// Converts `array` to the canonical Arrow type of `ty`. The error has the first row that does not
/// fit, and the reason.
pub(crate) fn fit(array: &ArrayRef, ty: &Type) -> Result<ArrayRef, (usize, Error)> {
    let ty = ty.content();
    if let Some(fitted) = fit_whole_array(array, ty) {
        return Ok(fitted);
    }
    let mut builder = Builder::new(ty);
    for row in 0..array.len() {
        let value = packed_at(array, row, ty).and_then(|value| Value::fit(value, ty));
        value.and_then(|value| builder.push(&value)).map_err(|error| (row, error))?;
    }
    builder.finish().map_err(|error| (0, error))
}

/// Converts the array in one operation, or gives `None` if its values must be checked one by one.
fn fit_whole_array(array: &ArrayRef, ty: &Type) -> Option<ArrayRef> {
    let target = ty.arrow();
    match (array.data_type(), ty) {
        (_, Type::Unknown) => Some(Arc::clone(array)),
        (DataType::Null, _) => Some(new_null_array(&target, array.len())),
        (DataType::Dictionary(_, values), _) => fit_whole_array(&cast(array, values)?, ty),
        (DataType::List(_), Type::List(element)) => {
            let (_, offsets, elements, nulls) = array.as_list::<i32>().clone().into_parts();
            let (field, elements) = (element.arrow_element(), fit(&elements, element).ok()?);
            Some(Arc::new(ListArray::try_new(Arc::new(field), offsets, elements, nulls).ok()?))
        }
        (DataType::Timestamp(TimeUnit::Microsecond, Some(_)), Type::DateTime) => {
            let instants = array.as_primitive::<TimestampMicrosecondType>().clone();
            fit_whole_array(&(Arc::new(instants.with_timezone_opt(None::<&str>)) as ArrayRef), ty)
        }
        (source, _) if *source == target => all_fit(array, ty).then(|| Arc::clone(array)),
        (source, _) if casts_exactly(source, ty) => fit_whole_array(&cast(array, &target)?, ty),
        _ => None,
    }
}

/// Whether Arrow's checked cast either keeps each value, up to the nearest float, or fails.
fn casts_exactly(source: &DataType, ty: &Type) -> bool {
    match source {
        DataType::Float32 => *ty == Type::Float64,
        DataType::Decimal128(_, scale) => {
            ty.exact_range().is_some() && (0..=ty.scale() as i8).contains(scale)
        }
        DataType::LargeUtf8 | DataType::Utf8View => ty.is_text(),
        DataType::LargeBinary | DataType::BinaryView => ty.is_binary(),
        source => source.is_integer() && ty.is_number(),
    }
}

fn cast(array: &ArrayRef, target: &DataType) -> Option<ArrayRef> {
    cast_with_options(array, target, &CastOptions { safe: false, ..CastOptions::default() }).ok()
}

/// Whether all values of an array that already has the Arrow type of `ty` also meet the range,
/// length or other rules of `ty`.
fn all_fit(array: &dyn Array, ty: &Type) -> bool {
    match ty {
        Type::Uuid | Type::Json => false,
        Type::Date => within::<Date32Type>(array, DAYS),
        Type::Time => within::<Time64MicrosecondType>(array, 0..=MICROS_PER_DAY - 1),
        Type::DateTime => {
            let midnight = |day: i32| i64::from(day) * MICROS_PER_DAY;
            let micros = midnight(*DAYS.start())..=midnight(DAYS.end() + 1) - 1;
            within::<TimestampMicrosecondType>(array, micros)
        }
        Type::Decimal(..) => ty.exact_range().is_some_and(|r| within::<Decimal128Type>(array, r)),
        ty if ty.is_encoded() => {
            array.as_binary::<i32>().iter().flatten().all(|it| is_encoding(it, ty))
        }
        ty if ty.is_text() => texts_fit(array.as_string(), ty),
        _ => true,
    }
}

fn within<T: ArrowPrimitiveType>(array: &dyn Array, range: RangeInclusive<T::Native>) -> bool {
    array.as_primitive::<T>().iter().flatten().all(|number| range.contains(&number))
}

fn texts_fit(texts: &StringArray, ty: &Type) -> bool {
    let offsets = texts.value_offsets();
    let max_bytes = match ty {
        Type::Char(max) | Type::Varchar(max) => i64::from(*max),
        Type::Enum(_) => -1,
        _ => i64::MAX,
    };
    let bytes = &texts.value_data()[offsets[0] as usize..offsets[texts.len()] as usize];
    let short = offsets.windows(2).all(|ends| i64::from(ends[1] - ends[0]) <= max_bytes);
    short && !bytes.contains(&0) || texts.iter().flatten().all(|text| check_text(text, ty).is_ok())
}
