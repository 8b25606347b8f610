//! The functions that take a unit of time: adding an interval, truncating, and counting units.

use super::signature::Param;
use super::{Function, Scalar, Unit, type_error};
use crate::error::Result;
use crate::value::Type;

impl Scalar {
    /// `self + INTERVAL count unit`. A date stays a date if whole days are added.
    pub(super) fn shift(self, count: Self, unit: Unit) -> Result<Self> {
        let instant = Param::Instant.accept("adding an interval", self)?;
        let Ok(count) = Param::Integer.accept("INTERVAL", count) else {
            return type_error("an interval is a whole number of its unit")
                .map_err(|error| error.with_hint("use a smaller unit, as in INTERVAL 90 MINUTE"));
        };
        let ty = instant.type_at(unit);
        Ok(Self::call(Function::Shift(unit), [instant.convert(&ty), count], ty))
    }

    pub(super) fn start_of(self, name: &str, unit: Unit) -> Result<Self> {
        let instant = Param::Instant.accept(name, self)?;
        let ty = instant.type_at(unit);
        Ok(Self::call(Function::StartOf(unit), [instant.convert(&ty)], ty))
    }

    pub(super) fn units_between(name: &str, unit: Unit, ends: [Self; 2]) -> Result<Self> {
        let [start, end] = ends.map(|end| Param::Instant.accept(name, end));
        let ends = [start?, end?].map(|end| end.convert(&Type::DateTime));
        Ok(Self::call(Function::UnitsBetween(unit), ends, Type::Int64))
    }

    fn type_at(&self, unit: Unit) -> Type {
        if *self.ty() == Type::Date && unit >= Unit::Day { Type::Date } else { Type::DateTime }
    }
}
