//! The plan itself: a graph of nodes, each with an operator and a heading. Columns are known by
//! position. A node holds predicates and origins, which refer to nodes in turn, so both are defined
//! in this module's children.

mod build;
pub(super) mod origin;
mod predicate;
mod walk;

use std::sync::{Arc, OnceLock};

use arrow::array::RecordBatch;
use smallvec::SmallVec;

pub(crate) use self::build::computed;
use self::origin::Origin;
pub(crate) use self::predicate::{Logic, Predicate};
pub(super) use self::walk::bottom_up;
use crate::expr::Comparison;
use crate::plan::scalar::{Aggregate, Scalar, Terms, WindowCall};
use crate::schema::{Heading, Positions, Table};
use crate::shared::{NodeId, Shared};

/// A relation with every name resolved. A node that several others read is shared, not copied.
#[derive(Clone)]
pub(crate) struct Plan(Shared<Node>);

/// Two plans are equal only if they are the very same node.
impl PartialEq for Plan {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

struct Node {
    operator: Operator,
    heading: Heading,
    /// Whether no two rows agree on the heading's key. This is false only for intermediate nodes,
    /// never for the result of an operator of the algebra.
    keyed: bool,
    origins: OnceLock<Vec<Origin>>,
}

/// What a node does, and the inputs that it reads.
#[derive(Clone, PartialEq)]
pub(crate) enum Operator {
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
    /// Rows that came with the query. There is at least one.
    Values(RecordBatch),
    Filter {
        input: Plan,
        predicate: Predicate,
    },
    Project {
        input: Plan,
        columns: Vec<Scalar>,
    },
    /// The input, with one more column that says whether the predicate holds.
    Mark {
        input: Plan,
        predicate: Predicate,
    },
    /// The input, with one more column computed by trusted SQL, which reads the input's columns by
    /// name.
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
    /// Groups the input. The columns are the `keys`, then the aggregates. NULL counts as one value
    /// of a key. With no keys, the result is one row.
    Group {
        input: Plan,
        keys: Positions,
        aggregates: Vec<Aggregate>,
    },
    /// The rows of all the inputs, which have columns of the same types. Duplicates are removed if
    /// `distinct` is set.
    Union {
        inputs: Vec<Plan>,
        distinct: bool,
    },
    /// Sorts the input and takes a range of its rows. Later filters, projections, windows and left
    /// joins keep the order.
    Top {
        input: Plan,
        order: Order,
        limit: Option<u64>,
        offset: u64,
    },
    /// The input, with a column for each call. A call sees the rows that agree on `per`, where NULL
    /// counts as one value.
    Window {
        input: Plan,
        per: Positions,
        calls: Vec<WindowCall>,
    },
    /// A left join with the one row, of those that match by `on`, whose column of `nearest` is the
    /// nearest to the left's for which `left comparison right` holds. Paired columns have one type.
    AsOf {
        left: Plan,
        right: Plan,
        on: Pairs,
        nearest: Pair,
        comparison: Comparison,
    },
    /// A row for each element of a list: the input's columns, the element's place from 1, and the
    /// element.
    Unnest {
        input: Plan,
        list: usize,
    },
    /// The rows that a session works out about `table`, from those of the input. It has no SQL.
    Ask {
        input: Plan,
        question: Question,
        table: Arc<Table>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Question {
    Failures,
    /// The input has the key of each record to trace, and then its version if it has one.
    Trace,
}

impl Question {
    /// The name of its operator.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Failures => "failures",
            Self::Trace => "trace",
        }
    }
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

    /// Pairs a column with itself in two plans that both have this heading. NULL matches NULL.
    pub(crate) fn same(column: usize, heading: &Heading) -> Self {
        Self { left: column, right: column, nulls_match: heading[column].nullable }
    }

    pub(crate) fn reversed(self) -> Self {
        Self { left: self.right, right: self.left, ..self }
    }

    /// Pairs the columns of two lists, first with first and so on.
    pub(crate) fn zip(
        left: impl IntoIterator<Item = usize>,
        right: impl IntoIterator<Item = usize>,
    ) -> Pairs {
        left.into_iter().zip(right).map(|(left, right)| Self::new(left, right)).collect()
    }
}

#[derive(Clone, PartialEq)]
pub(crate) enum Order {
    By(Vec<Sort>),
    /// Keeps the order of the input, and sorts by these terms only if the input has no order.
    Kept(Vec<Sort>),
}

/// One term of an order. NULLs come last.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Sort {
    pub(crate) column: usize,
    pub(crate) descending: bool,
}

impl Plan {
    pub(in crate::plan) fn new(operator: Operator, heading: Heading, keyed: bool) -> Self {
        Self(Shared::new(Node { operator, heading, keyed, origins: OnceLock::new() }))
    }

    pub(crate) fn operator(&self) -> &Operator {
        &self.0.operator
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

    pub(crate) fn terms(&self, sorts: &[Sort]) -> Terms {
        sorts.iter().map(|sort| (self.column(sort.column), sort.descending)).collect()
    }

    pub(in crate::plan) fn is_keyed(&self) -> bool {
        self.0.keyed
    }

    /// Whether a row on the left of `on` can match at most one row of this plan.
    pub(crate) fn is_identified_by(&self, on: &[Pair]) -> bool {
        self.is_keyed() && self.heading().key().all(|key| on.iter().any(|pair| pair.right == key))
    }

    /// The tables whose rows this plan's columns identify.
    pub(in crate::plan) fn origins(&self, derive: impl FnOnce() -> Vec<Origin>) -> &[Origin] {
        self.0.origins.get_or_init(derive)
    }
}
