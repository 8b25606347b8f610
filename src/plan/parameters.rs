//! The placeholders of a prepared query, which is planned before its `:name` parameters have
//! values.
//!
//! A literal takes the type of what it is used with, so its value can change the plan. A plan can
//! therefore be reused only if each parameter is compared with something, and only for values that
//! the type of that thing can represent exactly.

use super::scalar::{Scalar, value_as};
use crate::shared::index_in;
use crate::value::{Key, Name, Type, Value};

/// The parameters that had no value when the query was planned.
#[derive(Default)]
pub(crate) struct Parameters {
    /// The name and the type of each placeholder. A name may have several types.
    placeholders: Vec<(Name, Type)>,
    /// Whether some parameter is used where its value decides the plan.
    pub(super) needs_values: bool,
}

impl Parameters {
    /// Makes the placeholder for `:name`. `beside` is the type that the parameter is compared with,
    /// if it is only compared.
    pub(super) fn placeholder(&mut self, name: &str, beside: Option<&Type>) -> Scalar {
        let Some(ty) = beside else {
            self.needs_values = true;
            return Scalar::null(Type::Unknown);
        };
        // Text of any length can be compared with a `varchar(8)` or an enum.
        let ty = if ty.is_text() { Type::Text } else { ty.clone() };
        let placeholder = (Name::from(name), ty.clone());
        Scalar::placeholder(index_in(&mut self.placeholders, placeholder), ty)
    }

    pub(crate) fn types(&self) -> Vec<&Type> {
        self.placeholders.iter().map(|(_, ty)| ty).collect()
    }

    /// Gives the value for each placeholder. Returns `None` unless `given` has exactly these names,
    /// and values for which the plan is valid.
    pub(crate) fn values(&self, given: &Key) -> Option<Vec<Value>> {
        let is_wanted = |name: &str| self.placeholders.iter().any(|(own, _)| **own == *name);
        if !given.iter().all(|(name, _)| is_wanted(name)) {
            return None;
        }
        self.placeholders.iter().map(|(name, ty)| exactly(given.get(name)?, ty)).collect()
    }
}

fn exactly(value: &Value, ty: &Type) -> Option<Value> {
    match value {
        Value::Null | Value::List(_) | Value::Json(_) => None,
        // An integer that is refused as a literal is refused as a parameter too.
        Value::Int(_) if Scalar::literal(value.clone()).is_err() => None,
        _ => value_as(value, ty).ok()?,
    }
}
