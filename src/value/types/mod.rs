//! The types of attributes.

mod array;
mod element;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use arrow::datatypes::{DataType, Field, TimeUnit};

pub use self::array::ArrayType;
pub use self::element::ElementType;
use super::Decimal;
use super::print::quoted;

/// The type of an attribute. `Display` gives its spelling in the schema language.
///
/// ```
/// use relata::Type;
///
/// assert_eq!("smallint unsigned".parse::<Type>()?, Type::UInt16);
/// assert_eq!(Type::List(Type::Float64.into()).to_string(), "float64[]");
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// `int8`.
    Int8,
    /// `int16`.
    Int16,
    /// `int32`.
    Int32,
    /// `int64`.
    Int64,
    /// `uint8`.
    UInt8,
    /// `uint16`.
    UInt16,
    /// `uint32`.
    UInt32,
    /// `uint64`.
    UInt64,
    /// `float32`.
    Float32,
    /// `float64`.
    Float64,
    /// `decimal(precision,scale)`.
    Decimal(u8, u8),
    /// `bool`.
    Bool,
    /// `char(n)`: at most that many characters, never padded.
    Char(u32),
    /// `varchar(n)`: at most that many characters.
    Varchar(u32),
    /// `text`.
    Text,
    /// `enum(...)`, stored and ordered as text.
    Enum(Arc<[String]>),
    /// `date`.
    Date,
    /// `time`, in microseconds.
    Time,
    /// `datetime`, in UTC and microseconds.
    DateTime,
    /// `uuid`.
    Uuid,
    /// `json`.
    Json,
    /// `bytes`.
    Bytes,
    /// `T[]`.
    List(Arc<Type>),
    /// `ndarray`, perhaps with the type of its elements and a shape.
    NdArray(ArrayType),
    /// `object`.
    Object,
    /// `attach`.
    Attach,
    /// `filepath@store`: a file that is already in the store of this name.
    FilePath(Arc<str>),
    /// `T@store`: a value of that type, which is kept as a file in the store of this name.
    Stored(Arc<Type>, Arc<str>),
    /// Left to the engine: the type of `raw_sql` and of a bare `NULL`. No table stores it.
    Unknown,
}

impl Type {
    pub(crate) fn is_integer(&self) -> bool {
        self.exact_range().is_some() && !matches!(self, Self::Decimal(..))
    }

    pub(crate) fn is_float(&self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }

    pub(crate) fn is_number(&self) -> bool {
        self.is_float() || self.exact_range().is_some()
    }

    pub(crate) fn is_text(&self) -> bool {
        matches!(self, Self::Char(_) | Self::Varchar(_) | Self::Text | Self::Enum(_))
    }

    /// Whether the values are kept as bytes in an encoding of their own.
    pub(crate) fn is_encoded(&self) -> bool {
        matches!(self, Self::NdArray(_) | Self::Object | Self::Attach)
    }

    /// Whether an engine holds the values as bytes.
    pub(crate) fn is_binary(&self) -> bool {
        *self == Self::Bytes || self.is_encoded()
    }

    /// Whether an engine can only pass the values on, and tell equal ones. Format 1 has no such type.
    pub(crate) fn is_opaque(&self) -> bool {
        self.is_encoded() || self.store().is_some()
    }

    /// Whether this is a list, at any depth, of what an array could hold.
    pub(crate) fn is_list_of_numbers(&self) -> bool {
        matches!(self, Self::List(_)) && ElementType::of(self.innermost()).is_some()
    }

    /// The type of the elements of the innermost list, or this type if it is no list.
    pub(crate) fn innermost(&self) -> &Self {
        if let Self::List(element) = self { element.innermost() } else { self }
    }

    /// Whether a table keeps the digest and the size of each value beside it.
    pub(crate) fn has_digest(&self) -> bool {
        self.is_binary() || self.is_list_of_numbers()
    }

    /// Whether one value may well take megabytes once it is fetched.
    pub(crate) fn is_large(&self) -> bool {
        self.has_digest() || matches!(self, Self::Stored(..))
    }

    /// The name of the store that has the values.
    pub(crate) fn store(&self) -> Option<&Arc<str>> {
        match self {
            Self::FilePath(store) | Self::Stored(_, store) => Some(store),
            _ => None,
        }
    }

    /// The type of the values that users give and get.
    #[doc(hidden)]
    pub fn content(&self) -> &Self {
        match self {
            Self::Stored(content, _) => content,
            Self::FilePath(_) => &Self::Text,
            _ => self,
        }
    }

    /// The type of what an engine holds, which for a value in a store is a reference.
    pub(crate) fn in_engine(&self) -> &Self {
        match self {
            _ if self.is_encoded() => &Self::Bytes,
            Self::FilePath(_) | Self::Stored(..) => &Self::Text,
            _ => self,
        }
    }

    /// The range of an integer or decimal type. A decimal's bounds are multiplied by ten to the
    /// power of its scale.
    pub(crate) fn exact_range(&self) -> Option<RangeInclusive<i128>> {
        let signed = |bits: u32| -(1 << (bits - 1))..=(1 << (bits - 1)) - 1;
        let unsigned = |bits: u32| 0..=(1 << bits) - 1;
        Some(match self {
            Self::Int8 => signed(8),
            Self::Int16 => signed(16),
            Self::Int32 => signed(32),
            Self::Int64 => signed(64),
            Self::UInt8 => unsigned(8),
            Self::UInt16 => unsigned(16),
            Self::UInt32 => unsigned(32),
            Self::UInt64 => unsigned(64),
            Self::Decimal(precision, _) => {
                let greatest = 10_i128.saturating_pow((*precision).into()) - 1;
                -greatest..=greatest
            }
            _ => return None,
        })
    }

    /// The number of digits after the point, which is 0 for every type but a decimal.
    pub(crate) fn scale(&self) -> u8 {
        match self {
            Self::Decimal(_, scale) => *scale,
            _ => 0,
        }
    }

    /// A type that holds the values of both types. If there is none, the result is `self`, and the
    /// values of `other` are refused later, when they are converted.
    pub(super) fn common_type(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unknown, other) => other,
            (Self::List(left), Self::List(right)) => {
                Self::List(Arc::new(Self::common_type((*left).clone(), (*right).clone())))
            }
            (left, right) if left == right || !left.is_number() || !right.is_number() => left,
            (left, right) if left.is_float() || right.is_float() => Self::Float64,
            (left, right) => Self::Decimal(Decimal::MAX_PRECISION, left.scale().max(right.scale())),
        }
    }

    /// The Arrow type that relata gives such a column. UUIDs and JSON travel as text.
    pub(crate) fn arrow(&self) -> DataType {
        match self {
            Self::Int8 => DataType::Int8,
            Self::Int16 => DataType::Int16,
            Self::Int32 => DataType::Int32,
            Self::Int64 => DataType::Int64,
            Self::UInt8 => DataType::UInt8,
            Self::UInt16 => DataType::UInt16,
            Self::UInt32 => DataType::UInt32,
            Self::UInt64 => DataType::UInt64,
            Self::Float32 => DataType::Float32,
            Self::Float64 => DataType::Float64,
            Self::Decimal(precision, scale) => DataType::Decimal128(*precision, *scale as i8),
            Self::Bool => DataType::Boolean,
            Self::Char(_) | Self::Varchar(_) | Self::Text | Self::Enum(_) => DataType::Utf8,
            Self::Uuid | Self::Json | Self::Unknown => DataType::Utf8,
            Self::Date => DataType::Date32,
            Self::Time => DataType::Time64(TimeUnit::Microsecond),
            Self::DateTime => DataType::Timestamp(TimeUnit::Microsecond, None),
            Self::Bytes | Self::NdArray(_) | Self::Object | Self::Attach => DataType::Binary,
            Self::FilePath(_) | Self::Stored(..) => self.content().arrow(),
            Self::List(element) => DataType::List(Arc::new(element.arrow_element())),
        }
    }

    /// The Arrow field for the elements of a list whose elements have this type.
    pub(super) fn arrow_element(&self) -> Field {
        Field::new_list_field(self.arrow(), true)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Int8 => "int8",
            Self::Int16 => "int16",
            Self::Int32 => "int32",
            Self::Int64 => "int64",
            Self::UInt8 => "uint8",
            Self::UInt16 => "uint16",
            Self::UInt32 => "uint32",
            Self::UInt64 => "uint64",
            Self::Float32 => "float32",
            Self::Float64 => "float64",
            Self::Bool => "bool",
            Self::Text => "text",
            Self::Date => "date",
            Self::Time => "time",
            Self::DateTime => "datetime",
            Self::Uuid => "uuid",
            Self::Json => "json",
            Self::Bytes => "bytes",
            Self::Object => "object",
            Self::Attach => "attach",
            Self::Unknown => "unknown",
            Self::NdArray(array) => return array.fmt(f),
            Self::FilePath(store) => return write!(f, "filepath@{store}"),
            Self::Stored(content, store) => return write!(f, "{content}@{store}"),
            Self::Decimal(precision, scale) => return write!(f, "decimal({precision},{scale})"),
            Self::Char(length) => return write!(f, "char({length})"),
            Self::Varchar(length) => return write!(f, "varchar({length})"),
            Self::List(element) => return write!(f, "{element}[]"),
            Self::Enum(members) => {
                let members: Vec<String> = members.iter().map(|member| quoted(member)).collect();
                return write!(f, "enum({})", members.join(", "));
            }
        })
    }
}
