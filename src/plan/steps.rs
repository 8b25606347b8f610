//! Puts a step on top of a plan, and works out its heading.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::scalar::{Aggregate, Scalar};
use super::{JoinKind, Order, Pairs, Plan, Predicate, Sort, Step};
use crate::schema::{Attribute, Heading, Positions, Table};
use crate::value::{Name, Type};

/// A secondary attribute that no table declared.
pub(crate) fn computed(name: impl Into<Name>, ty: Type, nullable: bool) -> Attribute {
    Attribute { name: name.into(), ty, nullable, in_key: false, lineage: None }
}

impl Plan {
    pub(super) fn scan(table: &Arc<Table>) -> Self {
        Self::new(Step::Scan(Arc::clone(table)), table.heading.clone(), true)
    }

    pub(super) fn history(variable: &Arc<Table>) -> Self {
        Self::new(Step::History(Arc::clone(variable)), variable.history_heading(), true)
    }

    pub(super) fn provenance(table: &Arc<Table>) -> Self {
        Self::new(Step::Provenance(Arc::clone(table)), table.provenance_heading(), true)
    }

    /// The columns are `run` and `variable`.
    pub(super) fn runs() -> Self {
        let columns = ["run", "variable"].map(|name| computed(name, Type::Text, false));
        Self::new(Step::Runs, Heading::new(columns), false)
    }

    pub(super) fn unit() -> Self {
        Self::new(Step::Unit, Heading::new([]), true)
    }

    pub(super) fn values(heading: Heading, rows: RecordBatch) -> Self {
        Self::new(Step::Values(rows), heading, false)
    }

    pub(super) fn filter(&self, predicate: Predicate) -> Self {
        if predicate.as_constant() == Some(true) {
            return self.clone();
        }
        self.with_same_heading(Step::Filter { input: self.clone(), predicate })
    }

    /// The caller sees to it that the new key tells the rows apart.
    pub(super) fn project(&self, columns: impl IntoIterator<Item = (Attribute, Scalar)>) -> Self {
        let (attributes, columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let in_place = |(position, column): (usize, &Scalar)| column.as_column() == Some(position);
        if attributes == self.heading().attributes() && columns.iter().enumerate().all(in_place) {
            return self.clone();
        }
        Self::new(Step::Project { input: self.clone(), columns }, Heading::new(attributes), true)
    }

    /// These columns of every row.
    pub(crate) fn pick(&self, positions: &[usize]) -> Self {
        if positions.iter().copied().eq(0..self.width()) {
            return self.clone();
        }
        let columns = positions.iter().map(|&position| self.column(position)).collect();
        let heading = Heading::new(positions.iter().map(|&at| self.heading()[at].clone()));
        let keyed = self.is_keyed() && self.heading().key().all(|key| positions.contains(&key));
        Self::new(Step::Project { input: self.clone(), columns }, heading, keyed)
    }

    /// The primary key of every row.
    pub(crate) fn keys(&self) -> Self {
        self.pick(&self.heading().key().collect::<Positions>())
    }

    pub(super) fn mark(&self, predicate: Predicate) -> Self {
        let step = Step::Mark { input: self.clone(), predicate };
        self.with_column(step, computed("_holds", Type::Bool, false))
    }

    pub(super) fn raw(&self, sql: &str) -> Self {
        let step = Step::Raw { input: self.clone(), sql: sql.into() };
        self.with_column(step, computed("_raw", Type::Unknown, true))
    }

    pub(super) fn join(&self, kind: JoinKind, right: &Self, on: Pairs) -> Self {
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
        Self::new(Step::Join { left: self.clone(), right: right.clone(), kind, on }, heading, keyed)
    }

    pub(super) fn group(&self, keys: Positions, aggregates: Vec<Aggregate>) -> Self {
        let key =
            |&position: &usize| Attribute { in_key: true, ..self.heading()[position].clone() };
        let result = |aggregate: &Aggregate| {
            let name = if aggregate.is_count() { "count" } else { "total" };
            computed(name, aggregate.ty().clone(), !aggregate.is_count())
        };
        let heading = Heading::new(keys.iter().map(key).chain(aggregates.iter().map(result)));
        Self::new(Step::Group { input: self.clone(), keys, aggregates }, heading, true)
    }

    /// Each combination of these columns that occurs, once.
    pub(super) fn distinct(&self, columns: Positions) -> Self {
        if columns.is_empty() {
            return Self::unit().filter(Predicate::matches(self, Pairs::new()));
        }
        self.group(columns, Vec::new())
    }

    /// One row that holds the number of rows.
    pub(crate) fn counted(&self) -> Self {
        self.group(Positions::new(), vec![Aggregate::count_rows()])
    }

    /// The heading is the first input's, with a NULL wherever any input may have one.
    pub(super) fn union(inputs: Vec<Self>, distinct: bool) -> Self {
        let attributes = inputs[0].heading().attributes().iter().enumerate().map(|(at, own)| {
            let nullable = inputs.iter().any(|input| input.heading()[at].nullable);
            Attribute { nullable, in_key: distinct, ..own.clone() }
        });
        let heading = Heading::new(attributes);
        Self::new(Step::Union { inputs, distinct }, heading, distinct)
    }

    pub(super) fn top(&self, order: Order, limit: Option<u64>, offset: u64) -> Self {
        self.with_same_heading(Step::Top { input: self.clone(), order, limit, offset })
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

    /// One row with no columns, if there is any.
    pub(crate) fn any_row(&self) -> Self {
        self.pick(&[]).first(1)
    }

    pub(super) fn best(&self, within: Positions, order: Vec<Sort>) -> Self {
        self.with_same_heading(Step::Best { input: self.clone(), within, order })
    }

    pub(super) fn with_same_heading(&self, step: Step) -> Self {
        Self::new(step, self.heading().clone(), self.is_keyed())
    }

    fn with_column(&self, step: Step, column: Attribute) -> Self {
        let attributes = self.heading().attributes().iter().cloned().chain([column]);
        Self::new(step, Heading::new(attributes), self.is_keyed())
    }
}
