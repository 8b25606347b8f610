//! The constructors of plan nodes. Each puts an operator on top of its inputs and works out the
//! heading.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::{JoinKind, Operator, Order, Pair, Pairs, Plan, Predicate, Sort};
use crate::expr::Comparison;
use crate::plan::scalar::{Aggregate, Scalar, WindowCall};
use crate::schema::{Attribute, Heading, Positions, Table};
use crate::value::{Name, Type};

/// A secondary attribute that no table declared.
pub(crate) fn computed(name: impl Into<Name>, ty: Type, nullable: bool) -> Attribute {
    Attribute { nullable, ..Attribute::new(name, ty) }
}

impl Plan {
    pub(in crate::plan) fn scan(table: &Arc<Table>) -> Self {
        Self::new(Operator::Scan(Arc::clone(table)), table.heading.clone(), true)
    }

    pub(in crate::plan) fn history(variable: &Arc<Table>) -> Self {
        Self::new(Operator::History(Arc::clone(variable)), variable.history_heading(), true)
    }

    pub(in crate::plan) fn provenance(table: &Arc<Table>) -> Self {
        Self::new(Operator::Provenance(Arc::clone(table)), table.provenance_heading(), true)
    }

    /// The columns are `run` and `variable`.
    pub(in crate::plan) fn runs() -> Self {
        let columns = ["run", "variable"].map(|name| computed(name, Type::Text, false));
        Self::new(Operator::Runs, Heading::new(columns), false)
    }

    pub(in crate::plan) fn unit() -> Self {
        Self::new(Operator::Unit, Heading::new([]), true)
    }

    pub(in crate::plan) fn values(heading: Heading, rows: RecordBatch) -> Self {
        Self::new(Operator::Values(rows), heading, false)
    }

    pub(in crate::plan) fn filter(&self, predicate: Predicate) -> Self {
        if predicate.as_constant() == Some(true) {
            return self.clone();
        }
        self.with_same_heading(Operator::Filter { input: self.clone(), predicate })
    }

    /// Computes new columns. The caller must make sure that the new key tells the rows apart.
    pub(in crate::plan) fn project(
        &self,
        columns: impl IntoIterator<Item = (Attribute, Scalar)>,
    ) -> Self {
        let (attributes, columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let in_place = |(position, column): (usize, &Scalar)| {
            column.as_column() == Some(position)
                && attributes[position].derivation == self.heading()[position].derivation
        };
        if attributes == self.heading().attributes() && columns.iter().enumerate().all(in_place) {
            return self.clone();
        }
        Self::new(
            Operator::Project { input: self.clone(), columns },
            Heading::new(attributes),
            true,
        )
    }

    /// A column as it is, in the form that [`Self::project`] takes.
    pub(in crate::plan) fn kept(&self, position: usize) -> (Attribute, Scalar) {
        (self.heading()[position].clone(), self.column(position))
    }

    /// Keeps the first `width` columns, and computes more after them.
    pub(in crate::plan) fn widened(
        &self,
        width: usize,
        added: impl IntoIterator<Item = Scalar>,
    ) -> Self {
        let added = added.into_iter().zip(width..).map(|(scalar, position)| {
            (computed(format!("_{position}"), scalar.ty().clone(), scalar.is_nullable()), scalar)
        });
        self.project((0..width).map(|position| self.kept(position)).chain(added))
    }

    /// Keeps these columns of every row.
    pub(crate) fn pick(&self, positions: &[usize]) -> Self {
        if positions.iter().copied().eq(0..self.width()) {
            return self.clone();
        }
        let columns = positions.iter().map(|&position| self.column(position)).collect();
        let heading = Heading::new(positions.iter().map(|&at| self.heading()[at].clone()));
        let keyed = self.is_keyed() && self.heading().key().all(|key| positions.contains(&key));
        Self::new(Operator::Project { input: self.clone(), columns }, heading, keyed)
    }

    /// The primary key of every row.
    pub(crate) fn keys(&self) -> Self {
        self.pick(&self.heading().key().collect::<Positions>())
    }

    pub(in crate::plan) fn mark(&self, predicate: Predicate) -> Self {
        let operator = Operator::Mark { input: self.clone(), predicate };
        self.with_columns(operator, [computed("_holds", Type::Bool, false)])
    }

    pub(in crate::plan) fn raw(&self, sql: &str) -> Self {
        let operator = Operator::Raw { input: self.clone(), sql: sql.into() };
        self.with_columns(operator, [computed("_raw", Type::Unknown, true)])
    }

    pub(in crate::plan) fn join(&self, kind: JoinKind, right: &Self, on: Pairs) -> Self {
        let identified = kind != JoinKind::Full && right.is_identified_by(&on);
        let unpaired = |position| on.iter().all(|pair| pair.left != position);
        let left_columns = self.heading().attributes().iter().enumerate().map(|(at, own)| {
            let nullable = own.nullable || (kind == JoinKind::Full && unpaired(at));
            Attribute { nullable, ..own.clone() }
        });
        let right_columns = right.heading().attributes().iter().map(|own| Attribute {
            nullable: own.nullable || kind != JoinKind::Inner,
            in_key: own.in_key && !identified,
            ..own.clone()
        });
        let heading = Heading::new(left_columns.chain(right_columns));
        let keyed = self.is_keyed() && right.is_keyed();
        Self::new(
            Operator::Join { left: self.clone(), right: right.clone(), kind, on },
            heading,
            keyed,
        )
    }

    /// The caller must make sure that no two rows of `right` can be equally near.
    pub(in crate::plan) fn as_of(
        &self,
        right: &Self,
        on: Pairs,
        nearest: Pair,
        comparison: Comparison,
    ) -> Self {
        let padded = |own: &Attribute| Attribute { nullable: true, in_key: false, ..own.clone() };
        let operator =
            Operator::AsOf { left: self.clone(), right: right.clone(), on, nearest, comparison };
        self.with_columns(operator, right.heading().attributes().iter().map(padded))
    }

    pub(in crate::plan) fn window(&self, per: Positions, calls: Vec<WindowCall>) -> Self {
        if calls.is_empty() {
            return self.clone();
        }
        let result = |(index, call): (usize, &WindowCall)| {
            computed(format!("_window{}", index + 1), call.function.ty(), call.is_nullable())
        };
        let results: Vec<Attribute> = calls.iter().enumerate().map(result).collect();
        self.with_columns(Operator::Window { input: self.clone(), per, calls }, results)
    }

    /// `element` is the type of the elements of the column `list`.
    pub(in crate::plan) fn unnest(&self, list: usize, element: Type) -> Self {
        let index = Attribute { in_key: true, ..computed("_index", Type::Int64, false) };
        let operator = Operator::Unnest { input: self.clone(), list };
        self.with_columns(operator, [index, computed("_element", element, true)])
    }

    pub(in crate::plan) fn group(&self, keys: Positions, aggregates: Vec<Aggregate>) -> Self {
        let key =
            |&position: &usize| Attribute { in_key: true, ..self.heading()[position].clone() };
        let result = |aggregate: &Aggregate| {
            let name = if aggregate.is_count() { "count" } else { "total" };
            computed(name, aggregate.ty().clone(), !aggregate.is_count())
        };
        let heading = Heading::new(keys.iter().map(key).chain(aggregates.iter().map(result)));
        Self::new(Operator::Group { input: self.clone(), keys, aggregates }, heading, true)
    }

    /// Each combination of these columns that occurs, once.
    pub(in crate::plan) fn distinct(&self, columns: Positions) -> Self {
        if columns.is_empty() {
            return Self::unit().filter(Predicate::matches(self, Pairs::new()));
        }
        self.group(columns, Vec::new())
    }

    /// One row that holds the number of rows.
    pub(crate) fn counted(&self) -> Self {
        self.group(Positions::new(), vec![Aggregate::count_rows()])
    }

    /// Builds a union. Its heading is the first input's, and a column is nullable if it is so in
    /// any input.
    pub(in crate::plan) fn union(inputs: Vec<Self>, distinct: bool) -> Self {
        let attributes = inputs[0].heading().attributes().iter().enumerate().map(|(at, own)| {
            let nullable = inputs.iter().any(|input| input.heading()[at].nullable);
            Attribute { nullable, in_key: distinct, ..own.clone() }
        });
        let heading = Heading::new(attributes);
        Self::new(Operator::Union { inputs, distinct }, heading, distinct)
    }

    pub(in crate::plan) fn top(&self, order: Order, limit: Option<u64>, offset: u64) -> Self {
        self.with_same_heading(Operator::Top { input: self.clone(), order, limit, offset })
    }

    /// Every row, in the order of the key.
    pub(crate) fn sorted(&self) -> Self {
        let sorts = self.heading().key().map(|column| Sort { column, descending: false });
        self.top(Order::By(sorts.collect()), None, 0)
    }

    /// At most this many rows: the first ones, if the plan has an order.
    pub(crate) fn first(&self, rows: u64) -> Self {
        self.top(Order::Kept(Vec::new()), Some(rows), 0)
    }

    /// Gives one row with no columns if this plan has any row, and otherwise no rows.
    pub(crate) fn any_row(&self) -> Self {
        self.pick(&[]).first(1)
    }

    /// The positions of all the columns.
    pub(in crate::plan) fn positions(&self) -> Vec<usize> {
        (0..self.width()).collect()
    }

    pub(in crate::plan) fn last_column(&self) -> Scalar {
        self.column(self.width() - 1)
    }

    pub(in crate::plan) fn with_same_heading(&self, operator: Operator) -> Self {
        Self::new(operator, self.heading().clone(), self.is_keyed())
    }

    fn with_columns(&self, operator: Operator, added: impl IntoIterator<Item = Attribute>) -> Self {
        let attributes = self.heading().attributes().iter().cloned().chain(added);
        Self::new(operator, Heading::new(attributes), self.is_keyed())
    }
}
