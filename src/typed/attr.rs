//! [`Attr`], an attribute that knows its table and its type.

use std::fmt;
use std::marker::PhantomData;

use super::{AttrType, Comparable, Text};
use crate::expr::{AttrName, Claim, Comparand, Cond, Expr, Field, Per, SortTerm, TextPattern};
use crate::value::Value;

/// An attribute of a table, whose values have the Rust type `T`.
///
/// It serves as a name, in a formula and in a filter, and always means the attribute of its own
/// table. `where_` and `gather` follow foreign keys to that table. Every other operator needs the
/// attribute in its operand, and refuses a namesake from another table.
#[must_use]
pub struct Attr<T>(pub(super) Claim, PhantomData<fn() -> T>);

impl<T> Attr<T> {
    /// The attribute `name` of the table or view `table`.
    pub const fn new(table: &'static str, name: &'static str) -> Self {
        Self(Claim { table, attribute: name }, PhantomData)
    }

    /// The name in the schema, for [`U`](crate::U) and wherever else a plain string is wanted.
    pub const fn name(&self) -> &'static str {
        self.0.attribute
    }

    /// Sorts by this attribute, least first.
    pub fn asc(&self) -> SortTerm {
        self.sorted("")
    }

    /// Sorts by this attribute, greatest first.
    pub fn desc(&self) -> SortTerm {
        self.sorted(" DESC")
    }

    #[track_caller]
    pub(crate) fn table(&self) -> Expr {
        super::table(self.0.table)
    }

    #[track_caller]
    fn to_field(self) -> Field {
        self.table().field(self.name())
    }

    fn sorted(self, direction: &str) -> SortTerm {
        let name = self.name();
        let is_plain = name != "KEY" && name.chars().all(|it| it.is_alphanumeric() || it == '_');
        let quote = if is_plain { "" } else { "\"" };
        SortTerm { text: format!("{quote}{name}{quote}{direction}"), claims: self.0.into() }
    }
}

impl<T: AttrType> Attr<T> {
    /// Holds where the value equals `other`.
    #[track_caller]
    pub fn eq(&self, other: impl Comparable<T::Kind>) -> Cond {
        self.to_field().eq(other)
    }

    /// Holds where the value differs from `other`.
    #[track_caller]
    pub fn ne(&self, other: impl Comparable<T::Kind>) -> Cond {
        self.to_field().ne(other)
    }

    /// Holds where the value is less than `other`.
    #[track_caller]
    pub fn lt(&self, other: impl Comparable<T::Kind>) -> Cond {
        self.to_field().lt(other)
    }

    /// Holds where the value is at most `other`.
    #[track_caller]
    pub fn le(&self, other: impl Comparable<T::Kind>) -> Cond {
        self.to_field().le(other)
    }

    /// Holds where the value is greater than `other`.
    #[track_caller]
    pub fn gt(&self, other: impl Comparable<T::Kind>) -> Cond {
        self.to_field().gt(other)
    }

    /// Holds where the value is at least `other`.
    #[track_caller]
    pub fn ge(&self, other: impl Comparable<T::Kind>) -> Cond {
        self.to_field().ge(other)
    }

    /// Holds from `low` to `high`, both included.
    #[track_caller]
    pub fn between(
        &self,
        low: impl Comparable<T::Kind> + Into<Value>,
        high: impl Comparable<T::Kind> + Into<Value>,
    ) -> Cond {
        self.to_field().between(low, high)
    }

    /// Holds where the value is one of `values`.
    #[track_caller]
    pub fn isin(&self, values: impl IntoIterator<Item: Comparable<T::Kind> + Into<Value>>) -> Cond {
        self.to_field().isin(values)
    }

    /// Holds where the value is NULL.
    #[track_caller]
    pub fn is_null(&self) -> Cond {
        self.to_field().is_null()
    }
}

impl<T: AttrType<Kind = Text>> Attr<T> {
    /// Holds where the whole text matches a regular expression.
    #[track_caller]
    pub fn matches(&self, pattern: impl Into<TextPattern>) -> Cond {
        self.to_field().matches(pattern)
    }

    /// Holds where a part of the text matches a regular expression.
    #[track_caller]
    pub fn finds(&self, pattern: impl Into<TextPattern>) -> Cond {
        self.to_field().finds(pattern)
    }
}

impl<T> Clone for Attr<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Attr<T> {}

impl<T> fmt::Debug for Attr<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.0.table, self.name())
    }
}

#[diagnostic::do_not_recommend]
impl<T: AttrType> Comparable<T::Kind> for Attr<T> {}

impl<T> From<Attr<T>> for AttrName {
    fn from(attribute: Attr<T>) -> Self {
        Self { name: attribute.name().into(), claims: attribute.0.into() }
    }
}

impl<T> From<Attr<T>> for Per {
    fn from(attribute: Attr<T>) -> Self {
        Self::attribute(attribute.into())
    }
}

impl<T> From<Attr<T>> for SortTerm {
    fn from(attribute: Attr<T>) -> Self {
        attribute.asc()
    }
}

impl<T> From<Attr<T>> for Field {
    #[track_caller]
    fn from(attribute: Attr<T>) -> Self {
        attribute.to_field()
    }
}

impl<T> From<Attr<T>> for Comparand {
    #[track_caller]
    fn from(attribute: Attr<T>) -> Self {
        attribute.to_field().into()
    }
}
