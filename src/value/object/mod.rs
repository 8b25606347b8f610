//! [`Object`], any nested value, and DataJoint's blob encoding of it.

mod convert;
mod read;
mod write;

use std::fmt;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use num_complex::Complex;
use uuid::Uuid;

use super::{ElementType, NdArray, print};
use crate::error::count_of;

/// The value of an `object` attribute: whatever DataJoint can pack from Python or MATLAB.
///
/// Any [`Value`](crate::Value) converts into one, and a fetch can read one into a struct of your
/// own. The items of every kind of array are listed with the last index varying fastest.
///
/// ```
/// use relata::Object;
///
/// let settings = Object::Dict(vec![(Object::Text("gain".into()), Object::Float(0.5))]);
/// assert_eq!(Object::from_blob(&settings.to_blob()?)?, settings);
/// assert_eq!(settings.get("gain"), Some(&Object::Float(0.5)));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Object {
    /// Python's `None`.
    None,
    /// `True` or `False`.
    Bool(bool),
    /// An integer.
    Int(i128),
    /// An integer beyond 128 bits, in two's complement with the lowest byte first.
    BigInt(Vec<u8>),
    /// A float.
    Float(f64),
    /// A complex number.
    Complex(Complex<f64>),
    /// A decimal number of any length, as Python spells it.
    Decimal(String),
    /// Text.
    Text(String),
    /// Bytes.
    Bytes(Vec<u8>),
    /// A UUID.
    Uuid(Uuid),
    /// A calendar day.
    Date(NaiveDate),
    /// A time of day.
    Time(NaiveTime),
    /// A date and a time.
    DateTime(NaiveDateTime),
    /// A tuple.
    Tuple(Vec<Object>),
    /// A list.
    List(Vec<Object>),
    /// A set.
    Set(Vec<Object>),
    /// A dictionary, as its keys and values in order.
    Dict(Vec<(Object, Object)>),
    /// An array of numbers.
    NdArray(NdArray),
    /// An array of NumPy's `datetime64`: its unit, such as `ms`, and the `int64` counts since 1970.
    Instants(&'static str, NdArray),
    /// MATLAB's array of characters, as `uint16`. One row of them is read as text.
    Characters(NdArray),
    /// NumPy's array of objects or of strings: its shape and its items.
    Objects(Vec<usize>, Vec<Object>),
    /// NumPy's record array: the name and the array of each field.
    Records(Vec<(String, Object)>),
    /// MATLAB's cell array: its shape and its items.
    Cells(Vec<usize>, Vec<Object>),
    /// MATLAB's struct array: its shape, and the name and the items of each field.
    Structs(Vec<usize>, Vec<(String, Vec<Object>)>),
}

impl Object {
    /// The member called `name` of a dictionary, of a record array, or of a single struct.
    pub fn get(&self, name: &str) -> Option<&Self> {
        match self {
            Self::Dict(pairs) => {
                let is_it = |key: &Self| matches!(key, Self::Text(text) if text == name);
                pairs.iter().find(|(key, _)| is_it(key)).map(|(_, value)| value)
            }
            Self::Records(fields) => {
                fields.iter().find(|(own, _)| own == name).map(|(_, array)| array)
            }
            Self::Structs(_, fields) => match &fields.iter().find(|(own, _)| own == name)?.1[..] {
                [only] => Some(only),
                _ => None,
            },
            _ => None,
        }
    }
}

/// A scalar as it is, and anything else by its kind and size: `dict of 3 items`.
impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut counted =
            |kind, count: usize, noun| write!(f, "{kind} of {}", count_of(count as u64, noun));
        match self {
            Self::Tuple(items) => counted("tuple", items.len(), "item"),
            Self::List(items) => counted("list", items.len(), "item"),
            Self::Set(items) => counted("set", items.len(), "item"),
            Self::Dict(pairs) => counted("dict", pairs.len(), "item"),
            Self::Records(fields) => counted("records", fields.len(), "field"),
            Self::BigInt(bytes) => counted("integer", bytes.len(), "byte"),
            Self::None => f.write_str("None"),
            Self::Complex(number) => number.fmt(f),
            Self::Decimal(digits) => f.write_str(digits),
            Self::Instants(unit, counts) => {
                write!(f, "datetime64[{unit}] {}", print::shape(counts.shape()))
            }
            Self::Characters(codes) => write!(f, "char {}", print::shape(codes.shape())),
            Self::Objects(shape, _) => write!(f, "objects {}", print::shape(shape)),
            Self::Cells(shape, _) => write!(f, "cell {}", print::shape(shape)),
            Self::Structs(shape, _) => write!(f, "struct {}", print::shape(shape)),
            plain => f.write_str(&plain.clone().into_value().brief()),
        }
    }
}

/// The marks of a blob that MATLAB can read, of any other, and of a compressed one.
const FOR_MATLAB: &[u8] = b"mYm\0";
const FOR_PYTHON: &[u8] = b"dj0\0";
const COMPRESSED: &[u8] = b"ZL123\0";

/// Whether `bytes` begin as a blob does.
pub(crate) fn is_blob(bytes: &[u8]) -> bool {
    [FOR_MATLAB, FOR_PYTHON, COMPRESSED].iter().any(|mark| bytes.starts_with(mark))
}

/// The byte before each kind of value.
mod tag {
    pub(super) const TUPLE: u8 = 1;
    pub(super) const LIST: u8 = 2;
    pub(super) const SET: u8 = 3;
    pub(super) const DICT: u8 = 4;
    pub(super) const TEXT: u8 = 5;
    pub(super) const BYTES: u8 = 6;
    pub(super) const INT: u8 = 0x0a;
    pub(super) const BOOL: u8 = 0x0b;
    pub(super) const COMPLEX: u8 = 0x0c;
    pub(super) const FLOAT: u8 = 0x0d;
    pub(super) const ARRAY: u8 = b'A';
    pub(super) const CELLS: u8 = b'C';
    pub(super) const RECORDS: u8 = b'F';
    pub(super) const SPARSE: u8 = b'P';
    pub(super) const STRUCTS: u8 = b'S';
    pub(super) const DECIMAL: u8 = b'd';
    pub(super) const INSTANT: u8 = b't';
    pub(super) const UUID: u8 = b'u';
    pub(super) const NONE: u8 = 0xff;
}

/// The number that says what the elements of an array are.
mod class {
    use super::ElementType::{self, *};

    pub(super) const CHARACTERS: u32 = 4;
    pub(super) const OBJECTS: u32 = 5;
    /// The classes from this one on are `datetime64` in each of [`UNITS`].
    pub(super) const INSTANTS: u32 = 65_536;
    pub(super) const UNITS: [&str; 13] =
        ["Y", "M", "W", "D", "h", "m", "s", "ms", "us", "ns", "ps", "fs", "as"];
    pub(super) const NUMBERS: [(u32, ElementType); 13] = [
        (3, Bool),
        (6, Float64),
        (7, Float32),
        (8, Int8),
        (9, UInt8),
        (10, Int16),
        (11, UInt16),
        (12, Int32),
        (13, UInt32),
        (14, Int64),
        (15, UInt64),
        (6, Complex128),
        (7, Complex64),
    ];
}
