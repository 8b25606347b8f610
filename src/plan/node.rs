//! The checked form of a query: a graph of steps whose columns are known by position.

use std::sync::{Arc, OnceLock};

use arrow::array::RecordBatch;
use smallvec::SmallVec;

use super::Predicate;
use super::origin::Origin;
use super::scalar::{Aggregate, Scalar};
use crate::schema::{Heading, Positions, Table};
use crate::shared::{NodeId, Shared};

/// A relation with every name resolved. Steps that several others read are shared, not copied.
#[derive(Clone)]
pub(crate) struct Plan(Shared<Node>);

struct Node {
    step: Step,
    heading: Heading,
    /// No two rows agree on the heading's key. Only steps inside an operator can lack this.
    keyed: bool,
    origins: OnceLock<Vec<Origin>>,
}

#[derive(Clone)]
pub(crate) enum Step {
    /// The rows of a table, or the latest versions of a variable.
    Scan(Arc<Table>),
    /// Every version of a variable.
    History(Arc<Table>),
    /// How the records of a table were computed.
    Provenance(Arc<Table>),
    /// Which variable was saved in which run.
    Runs,
    /// One row with no columns.
    Unit,
    /// Rows that came with the query; at least one.
    Values(RecordBatch),
    Filter {
        input: Plan,
        predicate: Predicate,
    },
    Project {
        input: Plan,
        columns: Vec<Scalar>,
    },
    /// The input, and whether the predicate holds.
    Mark {
        input: Plan,
        predicate: Predicate,
    },
    /// The input, and the value of trusted SQL that reads it by name.
    Raw {
        input: Plan,
        sql: Arc<str>,
    },
    /// The left's columns, then the right's.
    Join {
        left: Plan,
        right: Plan,
        kind: JoinKind,
        on: Pairs,
    },
    /// The `keys`, then the aggregates. NULL is one value of a key. With no keys, one row.
    Group {
        input: Plan,
        keys: Positions,
        aggregates: Vec<Aggregate>,
    },
    /// The rows of all inputs, which have like columns; each row once if `distinct`.
    Union {
        inputs: Vec<Plan>,
        distinct: bool,
    },
    /// Some rows, in an order that later filters, projections and left joins keep.
    Top {
        input: Plan,
        order: Order,
        limit: Option<u64>,
        offset: u64,
    },
    /// Of the rows that agree on `within`, those that tie for first place.
    Best {
        input: Plan,
        within: Positions,
        order: Vec<Sort>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JoinKind {
    Inner,
    Left,
    /// Where the left has no row, its paired columns take the right's values.
    Full,
}

/// Two columns that must be equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Pair {
    pub(crate) left: usize,
    pub(crate) right: usize,
    pub(crate) nulls_match: bool,
}

pub(crate) type Pairs = SmallVec<[Pair; 4]>;

impl Pair {
    pub(crate) fn new(left: usize, right: usize) -> Self {
        Self { left, right, nulls_match: false }
    }

    /// One column of two plans that have this heading, where NULL is a value like any other.
    pub(crate) fn same(column: usize, heading: &Heading) -> Self {
        Self { left: column, right: column, nulls_match: heading[column].nullable }
    }

    pub(crate) fn reversed(self) -> Self {
        Self { left: self.right, right: self.left, ..self }
    }

    /// Pairs two lists of columns off.
    pub(crate) fn zip(
        left: impl IntoIterator<Item = usize>,
        right: impl IntoIterator<Item = usize>,
    ) -> Pairs {
        left.into_iter().zip(right).map(|(left, right)| Self::new(left, right)).collect()
    }
}

#[derive(Clone)]
pub(crate) enum Order {
    By(Vec<Sort>),
    /// The order that the input has, or this one if it has none.
    Kept(Vec<Sort>),
}

/// One term of an order. NULLs come last.
#[derive(Clone, Copy)]
pub(crate) struct Sort {
    pub(crate) column: usize,
    pub(crate) descending: bool,
}

impl Plan {
    pub(super) fn new(step: Step, heading: Heading, keyed: bool) -> Self {
        Self(Shared::new(Node { step, heading, keyed, origins: OnceLock::new() }))
    }

    pub(crate) fn step(&self) -> &Step {
        &self.0.step
    }

    pub(crate) fn heading(&self) -> &Heading {
        &self.0.heading
    }

    pub(crate) fn id(&self) -> NodeId {
        self.0.id()
    }

    pub(crate) fn width(&self) -> usize {
        self.heading().len()
    }

    pub(crate) fn column(&self, position: usize) -> Scalar {
        Scalar::column(position, &self.heading()[position])
    }

    pub(super) fn is_keyed(&self) -> bool {
        self.0.keyed
    }

    /// Whether a row on the left of `on` can match at most one row of this plan.
    pub(crate) fn is_identified_by(&self, on: &[Pair]) -> bool {
        self.is_keyed() && self.heading().key().all(|key| on.iter().any(|pair| pair.right == key))
    }

    /// The tables whose rows this plan's columns identify.
    pub(super) fn origins(&self, derive: impl FnOnce() -> Vec<Origin>) -> &[Origin] {
        self.0.origins.get_or_init(derive)
    }
}
