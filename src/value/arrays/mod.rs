//! Columns of values as Arrow arrays.

mod builder;
pub(crate) mod digest;
mod fit;
pub(crate) mod leaves;
mod read;
pub(crate) mod sizes;

use std::sync::Arc;

use arrow::array::ArrayRef;
use arrow::datatypes::DataType;
use arrow::error::ArrowError;

pub(crate) use builder::Builder;
pub(crate) use fit::fit;
pub(crate) use read::{packed_at, value_at};

use super::{Decimal, Type, Value};
use crate::error::{Error, ErrorKind, Result};

/// Builds an array from values that already fit `ty`.
pub(crate) fn build<'a>(values: impl Iterator<Item = &'a Value>, ty: &Type) -> Result<ArrayRef> {
    let mut builder = Builder::new(ty);
    for value in values {
        builder.push(value)?;
    }
    builder.finish()
}

/// The type that holds the values of an Arrow type, if there is one.
pub(crate) fn type_of(data_type: &DataType) -> Option<Type> {
    use DataType as Arrow;
    Some(match data_type {
        Arrow::Boolean => Type::Bool,
        Arrow::Int8 => Type::Int8,
        Arrow::Int16 => Type::Int16,
        Arrow::Int32 => Type::Int32,
        Arrow::Int64 => Type::Int64,
        Arrow::UInt8 => Type::UInt8,
        Arrow::UInt16 => Type::UInt16,
        Arrow::UInt32 => Type::UInt32,
        Arrow::UInt64 => Type::UInt64,
        Arrow::Float16 | Arrow::Float32 => Type::Float32,
        Arrow::Float64 => Type::Float64,
        Arrow::Decimal32(precision, scale)
        | Arrow::Decimal64(precision, scale)
        | Arrow::Decimal128(precision, scale)
        | Arrow::Decimal256(precision, scale)
            if *precision <= Decimal::MAX_PRECISION =>
        {
            Type::Decimal(*precision, u8::try_from(*scale).ok()?)
        }
        Arrow::Utf8 | Arrow::LargeUtf8 | Arrow::Utf8View => Type::Text,
        Arrow::Binary | Arrow::LargeBinary | Arrow::BinaryView | Arrow::FixedSizeBinary(_) => {
            Type::Bytes
        }
        Arrow::Date32 | Arrow::Date64 => Type::Date,
        Arrow::Time32(_) | Arrow::Time64(_) => Type::Time,
        Arrow::Timestamp(..) => Type::DateTime,
        Arrow::List(element) | Arrow::LargeList(element) | Arrow::FixedSizeList(element, _) => {
            Type::List(Arc::new(type_of(element.data_type())?))
        }
        Arrow::Dictionary(_, values) => type_of(values)?,
        Arrow::Struct(_) | Arrow::Map(..) => Type::Json,
        _ => return None,
    })
}

/// Arrow's own message, as an error about a value.
pub(crate) fn arrow_error(error: ArrowError) -> Error {
    Error::new(ErrorKind::Value, error.to_string())
}
