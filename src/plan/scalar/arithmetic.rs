//! The types of arithmetic. It is done in at least 64 bits, `/` is true division, and division by
//! zero gives NULL.

use super::{Function, Op, Scalar, Unit, type_error};
use crate::error::Result;
use crate::syntax::term::Arithmetic;
use crate::value::{Decimal, Type, Value};

/// A product with more decimal places would leave too few digits before the point.
const MAX_PRODUCT_SCALE: u8 = 20;

/// The type that a number is widened to for arithmetic.
pub(super) fn working_type(ty: &Type) -> Type {
    match ty {
        Type::UInt64 | Type::Decimal(..) => wide_decimal(ty.scale()),
        _ if ty.is_integer() => Type::Int64,
        _ if ty.is_float() => Type::Float64,
        _ => ty.clone(),
    }
}

fn wide_decimal(scale: u8) -> Type {
    Type::Decimal(Decimal::MAX_PRECISION, scale)
}

impl Scalar {
    pub(in crate::plan) fn arithmetic(
        operator: Arithmetic,
        left: Self,
        right: Self,
    ) -> Result<Self> {
        let is_numeric = |side: &Self| side.ty().is_number() || *side.ty() == Type::Unknown;
        if !is_numeric(&left) || !is_numeric(&right) {
            return Self::date_arithmetic(operator, left, right);
        }
        let ty = result_type(operator, &left, &right);
        let [left, right] = [left, right].map(|side| match (operator, &ty) {
            (Arithmetic::Multiply, Type::Decimal(..)) => {
                let own = wide_decimal(side.ty().scale());
                side.convert(&own)
            }
            (_, Type::Unknown) => side.widen(),
            _ => side.convert(&ty),
        });
        let divides = matches!(operator, Arithmetic::Divide | Arithmetic::Remainder);
        let right = if divides { right.non_zero() } else { right };
        Ok(Self::node(Op::Arithmetic(operator), [left, right], ty))
    }

    fn date_arithmetic(operator: Arithmetic, left: Self, right: Self) -> Result<Self> {
        let (a, b) = (left.ty(), right.ty());
        let hint = match (operator, a, b) {
            (Arithmetic::Subtract, Type::Date, Type::Date) => {
                return Ok(Self::call(Function::DaysBetween, [left, right], Type::Int64));
            }
            (Arithmetic::Add, Type::Date, days) if days.is_integer() => {
                return left.shift(right, Unit::Day);
            }
            (Arithmetic::Add, days, Type::Date) if days.is_integer() => {
                return right.shift(left, Unit::Day);
            }
            (Arithmetic::Subtract, Type::Date, days) if days.is_integer() => {
                return left.shift(right.negate()?, Unit::Day);
            }
            (_, Type::Date | Type::DateTime, _) | (_, _, Type::Date | Type::DateTime) => {
                Some("use INTERVAL 1 DAY, datediff(end, start) or timestampdiff(unit, start, end)")
            }
            (Arithmetic::Add, ..) if a.is_text() && b.is_text() => Some("join text with ||"),
            (_, Type::Bool, _) | (_, _, Type::Bool) => Some("CAST(condition AS int) is 1 or 0"),
            _ => None,
        };
        type_error(format!("cannot compute {a} {} {b}", operator.symbol()))
            .map_err(|error| hint.into_iter().fold(error, |error, hint| error.with_hint(hint)))
    }

    pub(super) fn negate(self) -> Result<Self> {
        let negative = match self.as_literal() {
            Some(Value::Int(number)) => Value::Int(-number),
            Some(Value::Float(number)) => Value::Float(-number),
            Some(Value::Decimal(number)) => {
                Value::Decimal(Decimal { digits: -number.digits, ..*number })
            }
            _ => {
                let number = self.into_number()?.widen();
                let ty = number.ty().clone();
                return Ok(Self::node(Op::Negate, [number], ty));
            }
        };
        Self::literal(negative)
    }

    pub(super) fn into_number(self) -> Result<Self> {
        match self.ty() {
            ty if ty.is_number() || *ty == Type::Unknown => Ok(self),
            ty => type_error(format!("expected a number, found {ty}")),
        }
    }

    pub(super) fn widen(self) -> Self {
        let ty = working_type(self.ty());
        self.convert(&ty)
    }

    /// Replaces zero with NULL, so that dividing by the result cannot fail.
    fn non_zero(self) -> Self {
        let ty = self.ty().clone();
        match self.as_literal() {
            Some(Value::Int(0) | Value::Float(0.0) | Value::Decimal(Decimal { digits: 0, .. })) => {
                Self::typed(Value::Null, ty)
            }
            Some(_) => self,
            None => Self::call(Function::NonZero, [self], ty),
        }
    }
}

fn result_type(operator: Arithmetic, left: &Scalar, right: &Scalar) -> Type {
    let type_of = |side: &Scalar| match side.ty() {
        Type::Unknown if side.is_null_literal() => Type::Int64,
        ty => working_type(ty),
    };
    let (a, b) = (type_of(left), type_of(right));
    match (operator, &a, &b) {
        (Arithmetic::Divide, ..) | (_, Type::Float64, _) | (_, _, Type::Float64) => Type::Float64,
        (_, Type::Unknown, _) | (_, _, Type::Unknown) => Type::Unknown,
        (_, Type::Int64, Type::Int64) => Type::Int64,
        (Arithmetic::Multiply, ..) if a.scale() + b.scale() > MAX_PRODUCT_SCALE => Type::Float64,
        (Arithmetic::Multiply, ..) => wide_decimal(a.scale() + b.scale()),
        _ => wide_decimal(a.scale().max(b.scale())),
    }
}
