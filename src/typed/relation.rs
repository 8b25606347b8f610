//! [`Relation`], the constant that stands for a table or a view.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Add, BitAnd, Deref, Mul, Sub};

use super::{AttrType, Comparable, NoValue, typed_tests};
use crate::expr::{Comparand, Cond, Expr, Field, Per, TextPattern};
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

impl<A: Deref<Target = Expr>, V: AttrType> Relation<A, V> {
    typed_tests!(V::Kind);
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
        impl<A, V: AttrType> Comparable<V::Kind> for $relation {}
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
