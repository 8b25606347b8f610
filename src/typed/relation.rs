//! [`Relation`], the constant that stands for a table or a view.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Add, BitAnd, Deref, Mul, Sub};

use super::{AttrType, Comparable, NoValue};
use crate::expr::{Comparand, Cond, Expr, Field, Per};
use crate::value::Value;

/// A table, a part or a view of a generated module. It serves wherever an [`Expr`] does.
///
/// It dereferences to its attributes `A`, and those to the expression. `V` is the type of its
/// attribute `value`, which the tests here compare. Two tables differ in type, so an array of them
/// is written `[Speed.expr(), Age.expr()]`.
#[must_use = "an expression does nothing until it is run"]
pub struct Relation<A, V = NoValue>(A, PhantomData<fn() -> V>);

impl<A, V> Relation<A, V> {
    /// The relation that has these attributes.
    pub const fn new(attributes: A) -> Self {
        Self(attributes, PhantomData)
    }
}

impl<A: Deref<Target = Expr>, V> Relation<A, V> {
    /// The plain expression.
    pub fn expr(&self) -> Expr {
        Expr::clone(self)
    }

    fn to_field(&self) -> Field {
        self.expr().into()
    }
}

// These are written out, here and for `Attr`, since rustc's messages would quote a macro at length.
impl<A: Deref<Target = Expr>, V: AttrType> Relation<A, V> {
    /// Holds where the value equals `other`.
    pub fn eq(&self, other: impl Comparable<V::Kind>) -> Cond {
        self.to_field().eq(other)
    }

    /// Holds where the value differs from `other`.
    pub fn ne(&self, other: impl Comparable<V::Kind>) -> Cond {
        self.to_field().ne(other)
    }

    /// Holds where the value is less than `other`.
    pub fn lt(&self, other: impl Comparable<V::Kind>) -> Cond {
        self.to_field().lt(other)
    }

    /// Holds where the value is at most `other`.
    pub fn le(&self, other: impl Comparable<V::Kind>) -> Cond {
        self.to_field().le(other)
    }

    /// Holds where the value is greater than `other`.
    pub fn gt(&self, other: impl Comparable<V::Kind>) -> Cond {
        self.to_field().gt(other)
    }

    /// Holds where the value is at least `other`.
    pub fn ge(&self, other: impl Comparable<V::Kind>) -> Cond {
        self.to_field().ge(other)
    }

    /// Holds from `low` to `high`, both included.
    pub fn between(
        &self,
        low: impl Comparable<V::Kind> + Into<Value>,
        high: impl Comparable<V::Kind> + Into<Value>,
    ) -> Cond {
        self.to_field().between(low, high)
    }

    /// Holds where the value is one of `values`.
    pub fn isin(&self, values: impl IntoIterator<Item: Comparable<V::Kind> + Into<Value>>) -> Cond {
        self.to_field().isin(values)
    }
}

impl<A, V> Deref for Relation<A, V> {
    type Target = A;

    fn deref(&self) -> &A {
        &self.0
    }
}

impl<A: Deref<Target = Expr>, V> fmt::Display for Relation<A, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.expr(), f)
    }
}

impl<A: Deref<Target = Expr>, V> fmt::Debug for Relation<A, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.expr(), f)
    }
}

macro_rules! as_expression {
    ($relation:ty) => {
        as_expression!($relation => Expr, Cond, Field, Comparand, Per);
        as_expression!($relation: BitAnd bitand Cond, Sub sub Cond, Mul mul Expr, Add add Expr);

        #[diagnostic::do_not_recommend]
        impl<A: Deref<Target = Expr>, V: AttrType> Comparable<V::Kind> for $relation {}
    };
    ($relation:ty => $($target:ty),+) => {$(
        impl<A: Deref<Target = Expr>, V> From<$relation> for $target {
            fn from(relation: $relation) -> Self {
                Self::from(relation.expr())
            }
        }
    )+};
    ($relation:ty: $($operator:ident $method:ident $operand:ty),+) => {$(
        impl<A: Deref<Target = Expr>, V, R: Into<$operand>> $operator<R> for $relation {
            type Output = Expr;

            #[track_caller]
            fn $method(self, other: R) -> Expr {
                self.expr().$method(other)
            }
        }
    )+};
}

as_expression!(Relation<A, V>);
as_expression!(&Relation<A, V>);
