//! Collects a long sequence of numbers without a [`Value`] for each.

use crate::value::nd_array::Data;
use crate::value::{ElementType, NdArray, Value};

/// A sequence is packed once it has this many elements.
const MIN_PACKED: usize = 64;

/// The types to pack numbers in, from the narrowest.
const TYPES: [ElementType; 6] = {
    use ElementType::*;
    [UInt8, Int16, Int32, Int64, Float32, Float64]
};

/// The elements of a sequence so far.
pub(super) enum Sequence {
    Plain(Vec<Value>),
    /// These are packed if enough of them come, and one type holds them all.
    Short(Vec<Value>),
    Packed(Data),
}

impl Sequence {
    pub(super) fn new(length: usize, packs: bool) -> Self {
        match packs {
            true => Self::Short(Vec::with_capacity(length.min(MIN_PACKED))),
            false => Self::Plain(Vec::with_capacity(length)),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, value: Value) {
        match self {
            Self::Packed(data) => {
                if !data.push(&value) {
                    *self = Self::narrowest(|| data.values().chain([value.clone()]));
                }
            }
            Self::Short(values) if values.len() == MIN_PACKED => {
                values.push(value);
                *self = Self::narrowest(|| values.iter().cloned());
            }
            Self::Plain(values) | Self::Short(values) => values.push(value),
        }
    }

    #[cold]
    fn narrowest<I: Iterator<Item = Value>>(values: impl Fn() -> I) -> Self {
        let packed = TYPES.into_iter().find_map(|element| {
            let mut data = Data::new(element);
            values().all(|value| data.push(&value)).then_some(data)
        });
        packed.map_or_else(|| Self::Plain(values().collect()), Self::Packed)
    }

    pub(super) fn finish(self) -> Value {
        match self {
            Self::Plain(values) | Self::Short(values) => Value::List(values),
            Self::Packed(data) => Value::NdArray(NdArray::list(data)),
        }
    }
}
