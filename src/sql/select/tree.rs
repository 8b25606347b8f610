//! The tree of a statement: its selects, subqueries and joins, before they are written as text.
//!
//! The columns of every scalar here are numbers of [`Slot`]s, which are unique in the statement.
//! So no alias can capture a name, however selects are merged and nested.

use arrow::array::RecordBatch;

use crate::plan::scalar::{Aggregate, Scalar, WindowCall};
use crate::schema::{Attribute, Heading};
use crate::value::Name;

/// All the relations of one statement, their uses, and the values that its scalars refer to.
#[derive(Default)]
pub(super) struct Tree {
    /// Each relation comes after all those that it reads.
    pub(super) relations: Vec<Relation>,
    pub(super) items: Vec<FromItem>,
    pub(super) slots: Vec<Slot>,
}

#[derive(Clone, Copy)]
pub(super) struct RelationId(pub(super) usize);

#[derive(Clone, Copy)]
pub(super) struct FromItemId(pub(super) usize);

/// Something that can stand after `FROM`.
pub(super) struct Relation {
    pub(super) body: Body,
    pub(super) placement: Placement,
    pub(super) columns: Vec<Column>,
    /// The columns that its rows are meant to be sorted by, and whether each is descending.
    pub(super) order: Vec<(usize, bool)>,
    /// How many levels of subqueries it has, counted down to the nearest materialized relation.
    pub(super) depth: usize,
}

pub(super) struct Column {
    pub(super) attribute: Attribute,
    /// The size of its expression, were an engine to merge all the selects beneath it.
    pub(super) weight: usize,
    /// Whether the column must be written even if no slot refers to it, as when raw SQL may read
    /// it.
    pub(super) exposed: bool,
}

/// Where the rows of a relation come from.
pub(super) enum Body {
    /// A stored table, by its SQL and by the name that its alias is made from.
    Table {
        sql: String,
        name: Name,
        /// Whether relata made the table, whose text columns then already sort by code point.
        is_own: bool,
    },
    Values(Heading, RecordBatch),
    Select(Box<Select>),
    Union {
        arms: Vec<Select>,
        distinct: bool,
    },
}

impl Body {
    pub(super) fn selects(&self) -> &[Select] {
        match self {
            Self::Table { .. } | Self::Values(..) => &[],
            Self::Select(select) => std::slice::from_ref(select),
            Self::Union { arms, .. } => arms,
        }
    }
}

/// Where the SQL of a relation is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Placement {
    /// In the `FROM` clause that uses it.
    InPlace,
    /// In the `WITH` clause, where it cannot see the columns of other `FROM` items.
    Named,
    /// In the `WITH` clause, and computed once.
    Materialized,
}

/// One use of a relation.
pub(super) struct FromItem {
    pub(super) relation: RelationId,
    pub(super) alias: String,
}

/// A value that a scalar refers to by number, as if it were a column.
pub(super) enum Slot {
    Column {
        item: FromItemId,
        index: usize,
    },
    Aggregate(Aggregate),
    /// A window function, over the rows that agree on `per`.
    Window {
        per: Vec<Scalar>,
        call: WindowCall,
    },
    /// The place of an element in this list, in a select that unnests it.
    Index(Scalar),
    Element(Scalar),
}

/// The clauses of one `SELECT`.
#[derive(Default)]
pub(super) struct Select {
    pub(super) columns: Vec<Scalar>,
    pub(super) from: Option<FromItemId>,
    pub(super) joins: Vec<Join>,
    /// A list for each of whose elements the select gives a row.
    pub(super) unnested: Option<Scalar>,
    pub(super) filters: Vec<Scalar>,
    pub(super) group: Option<Vec<Scalar>>,
    pub(super) having: Vec<Scalar>,
    /// The sort keys, and whether each is descending. They are written only where they matter:
    /// under a limit, and in the outermost select.
    pub(super) order: Vec<(Scalar, bool)>,
    pub(super) limit: Option<u64>,
    pub(super) offset: Option<u64>,
}

pub(super) struct Join {
    pub(super) kind: JoinType,
    pub(super) item: FromItemId,
    pub(super) on: Vec<Scalar>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum JoinType {
    Inner,
    Left,
    Full,
    Semi,
    Anti,
    /// A left join with the nearest row, by the inequality that is its last condition.
    AsOf,
    /// A left join with a subquery that reads the items before it.
    Lateral,
}

/// The last clause that a select has, in the order in which SQL evaluates them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    /// One `FROM` item, and no other clause.
    FromItem,
    /// One `FROM` item with a `WHERE` clause.
    Filtered,
    Joined,
    Grouped,
    Limited,
}

impl Select {
    pub(super) fn stage(&self) -> Stage {
        if self.limit.is_some() || self.offset.is_some() {
            Stage::Limited
        } else if self.group.is_some() {
            Stage::Grouped
        } else if !self.joins.is_empty() {
            Stage::Joined
        } else if !self.filters.is_empty() {
            Stage::Filtered
        } else {
            Stage::FromItem
        }
    }

    /// Whether a limit or an offset leaves rows out, so that the order decides which rows it gives.
    pub(super) fn is_limited(&self) -> bool {
        self.limit.is_some() || self.offset.is_some_and(|offset| offset > 0)
    }

    pub(super) fn items(&self) -> impl Iterator<Item = FromItemId> {
        self.from.into_iter().chain(self.joins.iter().map(|join| join.item))
    }

    /// Rewrites a scalar over the plan's columns as one over slots.
    pub(super) fn substitute(&self, scalar: &Scalar) -> Scalar {
        scalar.map_columns(&mut |position| self.columns[position].clone())
    }
}

impl Tree {
    pub(super) fn relation_of(&self, item: FromItemId) -> &Relation {
        &self.relations[self.items[item.0].relation.0]
    }

    /// How many tables `select` would read, were each relation written out wherever it is used.
    pub(super) fn count_table_reads(&self, select: &Select) -> usize {
        let sum = |select: &Select, known: &[usize]| {
            let each = select.items().map(|item| known[self.items[item.0].relation.0]);
            each.fold(0, usize::saturating_add)
        };
        let mut known = Vec::with_capacity(self.relations.len());
        for relation in &self.relations {
            known.push(match &relation.body {
                Body::Table { .. } | Body::Values(..) => 1,
                body => {
                    let each = body.selects().iter().map(|select| sum(select, &known));
                    each.fold(0, usize::saturating_add)
                }
            });
        }
        sum(select, &known)
    }

    /// Adds a slot, and returns the scalar that refers to it.
    pub(super) fn slot(&mut self, slot: Slot, attribute: &Attribute) -> Scalar {
        self.slots.push(slot);
        Scalar::column(self.slots.len() - 1, attribute)
    }
}
