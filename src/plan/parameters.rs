//! Planning a query before its `:name` parameters have values.
//!
//! A literal adapts to what it meets, so a plan holds for other values only where a parameter is
//! compared with something, and only for the values that equal one of that thing's type.

use super::Query;
use super::algebra::Planner;
use super::scalar::{Scalar, value_as};
use crate::error::{ErrorKind, Result};
use crate::expr::Expr;
use crate::schema::Schema;
use crate::value::{Key, Name, Type, Value};

/// The parameters that were left open.
#[derive(Default)]
pub(crate) struct Parameters {
    /// The name and the type of each placeholder. A name may have several.
    placeholders: Vec<(Name, Type)>,
    /// Some parameter stands where its value decides the plan.
    needs_values: bool,
}

impl Query {
    /// Checks `expr` as far as it can without values. `None` if each run must be planned anew.
    pub(crate) fn open(expr: &Expr, schema: &Schema) -> Result<Option<(Self, Parameters)>> {
        let mut planner = Planner::new(schema);
        planner.bindings.open = Some(Parameters::default());
        let query = planner.query(expr);
        let parameters = planner.bindings.open.unwrap_or_default();
        match query {
            // Raw SQL could name a placeholder of ours.
            Ok(query) if parameters.needs_values || query.raw_sql.is_some() => Ok(None),
            Ok(query) => Ok(Some((query, parameters))),
            Err(error) if parameters.needs_values && may_depend_on_values(error.kind()) => Ok(None),
            Err(error) => Err(error),
        }
    }
}

fn may_depend_on_values(kind: ErrorKind) -> bool {
    use ErrorKind::{Ambiguous, Level, Namesake, Parameter, UnknownName};
    !matches!(kind, UnknownName | Ambiguous | Namesake | Level | Parameter)
}

impl Parameters {
    /// What the plan has in place of `:name`, which may be compared with something of type `beside`.
    pub(super) fn stand_in(&mut self, name: &str, beside: Option<&Type>) -> Scalar {
        let Some(ty) = beside else {
            self.needs_values = true;
            return Scalar::null(Type::Unknown);
        };
        // Text of any length can be compared with a `varchar(8)` or an enum.
        let ty = if ty.is_text() { Type::Text } else { ty.clone() };
        self.placeholders.push((name.into(), ty.clone()));
        Scalar::placeholder(self.placeholders.len() - 1, ty)
    }

    pub(crate) fn types(&self) -> Vec<&Type> {
        self.placeholders.iter().map(|(_, ty)| ty).collect()
    }

    /// The value for each placeholder, if `given` has just these names and the plan holds for it.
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
        // What is refused as a literal is refused here too.
        Value::Int(_) if Scalar::literal(value.clone()).is_err() => None,
        _ => value_as(value, ty).ok()?,
    }
}
