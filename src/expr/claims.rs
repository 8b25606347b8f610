//! Names that may know their table, as those of typed attributes do.
//!
//! A typed attribute lowers to the same name or formula that one would write by hand. Beside that it
//! leaves a claim, which the planner checks so that a namesake is never read in its place.

use std::hash::{Hash, Hasher};

use crate::value::Name;

/// Says that the name `attribute` must find the attribute of `table`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Claim {
    pub(crate) table: &'static str,
    pub(crate) attribute: &'static str,
}

/// Like its place, the claims of an operator are not printed, and play no part in equality.
#[derive(Clone, Debug, Default)]
pub(crate) struct Claims(Vec<Claim>);

impl Claims {
    pub(crate) fn and(mut self, other: &Self) -> Self {
        for claim in other.iter() {
            if !self.0.contains(claim) {
                self.0.push(*claim);
            }
        }
        self
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Claim> {
        self.0.iter()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl From<Claim> for Claims {
    fn from(claim: Claim) -> Self {
        Self(vec![claim])
    }
}

impl PartialEq for Claims {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Claims {}

impl Hash for Claims {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// The name of an attribute. A string or a [typed attribute](crate::typed::Attr) converts into it.
#[derive(Clone, Debug)]
pub struct AttrName {
    pub(crate) name: Name,
    pub(crate) claims: Claims,
}

impl<S: AsRef<str>> From<S> for AttrName {
    fn from(name: S) -> Self {
        Self { name: name.as_ref().into(), claims: Claims::default() }
    }
}

/// A term of an order. A string such as `"value DESC"` converts into it, and so does a
/// [typed attribute](crate::typed::Attr).
#[derive(Clone, Debug)]
pub struct SortTerm {
    pub(crate) text: String,
    pub(crate) claims: Claims,
}

impl SortTerm {
    /// The text of each term, and the claims of them all.
    pub(super) fn split(terms: impl IntoIterator<Item: Into<Self>>) -> (Vec<String>, Claims) {
        let (mut texts, mut claims) = (Vec::new(), Claims::default());
        for term in terms.into_iter().map(Into::into) {
            claims = claims.and(&term.claims);
            texts.push(term.text);
        }
        (texts, claims)
    }
}

impl<S: AsRef<str>> From<S> for SortTerm {
    fn from(term: S) -> Self {
        Self { text: term.as_ref().to_owned(), claims: Claims::default() }
    }
}
