//! Builds comparisons, which compare by value even if the two sides have different types.

use super::convert::{common_type, whole_digits};
use super::literal::{Position, position, value_as};
use super::{Function, Op, Scalar, type_error};
use crate::error::Result;
use crate::expr::{Comparison, ValueTest};
use crate::syntax::term::{Arithmetic, IntRange};
use crate::value::{Decimal, Type, Value};

impl Scalar {
    /// Compares two values. The result is NULL if either side is NULL.
    pub(crate) fn compare(comparison: Comparison, left: Self, right: Self) -> Result<Self> {
        let is_order = !comparison.is_equality();
        if is_order {
            [&left, &right].iter().try_for_each(|side| super::require_ordered(side.ty()))?;
        }
        if left.is_null_literal() || right.is_null_literal() {
            return Ok(Self::typed(Value::Null, Type::Bool));
        }
        if left.adapts_to(&right) {
            return Self::compare(comparison.mirrored(), right, left);
        }
        let place = match right.as_literal() {
            Some(value) if *left.ty() != Type::Unknown => position(value, left.ty())?,
            _ => Position::Apart,
        };
        let holds_below = matches!(comparison, Comparison::Lt | Comparison::Le | Comparison::Ne);
        let holds_above = matches!(comparison, Comparison::Gt | Comparison::Ge | Comparison::Ne);
        Ok(match place {
            Position::At(value) => left.compare_with(comparison, value),
            Position::After(_) if !is_order => left.unless_null(holds_above),
            Position::After(floor) if holds_below => left.compare_with(Comparison::Le, floor),
            Position::After(floor) => left.compare_with(Comparison::Gt, floor),
            Position::BelowAll => left.unless_null(holds_above),
            Position::AboveAll => left.unless_null(holds_below),
            Position::Apart => Self::compare_computed(comparison, left, right)?,
        })
    }

    /// Whether this is a literal to be read in the type of `other`, and not the other way round.
    fn adapts_to(&self, other: &Self) -> bool {
        match self.as_literal() {
            None => false,
            Some(_) if other.as_literal().is_none() => true,
            Some(Value::Int(_)) => *other.ty() == Type::Bool,
            Some(_) => self.ty().is_text() && !other.ty().is_text(),
        }
    }

    fn compare_with(self, comparison: Comparison, value: Value) -> Self {
        let literal = Self::typed(value, self.ty().clone());
        Self::node(Op::Compare(comparison), [self, literal], Type::Bool)
    }

    fn compare_computed(comparison: Comparison, left: Self, right: Self) -> Result<Self> {
        let (a, b) = (left.ty(), right.ty());
        let Some(common) = common_type(a, b) else {
            return type_error(format!("cannot compare {a} with {b}"));
        };
        let outgrows_float = |ty: &Type| !ty.is_float() && ty.scale() == 0 && whole_digits(ty) > 15;
        if common.is_float() && outgrows_float(b) {
            return Self::compare_computed(comparison.mirrored(), right, left);
        }
        if common.is_float() && outgrows_float(a) {
            let args = [left, right.convert(&common)];
            return Ok(Self::call(Function::CompareWithFloat(comparison), args, Type::Bool));
        }
        // Every engine compares integers and decimals exactly, if one type can hold both.
        let is_plain = common.exact_range().is_some()
            && whole_digits(a).max(whole_digits(b)) + common.scale() <= Decimal::MAX_PRECISION;
        let sides = [left, right].map(|side| if is_plain { side } else { side.convert(&common) });
        Ok(Self::node(Op::Compare(comparison), sides, Type::Bool))
    }

    /// Tests for equality, where NULL equals NULL. The result is never NULL.
    pub(crate) fn same(left: Self, right: Self) -> Result<Self> {
        let equal = Self::compare(Comparison::Eq, left.clone(), right.clone())?;
        if *equal.op() == Op::Compare(Comparison::Eq) {
            return Ok(Self::node(Op::Same, equal.args().iter().cloned(), Type::Bool));
        }
        Ok(Self::any(vec![equal.is_true(), Self::all(vec![left.is_null(), right.is_null()])]))
    }

    /// Compares with NULL as the least value. The result is never NULL.
    pub(crate) fn compare_in_total_order(
        comparison: Comparison,
        left: Self,
        right: Self,
    ) -> Result<Self> {
        let less = |left: Self, right: Self| {
            let by_value = Self::compare(Comparison::Lt, left.clone(), right.clone())?.is_true();
            Ok(Self::any(vec![Self::all(vec![left.is_null(), right.is_null().not()]), by_value]))
        };
        match comparison {
            Comparison::Eq => Self::same(left, right),
            Comparison::Ne => Self::same(left, right).map(Self::not),
            Comparison::Lt => less(left, right),
            Comparison::Ge => less(left, right).map(Self::not),
            Comparison::Gt => less(right, left),
            Comparison::Le => less(right, left).map(Self::not),
        }
    }

    /// Tests whether the value equals one of `members`. If NULL is a member, a NULL value passes
    /// too.
    pub(crate) fn is_in(&self, members: Vec<Value>) -> Result<Self> {
        if members.is_empty() {
            return Ok(Self::constant(false));
        }
        let adds_nulls = members.contains(&Value::Null);
        let mut values = Vec::with_capacity(members.len());
        for member in members.iter().filter(|member| **member != Value::Null) {
            values.extend(value_as(member, self.ty())?);
        }
        let found = match values.len() {
            0 if adds_nulls => Self::constant(false),
            0 => self.unless_null(false),
            1 => self.clone().compare_with(Comparison::Eq, values.swap_remove(0)),
            _ => Self::node(Op::In(values.into()), [self.clone()], Type::Bool),
        };
        Ok(if adds_nulls { Self::any(vec![found, self.is_null()]) } else { found })
    }

    pub(super) fn between(self, low: Self, high: Self) -> Result<Self> {
        let from_low = Self::compare(Comparison::Ge, self.clone(), low)?;
        Ok(Self::all(vec![from_low, Self::compare(Comparison::Le, self, high)?]))
    }

    /// Tests whether the value is in the range from `first` to `last`, at a multiple of the stride
    /// from `first`.
    pub(super) fn is_in_stride(&self, IntRange { first, last, step }: IntRange) -> Result<Self> {
        if !self.ty().is_number() && *self.ty() != Type::Unknown {
            return type_error(format!("a range holds numbers, not {}", self.ty()));
        }
        // The bounds are not to be rounded to a narrow float.
        let subject =
            self.clone().convert(if self.ty().is_float() { &Type::Float64 } else { self.ty() });
        let within = subject.clone().between(Self::integer(first), Self::integer(last))?;
        if step == 1 && subject.ty().is_integer() {
            return Ok(within);
        }
        // A remainder has the sign of the subject. Unlike `subject - first`, it cannot overflow.
        let offset = first.rem_euclid(step);
        let mut remainders = vec![Value::Int(offset.into())];
        if first < 0 && offset != 0 {
            remainders.push(Value::Int((offset - step).into()));
        }
        let remainder = Self::arithmetic(Arithmetic::Remainder, subject, Self::integer(step))?;
        Ok(Self::all(vec![within, remainder.is_in(remainders)?]))
    }

    /// Applies the test of a variable or column filter to this value. `other` finds the column of a
    /// `col("name")`.
    pub(crate) fn satisfies(
        self,
        test: &ValueTest,
        total_order: bool,
        other: &mut dyn FnMut(&str) -> Result<Self>,
    ) -> Result<Self> {
        let compare = if total_order { Self::compare_in_total_order } else { Self::compare };
        match test {
            ValueTest::Compare(Comparison::Eq, Value::Null) => Ok(self.is_null()),
            ValueTest::Compare(Comparison::Ne, Value::Null) => Ok(self.is_null().not()),
            ValueTest::Compare(comparison, value) => {
                compare(*comparison, self, Self::literal(value.clone())?)
            }
            ValueTest::CompareColumn(comparison, name) => compare(*comparison, self, other(name)?),
            ValueTest::Between(low, high) => {
                let to =
                    |how, bound: &Value| compare(how, self.clone(), Self::literal(bound.clone())?);
                Ok(Self::all(vec![to(Comparison::Ge, low)?, to(Comparison::Le, high)?]))
            }
            ValueTest::In(members) => self.is_in(members.clone()),
            ValueTest::Pattern { pattern, whole, case_insensitive, invert } => {
                let found = self.matches(pattern, *whole, *case_insensitive)?;
                Ok(if *invert { found.not() } else { found })
            }
        }
    }
}
