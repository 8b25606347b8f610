//! Fingerprints: numbers that stand for rows, whatever their order.

use super::{Aggregate, Function, Reduction, Scalar};
use crate::value::Type;

impl Scalar {
    /// A hash of these values, which is never NULL.
    pub(crate) fn fingerprint(values: impl IntoIterator<Item = Self>) -> Self {
        Self::call(Function::Fingerprint, values, Type::Int64)
    }

    /// The fingerprint of the rows behind both, which must have none in common.
    pub(crate) fn combined_with(self, other: Self) -> Self {
        Self::call(Function::Xor, [self, other], Type::Int64)
    }

    /// This text, which must be a JSON document, as one.
    pub(crate) fn into_json(self) -> Self {
        Self::node(super::Op::Cast, [self], Type::Json)
    }
}

impl Aggregate {
    /// The fingerprint of a set of rows, from those of its rows.
    pub(crate) fn combined(fingerprint: Scalar) -> Self {
        Self::of(Reduction::Xor, vec![fingerprint], Type::Int64)
    }
}
