//! The scalars that `plan/provenance` builds on, chiefly fingerprints, which are hashes of sets of
//! rows. They are here because only this module may construct unchecked scalars.

use super::{Aggregate, Function, Reduction, Scalar};
use crate::error::Result;
use crate::syntax::term::Arithmetic;
use crate::value::Type;

impl Scalar {
    /// A hash of these values, which is never NULL.
    pub(crate) fn fingerprint(values: impl IntoIterator<Item = Self>) -> Self {
        Self::call(Function::Fingerprint, values, Type::Int64)
    }

    /// The digest of this large value, or this text itself as a digest.
    pub(crate) fn digest(self) -> Self {
        Self::call(Function::Digest, [self], Type::Text)
    }

    /// The bytes of the file that this reference to a store stands for.
    pub(crate) fn stored_size(self) -> Self {
        let text = |text: &str| Self::typed(text.into(), Type::Text);
        let part = |whole, mark, number| {
            Self::call(Function::SplitPart, [whole, text(mark), Self::integer(number)], Type::Text)
        };
        // A reference starts with `{"size":`, the number and a comma.
        Self::node(super::Op::Cast, [part(part(self, ",", 1), ":", 2)], Type::Int64)
    }

    /// The sum of these sizes, in which NULL counts as 0.
    pub(crate) fn total(sizes: Vec<Self>) -> Result<Self> {
        let mut sizes = sizes.into_iter().map(|size| Self::coalesce(vec![size, Self::integer(0)]));
        let first = sizes.next().unwrap_or(Ok(Self::integer(0)))?;
        sizes.try_fold(first, |sum, size| Self::arithmetic(Arithmetic::Add, sum, size?))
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
    pub(crate) fn total(size: Scalar) -> Self {
        Self::of(Reduction::Sum, vec![size], Type::Int64)
    }

    /// Combines the fingerprints of single rows into the fingerprint of their set, whatever their
    /// order.
    pub(crate) fn combined(fingerprint: Scalar) -> Self {
        Self::of(Reduction::Xor, vec![fingerprint], Type::Int64)
    }
}
