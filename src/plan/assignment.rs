//! Whether an engine can store the rows of a plan in a table with no check of their values.

use super::rewrite::is_known_match;
use super::scalar::Scalar;
use super::{Pair, Plan};
use crate::schema::{Attribute, Schema, Table};
use crate::value::{Retyping, Value};

impl Plan {
    /// Whether no two rows agree on the key of `table`.
    pub(crate) fn is_distinct_in(&self, table: &Table) -> bool {
        let is_own = |name| table.heading.attribute(name).is_some_and(|it| it.in_key);
        self.is_keyed() && self.heading().primary_key().all(is_own)
    }

    /// Whether each row surely has all the parents that `table` needs, since it took their keys from
    /// them. The plan must have the attributes of `table`, in order.
    pub(crate) fn has_parents_for(&self, table: &Table, schema: &Schema) -> bool {
        table.foreign_keys.iter().all(|reference| {
            let parent = Self::scan(schema.shared(&reference.parent));
            let on = Pair::zip(reference.columns.iter().copied(), 0..);
            is_known_match(self, &parent, &on, schema)
        })
    }

    /// This plan with a column for each attribute of `table`, where `default` fills those that it
    /// lacks. Returns `None` if it has another attribute, or if a value might not fit its type.
    pub(crate) fn assignable_to<'v>(
        &self,
        table: &Table,
        default: impl Fn(usize) -> Option<&'v Value>,
    ) -> Option<Self> {
        let column = |(position, attribute): (usize, &Attribute)| {
            let value = match self.heading().position(attribute.name()) {
                Some(at) => self.column(at),
                None => Scalar::typed(default(position)?.clone(), attribute.ty.clone()),
            };
            let (ty, nullable) = (value.ty().clone(), value.is_nullable());
            let fits = ty.retyping_to(&attribute.ty) == Retyping::Widens;
            fits.then(|| (Attribute { ty, nullable, ..attribute.clone() }, value))
        };
        let columns = table
            .heading
            .attributes()
            .iter()
            .enumerate()
            .map(column)
            .collect::<Option<Vec<_>>>()?;
        self.heading()
            .names()
            .all(|name| table.heading.position(name).is_some())
            .then(|| self.project(columns))
    }
}
