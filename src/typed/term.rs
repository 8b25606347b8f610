//! [`Term`], a formula that is built from typed attributes.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};

use sqlparser::keywords::ALL_KEYWORDS;

use super::{Attr, AttrType, Number};
use crate::expr::{Claims, Cond, Formula, Language, Test};

/// A formula of typed attributes, such as `Speed.value.avg() * 3.6`. Its result has the kind `K`.
///
/// It lowers to the SQL string that it prints as. Like any such string, it sees only the attributes
/// of its operand, under `where_` too.
#[must_use]
pub struct Term<K> {
    sql: String,
    binding: Binding,
    claims: Claims,
    kind: PhantomData<fn() -> K>,
}

/// How tightly the outermost operator of a term binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Sum,
    Product,
    Sign,
    Atom,
}

impl<K> Term<K> {
    fn new(sql: String, binding: Binding, claims: Claims) -> Self {
        Self { sql, binding, claims, kind: PhantomData }
    }

    fn call<R>(self, function: &str) -> Term<R> {
        Term::new(format!("{function}({})", self.sql), Binding::Atom, self.claims)
    }

    fn bracketed(&self, is_needed: bool) -> String {
        if is_needed { format!("({})", self.sql) } else { self.sql.clone() }
    }

    fn infix(self, sign: &str, binding: Binding, right: &Self) -> Self {
        let sides =
            (self.bracketed(self.binding < binding), right.bracketed(right.binding <= binding));
        Self::new(
            format!("{} {sign} {}", sides.0, sides.1),
            binding,
            self.claims.and(&right.claims),
        )
    }
}

fn condition(text: String, claims: Claims) -> Cond {
    Cond::new(Test::String { text, language: Language::Sql, claims })
}

macro_rules! comparisons {
    ($($method:ident $sign:literal),+) => {$(
        #[doc = concat!("The condition `self ", $sign, " other`.")]
        pub fn $method(&self, other: impl Into<Self>) -> Cond {
            let other = other.into();
            condition(format!("{self} {} {other}", $sign), other.claims.and(&self.claims))
        }
    )+};
}

impl Term<Number> {
    comparisons!(eq "=", ne "<>", lt "<", le "<=", gt ">", ge ">=");

    /// Holds from `low` to `high`, both included.
    pub fn between(&self, low: impl Into<Self>, high: impl Into<Self>) -> Cond {
        let (low, high) = (low.into(), high.into());
        let text = format!("{self} BETWEEN {low} AND {high}");
        condition(text, low.claims.and(&high.claims).and(&self.claims))
    }
}

macro_rules! functions {
    ($kind:ty => $result:ty: $($function:ident $meaning:literal),+) => {$(
        #[doc = $meaning]
        pub fn $function(self) -> Term<$result> {
            Term::<$kind>::from(self).call(stringify!($function))
        }
    )+};
}

macro_rules! functions_of_any_kind {
    ($kind:ty) => {
        functions!($kind => $kind: min "The least value of a group.", max "The greatest value of a group.");
        functions!($kind => Number: count "How many values of a group are not NULL.");
    };
}

macro_rules! functions_of_numbers {
    () => {
        functions!(Number => Number:
            sum "The sum of a group.",
            avg "The mean of a group.",
            median "The median of a group.",
            stddev_samp "The sample standard deviation of a group.",
            var_samp "The sample variance of a group.",
            abs "The absolute value.",
            sqrt "The square root."
        );
    };
}

impl<K> Term<K> {
    functions_of_any_kind!(K);
}

impl<T: AttrType> Attr<T> {
    functions_of_any_kind!(T::Kind);
}

impl Term<Number> {
    functions_of_numbers!();
}

impl<T: AttrType<Kind = Number>> Attr<T> {
    functions_of_numbers!();
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident $sign:literal $binding:ident),+) => {$(
        impl<R: Into<Self>> $operator<R> for Term<Number> {
            type Output = Self;

            fn $method(self, right: R) -> Self {
                self.infix($sign, Binding::$binding, &right.into())
            }
        }

        impl<T: AttrType<Kind = Number>, R: Into<Term<Number>>> $operator<R> for Attr<T> {
            type Output = Term<Number>;

            fn $method(self, right: R) -> Term<Number> {
                Term::<Number>::from(self).$method(right)
            }
        }

        arithmetic!(@after i32, $operator $method);
        arithmetic!(@after f64, $operator $method);
    )+};
    (@after $number:ty, $operator:ident $method:ident) => {
        impl $operator<Term<Number>> for $number {
            type Output = Term<Number>;

            fn $method(self, right: Term<Number>) -> Term<Number> {
                Term::from(self).$method(right)
            }
        }

        impl<T: AttrType<Kind = Number>> $operator<Attr<T>> for $number {
            type Output = Term<Number>;

            fn $method(self, right: Attr<T>) -> Term<Number> {
                Term::from(self).$method(right)
            }
        }
    };
}

arithmetic!(Add add "+" Sum, Sub sub "-" Sum, Mul mul "*" Product, Div div "/" Product);

impl Neg for Term<Number> {
    type Output = Self;

    fn neg(self) -> Self {
        // Two signs in a row would start a comment.
        Self::new(
            format!("-{}", self.bracketed(self.binding <= Binding::Sign)),
            Binding::Sign,
            self.claims,
        )
    }
}

impl<T: AttrType<Kind = Number>> Neg for Attr<T> {
    type Output = Term<Number>;

    fn neg(self) -> Term<Number> {
        -Term::from(self)
    }
}

impl<T: AttrType> From<Attr<T>> for Term<T::Kind> {
    fn from(attribute: Attr<T>) -> Self {
        Self::new(identifier(attribute.name()), Binding::Atom, attribute.0.into())
    }
}

/// Spells a name for a SQL string, in backticks unless it is surely read as a name without them.
fn identifier(name: &str) -> String {
    let is_word = name.starts_with(char::is_alphabetic)
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
    let is_keyword = ALL_KEYWORDS.binary_search(&&*name.to_ascii_uppercase()).is_ok();
    match name {
        "value" | "session" => name.to_owned(),
        _ if is_word && !is_keyword => name.to_owned(),
        _ => format!("`{}`", name.replace('`', "``")),
    }
}

fn number(digits: String) -> Term<Number> {
    let binding = if digits.starts_with('-') { Binding::Sign } else { Binding::Atom };
    Term::new(digits, binding, Claims::default())
}

macro_rules! from_integers {
    ($($integer:ty),+) => {$(
        impl From<$integer> for Term<Number> {
            fn from(integer: $integer) -> Self {
                number(integer.to_string())
            }
        }
    )+};
}

from_integers!(i8, i16, i32, i64, u8, u16, u32, u64, usize);

impl From<f64> for Term<Number> {
    fn from(float: f64) -> Self {
        // Without an exponent SQL reads a decimal, whose arithmetic can overflow where a float's
        // does not.
        number(match float {
            _ if float.is_finite() => format!("{float:e}"),
            _ => format!("CAST('{float}' AS float64)"),
        })
    }
}

impl<K> From<Term<K>> for Formula {
    fn from(term: Term<K>) -> Self {
        condition(term.sql, term.claims).into()
    }
}

/// As the whole of a formula, an attribute is renamed.
impl<T: AttrType> From<Attr<T>> for Formula {
    fn from(attribute: Attr<T>) -> Self {
        Term::<T::Kind>::from(attribute).into()
    }
}

impl<K> Clone for Term<K> {
    fn clone(&self) -> Self {
        Self::new(self.sql.clone(), self.binding, self.claims.clone())
    }
}

impl<K> fmt::Display for Term<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sql)
    }
}

impl<K> fmt::Debug for Term<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Term").field(&self.sql).finish()
    }
}
