//! The functions of SQL strings, each with its spellings, its types and its value.

mod choices;
mod dates;
mod lists;
mod numbers;
mod text;

use chrono::Datelike;

use super::datum::{Datum, Family, Type};
use super::term::{BOOL, FLOAT, INT, Series, arithmetic_type, common_type};
use super::verdict::{Reason, Verdict, every, unless};

pub use lists::LIST;

#[derive(Debug)]
pub struct Function {
    /// Each is a name to call, or else a template in which `{0}` is the first argument.
    pub spellings: &'static [&'static str],
    pub params: &'static [Param],
    pub gives: Gives,
    /// Otherwise the result is NULL if any argument is.
    sees_nulls: bool,
    value: fn(&[Datum]) -> Datum,
}

/// What an argument may be.
#[derive(Clone, Copy, Debug)]
pub enum Param {
    Of(Family),
    /// A value of any one of these families.
    OneOf(&'static [Family]),
    /// A value of the type of the first argument.
    Alike,
    /// An integer from the first number to the second.
    Between(i128, i128),
    /// The same, written as a literal.
    Places(i128, i128),
    /// One of these texts, written as a literal.
    Pattern(&'static [&'static str]),
    /// One of these units of time.
    Unit(&'static [&'static str]),
    ListOf(Family),
}

/// The type of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gives {
    Of(Family),
    /// A float that engines may round differently.
    Approximate,
    /// The type that arithmetic on the first argument has.
    Widened,
    /// The type that the first and the last argument are brought to.
    Common,
}

pub const NUMBER: Param = Param::OneOf(&[Family::Int, Family::Float, Family::Decimal]);
pub const SCALAR: Param = Param::OneOf(&[
    Family::Int,
    Family::Float,
    Family::Decimal,
    Family::Text,
    Family::Date,
    Family::DateTime,
    Family::Time,
    Family::Bool,
]);

pub fn all() -> impl Iterator<Item = &'static Function> {
    [choices::ALL, numbers::ALL, text::ALL, dates::ALL, lists::ALL].into_iter().flatten()
}

const fn function(
    spellings: &'static [&'static str],
    params: &'static [Param],
    gives: Gives,
    value: fn(&[Datum]) -> Datum,
) -> Function {
    Function { spellings, params, gives, sees_nulls: false, value }
}

impl Function {
    const fn seeing_nulls(self) -> Self {
        Self { sees_nulls: true, ..self }
    }

    /// Tells it from every other function.
    pub fn signature(&self) -> String {
        format!("{} of {}", self.spellings[0], self.params.len())
            + &self.params.first().map(|first| format!(" from {first:?}")).unwrap_or_default()
    }

    /// The arguments are of the types that `params` asks for.
    pub fn apply(&self, args: &[Series], rows: usize) -> Verdict<Series> {
        let ty = match self.gives {
            Gives::Of(Family::Bool) => BOOL,
            Gives::Of(Family::Int) => Type::some(Family::Int),
            Gives::Of(Family::Float) | Gives::Approximate => FLOAT,
            Gives::Of(family) => Type::some(family),
            Gives::Widened => arithmetic_type(args[0].ty, INT),
            Gives::Common => common_type(args[0].ty, args[args.len() - 1].ty)?,
        };
        let value = |row: usize| {
            let args: Vec<Datum> = args.iter().map(|arg| arg.values[row].clone()).collect();
            if !self.sees_nulls && args.iter().any(Datum::is_null) {
                return Ok(Datum::Null);
            }
            let value = match (self.value)(&args) {
                Datum::Int(own) if ty.family == Family::Decimal => Datum::Cents(own * 100),
                Datum::Float(own) if self.gives == Gives::Approximate => Datum::Near(own),
                value => value,
            };
            unless(!ty.is("uint64") && overflows(&value), Reason::Overflow).map(|()| value)
        };
        Ok(Series { ty, values: every((0..rows).map(value))? })
    }
}

fn overflows(value: &Datum) -> bool {
    match value {
        Datum::Int(own) => i64::try_from(*own).is_err(),
        Datum::Date(own) => !(1..=9999).contains(&own.year()),
        Datum::DateTime(own) => !(1..=9999).contains(&own.year()),
        _ => false,
    }
}

impl Datum {
    fn int(&self) -> i128 {
        if let Self::Int(own) = self { *own } else { panic!("{self:?} is no integer") }
    }

    pub fn text(&self) -> &str {
        if let Self::Text(own) = self { own } else { panic!("{self:?} is no text") }
    }
}

/// NULL for `None`.
fn or_null<T>(value: Option<T>, datum: fn(T) -> Datum) -> Datum {
    value.map_or(Datum::Null, datum)
}

fn present(values: &[Datum]) -> impl Iterator<Item = Datum> {
    values.iter().filter(|value| !value.is_null()).cloned()
}

fn least(values: &[Datum]) -> Datum {
    present(values).min_by(Datum::rank).unwrap_or(Datum::Null)
}

fn greatest(values: &[Datum]) -> Datum {
    present(values).max_by(Datum::rank).unwrap_or(Datum::Null)
}
