//! Reads the hidden columns that stand beside a large value, so that the value need not be read.

use std::sync::Arc;

use super::scalar::Scalar;
use super::{Operator, Plan, computed};
use crate::error::Result;
use crate::schema::{Attribute, Heading, Schema, Table};
use crate::shared::deeper;
use crate::value::Type;

/// The stored column that a column of a plan has its values from, unchanged.
#[derive(Clone)]
pub(crate) struct Holder {
    pub(crate) table: Arc<Table>,
    pub(crate) is_history: bool,
    pub(crate) attribute: Attribute,
}

/// A plan that says where its large values are, for them to be read a few at a time.
pub(crate) struct Deferred {
    /// The plan with the number of a stored row in the place of each such value, and a last column
    /// with their bytes in all.
    pub(crate) plan: Plan,
    /// The positions of those values.
    pub(crate) columns: Vec<(usize, Holder)>,
}

impl Plan {
    /// This plan with two more columns, the digest and the size of `column`, if a table keeps them.
    pub(super) fn with_digest_of(&self, column: usize, schema: &Schema) -> Option<Self> {
        Some(self.beside(column, schema, &Attribute::hidden_columns)?.0)
    }

    /// Defers the columns of bytes that `wanted` accepts. `row_id` is the engine's name for the number
    /// of a stored row. Returns `None` if there is no such column.
    pub(crate) fn deferred(
        &self,
        schema: &Schema,
        row_id: &str,
        mut wanted: impl FnMut(&Holder) -> Result<bool>,
    ) -> Result<Option<Deferred>> {
        let (mut wide, mut columns, mut sizes) = (self.clone(), Vec::new(), Vec::new());
        let mut kept: Vec<_> = (0..self.width()).map(|at| self.kept(at)).collect();
        let hidden = |own: &Attribute| {
            let [_, size] = own.hidden_columns();
            [computed(row_id, Type::Int64, true), size]
        };
        for at in (0..self.width()).filter(|&at| self.heading()[at].ty.is_binary()) {
            if let Some((wider, holder)) = wide.beside(at, schema, &hidden)
                && wanted(&holder)?
            {
                kept[at] = wider.kept(wide.width());
                sizes.push(wider.last_column());
                columns.push((at, holder));
                wide = wider;
            }
        }
        if columns.is_empty() {
            return Ok(None);
        }
        kept.push((computed("_bytes", Type::Int64, false), Scalar::total(sizes)?));
        Ok(Some(Deferred { plan: wide.project(kept), columns }))
    }

    /// Adds the two columns that `hidden` names, from the table that `column` comes from.
    fn beside(
        &self,
        column: usize,
        schema: &Schema,
        hidden: &dyn Fn(&Attribute) -> [Attribute; 2],
    ) -> Option<(Self, Holder)> {
        let below = |input: &Self, column| deeper(|| input.beside(column, schema, hidden));
        // Each arm gives the operator over a wider input, and where the two columns then are.
        let (rebuilt, first, holder) = match self.operator() {
            Operator::Scan(table) | Operator::History(table) => {
                let attribute = self.heading()[column].clone();
                let is_digested =
                    table.digested().any(|at| table.heading[at].name == attribute.name);
                if !(is_digested && schema.keeps_digests(&table.name)) {
                    return None;
                }
                let heading = Heading::new(
                    self.heading().attributes().iter().cloned().chain(hidden(&attribute)),
                );
                let is_history = matches!(self.operator(), Operator::History(_));
                let holder = Holder { table: Arc::clone(table), is_history, attribute };
                return Some((Self::new(self.operator().clone(), heading, true), holder));
            }
            Operator::Project { input, columns } => {
                let (wide, holder) = below(input, columns[column].as_column()?)?;
                return Some((self.projected(&wide, columns.clone(), input.width()), holder));
            }
            Operator::Filter { input, predicate } => {
                let (wide, holder) = below(input, column)?;
                (wide.filter(predicate.clone()), input.width(), holder)
            }
            Operator::Top { input, order, limit, offset } => {
                let (wide, holder) = below(input, column)?;
                (wide.top(order.clone(), *limit, *offset), input.width(), holder)
            }
            Operator::Mark { input, predicate } if column < input.width() => {
                let (wide, holder) = below(input, column)?;
                (wide.mark(predicate.clone()), input.width(), holder)
            }
            Operator::Window { input, per, calls } if column < input.width() => {
                let (wide, holder) = below(input, column)?;
                (wide.window(per.clone(), calls.clone()), input.width(), holder)
            }
            Operator::Join { left, right, kind, on } if column < left.width() => {
                let (wide, holder) = below(left, column)?;
                (wide.join(*kind, right, on.clone()), left.width(), holder)
            }
            Operator::Join { left, right, kind, on } => {
                let (wide, holder) = below(right, column - left.width())?;
                (left.join(*kind, &wide, on.clone()), self.width(), holder)
            }
            _ => return None,
        };
        let own = (0..rebuilt.width()).filter(|at| !(first..first + 2).contains(at));
        Some((self.projected(&rebuilt, own.map(|at| rebuilt.column(at)).collect(), first), holder))
    }

    /// This plan's columns, computed from `input`, and then the two of `input` from `first` on.
    fn projected(&self, input: &Self, mut columns: Vec<Scalar>, first: usize) -> Self {
        columns.extend([first, first + 1].map(|at| input.column(at)));
        let hidden = &input.heading().attributes()[first..first + 2];
        let heading = Heading::new(self.heading().attributes().iter().chain(hidden).cloned());
        Self::new(Operator::Project { input: input.clone(), columns }, heading, self.is_keyed())
    }
}
