//! Conversions between types: which types can be used together, their common type, and casts.

use std::sync::Arc;

use super::literal::{read_instant, value_as};
use super::spelling::Spelling;
use super::{Function, Op, Scalar, type_error};
use crate::error::Result;
use crate::schema::novelty;
use crate::value::{Decimal, Type, Value};

/// Whether values of the two types can be compared.
pub(crate) fn comparable(left: &Type, right: &Type) -> bool {
    common_type(left, right).is_some()
}

/// Brings two values to one type in which no two values of either become equal, if there is one.
pub(crate) fn orderable_together(sides: [Scalar; 2]) -> Option<[Scalar; 2]> {
    let common = common_type(sides[0].ty(), sides[1].ty())?;
    let is_rounded = |side: &Scalar| {
        common.is_float()
            && !side.ty().is_float()
            && whole_digits(side.ty()) + side.ty().scale() > 15
    };
    (!sides.iter().any(is_rounded)).then(|| sides.map(|side| side.convert(&common)))
}

/// The narrowest type for the values of both.
pub(super) fn common_type(left: &Type, right: &Type) -> Option<Type> {
    Some(match (left, right) {
        _ if left == right => left.clone(),
        (Type::Unknown, _) | (_, Type::Unknown) => Type::Unknown,
        _ if left.is_text() && right.is_text() => Type::Text,
        _ if left.is_number() && right.is_number() => common_number(left, right),
        (Type::Date, Type::DateTime) | (Type::DateTime, Type::Date) => Type::DateTime,
        (Type::List(left), Type::List(right)) => Type::List(Arc::new(common_type(left, right)?)),
        _ => return None,
    })
}

fn common_number(left: &Type, right: &Type) -> Type {
    if left.is_float() || right.is_float() {
        return Type::Float64;
    }
    let holds_both = |ty: &&Type| always_fits(left, ty) && always_fits(right, ty);
    if let Some(ty) = [left, right, &Type::Int64].into_iter().find(holds_both) {
        return ty.clone();
    }
    let scale = left.scale().max(right.scale());
    let precision = whole_digits(left).max(whole_digits(right)) + scale;
    Type::Decimal(precision.min(Decimal::MAX_PRECISION), scale)
}

/// The most digits that an integer or a decimal has before the point.
pub(super) fn whole_digits(ty: &Type) -> u8 {
    let greatest = ty.exact_range().map_or(0, |range| *range.end());
    Decimal { digits: greatest, scale: 0 }.precision().saturating_sub(ty.scale())
}

/// Whether a cast can neither fail nor lose more than a float's rounding.
pub(crate) fn always_fits(from: &Type, to: &Type) -> bool {
    match (from.exact_range(), to.exact_range()) {
        (Some(inner), Some(outer)) if to.is_integer() => {
            from.scale() == 0 && outer.contains(inner.start()) && outer.contains(inner.end())
        }
        (Some(_), Some(_)) => from.scale() <= to.scale() && whole_digits(from) <= whole_digits(to),
        _ => {
            to.is_text()
                || (from.is_number() && *to == Type::Float64)
                || (*from == Type::Bool && to.is_integer())
                || matches!((from, to), (Type::Date, Type::DateTime) | (Type::DateTime, Type::Date))
        }
    }
}

/// Brings alternatives to one type. A literal takes the type of the others where it fits.
pub(crate) fn unify(values: Vec<Scalar>) -> Result<(Vec<Scalar>, Type)> {
    // 0 and 1 adapt to TRUE and FALSE, and not the other way round.
    let adapts = |value: &&Scalar| !matches!(value.as_literal(), None | Some(Value::Bool(_)));
    let (fixed, literals) =
        (values.iter().filter(|value| !adapts(value)), values.iter().filter(adapts));
    let mut common: Option<Type> = None;
    for value in fixed.chain(literals.filter(|value| !value.is_null_literal())) {
        common = Some(match common {
            Some(so_far) => widen_for(so_far, value)?,
            None => value.ty().clone(),
        });
    }
    let of_a_null = || values.iter().map(Scalar::ty).find(|ty| **ty != Type::Unknown).cloned();
    let ty = common.or_else(of_a_null).unwrap_or(Type::Unknown);
    Ok((values.into_iter().map(|value| value.convert(&ty)).collect(), ty))
}

fn widen_for(ty: Type, value: &Scalar) -> Result<Type> {
    let mut other = value.ty();
    if let Some(literal) = value.as_literal().filter(|_| !ty.is_text() && ty != Type::Json) {
        let is_spelt = other.is_text() && is_spelt_as_text(&ty);
        match value_as(literal, &ty) {
            Ok(Some(_)) if !other.is_float() || ty.is_float() => return Ok(ty),
            Ok(None) if is_spelt => other = &Type::DateTime,
            Err(error) if is_spelt => return Err(error),
            _ => {}
        }
    }
    common_type(&ty, other).map_or_else(|| type_error(format!("cannot mix {ty} with {other}")), Ok)
}

/// The types whose literals may be written as strings.
pub(super) fn is_spelt_as_text(ty: &Type) -> bool {
    matches!(ty, Type::Date | Type::Time | Type::DateTime | Type::Uuid)
}

impl Scalar {
    /// Converts the value to a wider type. A value of unknown type is left for the engine to
    /// convert.
    pub(super) fn convert(self, ty: &Type) -> Self {
        if self.ty() == ty || *ty == Type::Unknown || (self.ty().is_text() && ty.is_text()) {
            return self;
        }
        match self.as_literal().map(|value| value_as(value, ty)) {
            Some(Ok(Some(value))) => Self::typed(value, ty.clone()),
            _ if *self.ty() == Type::Unknown => self,
            _ => Self::node(Op::Cast, [self], ty.clone()),
        }
    }

    /// Checks a `CAST` that the user wrote.
    pub(super) fn cast(self, ty: &Type) -> Result<Self> {
        let from = self.ty();
        let allowed = match (from, ty) {
            _ if from.is_opaque() || ty.is_opaque() => from == ty,
            (Type::Unknown, _) => true,
            (Type::Bytes | Type::List(_), _) | (_, Type::Bytes | Type::List(_)) => {
                comparable(from, ty)
            }
            (Type::DateTime, Type::Time) => true,
            (Type::Bool, other) | (other, Type::Bool) if other.is_number() => true,
            _ => from.is_text() || ty.is_text() || comparable(from, ty),
        };
        if !allowed {
            return type_error(format!("cannot cast {from} to {ty}"));
        }
        Ok(match self.as_literal() {
            _ if from == ty => self,
            Some(Value::Null) => Self::typed(Value::Null, ty.clone()),
            Some(Value::Text(text)) if is_spelt_as_text(ty) || ty.is_integer() => {
                match Self::read(text, ty) {
                    // A rarer spelling is left for the engine to read, as it is when the text comes
                    // from an attribute.
                    Err(_) if Spelling::is_unusual(text, ty) => {
                        novelty::note();
                        Self::node(Op::Cast, [self], ty.clone())
                    }
                    outcome => outcome?,
                }
            }
            _ => Self::node(Op::Cast, [self], ty.clone()),
        })
    }

    /// The literal of type `ty` that `text` spells.
    fn read(text: &str, ty: &Type) -> Result<Self> {
        Ok(match ty {
            Type::Date | Type::DateTime => Self::literal(read_instant(text)?)?.convert(ty),
            _ => Self::typed(Value::parse(text.trim(), ty)?, ty.clone()),
        })
    }

    /// Builds the list `[a, b, ...]`.
    pub(super) fn list(elements: Vec<Self>) -> Result<Self> {
        let (elements, element) = unify(elements)?;
        let ty = Type::List(Arc::new(element));
        let values = elements.iter().map(|element| element.as_literal().cloned());
        Ok(match values.collect() {
            Some(values) => Self::typed(Value::List(values), ty),
            None => Self::call(Function::List, elements, ty),
        })
    }
}
