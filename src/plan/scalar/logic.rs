//! Conditions and their combinations, in SQL's three-valued logic.

use super::{Op, Scalar, convert, type_error};
use crate::error::Result;
use crate::value::{Type, Value};

impl Scalar {
    pub(crate) fn constant(truth: bool) -> Self {
        Self::typed(Value::Bool(truth), Type::Bool)
    }

    pub(crate) fn as_constant(&self) -> Option<bool> {
        match self.as_literal() {
            Some(Value::Bool(truth)) => Some(*truth),
            _ => None,
        }
    }

    /// Refuses anything that is not true, false or NULL.
    pub(crate) fn into_condition(self) -> Result<Self> {
        match self.ty() {
            Type::Bool => Ok(self),
            Type::Unknown => Ok(self.convert(&Type::Bool)),
            ty => type_error(format!("expected a condition, found {ty}"))
                .map_err(|error| error.with_hint("compare it with something")),
        }
    }

    pub(crate) fn is_null(&self) -> Self {
        match self.as_literal() {
            Some(value) => Self::constant(*value == Value::Null),
            None => Self::node(Op::IsNull, [self.clone()], Type::Bool),
        }
    }

    /// SQL's `NOT`, which leaves NULL as it is.
    pub(crate) fn not(self) -> Self {
        match self.op() {
            Op::Literal(Value::Bool(truth)) => Self::constant(!truth),
            Op::Not => self.args()[0].clone(),
            _ => Self::node(Op::Not, [self], Type::Bool),
        }
    }

    /// Makes the condition false where it would be NULL.
    pub(crate) fn is_true(&self) -> Self {
        let inner = if *self.op() == Op::Not { &self.args()[0] } else { self };
        match inner.op() {
            Op::Literal(Value::Null) => Self::constant(false),
            Op::Literal(_) | Op::IsNull | Op::IsTrue | Op::Same => self.clone(),
            _ => Self::node(Op::IsTrue, [self.clone()], Type::Bool),
        }
    }

    /// The exact complement: true where the condition is false or NULL.
    pub(crate) fn is_not_true(&self) -> Self {
        self.is_true().not()
    }

    pub(crate) fn all(conditions: Vec<Self>) -> Self {
        Self::connect(Op::And, true, conditions)
    }

    pub(crate) fn any(conditions: Vec<Self>) -> Self {
        Self::connect(Op::Or, false, conditions)
    }

    fn connect(op: Op, neutral: bool, mut conditions: Vec<Self>) -> Self {
        conditions.retain(|condition| condition.as_constant() != Some(neutral));
        if conditions.iter().any(|condition| condition.as_constant().is_some()) {
            return Self::constant(!neutral);
        }
        match conditions.len() {
            0 | 1 => conditions.pop().unwrap_or_else(|| Self::constant(neutral)),
            _ => Self::node(op, conditions, Type::Bool),
        }
    }

    /// The first of `values` that is not NULL.
    pub(crate) fn coalesce(values: Vec<Self>) -> Result<Self> {
        let (mut values, ty) = convert::unify(values)?;
        Ok(match values.len() {
            0 | 1 => values.pop().unwrap_or_else(|| Self::typed(Value::Null, ty)),
            _ => Self::node(Op::Coalesce, values, ty),
        })
    }

    /// Builds a `CASE`, which gives the result of the first condition that holds. An extra last
    /// result is used if none holds.
    pub(in crate::plan) fn case(conditions: Vec<Self>, results: Vec<Self>) -> Result<Self> {
        let (results, ty) = convert::unify(results)?;
        let mut conditions = conditions.into_iter();
        let args = results.into_iter().flat_map(|result| [conditions.next(), Some(result)]);
        Ok(Self::node(Op::Case, args.flatten(), ty))
    }

    /// Gives NULL where `condition` does not hold, without evaluating this scalar there.
    pub(crate) fn only_if(self, condition: &Self) -> Self {
        if condition.as_constant() == Some(true) {
            return self;
        }
        let ty = self.ty().clone();
        Self::node(Op::Case, [condition.clone(), self], ty)
    }

    /// Stands for a comparison whose outcome is the same for every value. It is still NULL where
    /// the value is NULL.
    pub(super) fn unless_null(&self, truth: bool) -> Self {
        Self::constant(truth).only_if(&self.is_null().not())
    }
}
