//! The types that the elements of an array can have.

use std::fmt;

use super::Type;

/// The type of the elements of an [`NdArray`](crate::NdArray). It prints as in the schema language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ElementType {
    /// `bool`.
    Bool,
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
    /// `complex64`.
    Complex64,
    /// `complex128`.
    Complex128,
}

impl fmt::Display for ElementType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl ElementType {
    pub(crate) const ALL: &[Self] = &[
        Self::Bool,
        Self::Int8,
        Self::Int16,
        Self::Int32,
        Self::Int64,
        Self::UInt8,
        Self::UInt16,
        Self::UInt32,
        Self::UInt64,
        Self::Float32,
        Self::Float64,
        Self::Complex64,
        Self::Complex128,
    ];

    /// NumPy's letter for the kind of element, and the bytes that one takes.
    pub(crate) fn kind_and_width(self) -> (char, usize) {
        match self {
            Self::Bool => ('b', 1),
            Self::Int8 => ('i', 1),
            Self::Int16 => ('i', 2),
            Self::Int32 => ('i', 4),
            Self::Int64 => ('i', 8),
            Self::UInt8 => ('u', 1),
            Self::UInt16 => ('u', 2),
            Self::UInt32 => ('u', 4),
            Self::UInt64 => ('u', 8),
            Self::Float32 => ('f', 4),
            Self::Float64 => ('f', 8),
            Self::Complex64 => ('c', 8),
            Self::Complex128 => ('c', 16),
        }
    }

    pub(crate) fn width(self) -> usize {
        self.kind_and_width().1
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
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
            Self::Complex64 => "complex64",
            Self::Complex128 => "complex128",
        }
    }

    /// The element type that holds just the values of `ty`, if there is one.
    pub(crate) fn of(ty: &Type) -> Option<Self> {
        Self::ALL.iter().copied().find(|element| !element.is_complex() && element.part() == *ty)
    }

    pub(crate) fn is_complex(self) -> bool {
        matches!(self, Self::Complex64 | Self::Complex128)
    }

    /// The type of an element, or of each part of a complex one.
    pub(crate) fn part(self) -> Type {
        match self {
            Self::Bool => Type::Bool,
            Self::Int8 => Type::Int8,
            Self::Int16 => Type::Int16,
            Self::Int32 => Type::Int32,
            Self::Int64 => Type::Int64,
            Self::UInt8 => Type::UInt8,
            Self::UInt16 => Type::UInt16,
            Self::UInt32 => Type::UInt32,
            Self::UInt64 => Type::UInt64,
            Self::Float32 | Self::Complex64 => Type::Float32,
            Self::Float64 | Self::Complex128 => Type::Float64,
        }
    }
}
