//! The scalars that `plan/provenance` builds on, chiefly fingerprints, which are hashes of sets of
//! rows. They are here because only this module may construct unchecked scalars.

use super::{Aggregate, Function, Reduction, Scalar};
use crate::value::Type;

impl Scalar {
    /// A hash of these values, which is never NULL.
    pub(crate) fn fingerprint(values: impl IntoIterator<Item = Self>) -> Self {
        Self::call(Function::Fingerprint, values, Type::Int64)
    }

    /// Combines the fingerprints of two sets of rows, which must have no row in common.
    pub(crate) fn combined_with(self, other: Self) -> Self {
        Self::call(Function::Xor, [self, other], Type::Int64)
    }

    /// Casts this text, which must be a valid document, to JSON.
    pub(crate) fn into_json(self) -> Self {
        Self::node(super::Op::Cast, [self], Type::Json)
    }
}

impl Aggregate {
    /// Combines the fingerprints of single rows into the fingerprint of their set, whatever their
    /// order.
    pub(crate) fn combined(fingerprint: Scalar) -> Self {
        Self::of(Reduction::Xor, vec![fingerprint], Type::Int64)
    }
}
