//! The one place that decides when a select must become a subquery, and where that is written.

use rustc_hash::FxHashSet;

use super::build::Builder;
use super::tree::{
    Body, Column, FromItem, FromItemId, Placement, Relation, RelationId, Select, Slot, Stage,
};
use crate::error::Result;
use crate::limits;
use crate::plan::scalar::Scalar;
use crate::plan::{Predicate, computed};
use crate::schema::{Attribute, Heading};

/// Deeper subqueries are hard to read, and DuckDB's planning time doubles with each nested grouping.
const MAX_DEPTH: usize = 6;
/// The time that an engine takes to order the joins of one select grows fast.
const MAX_JOINS: usize = 16;
/// How much an expression may grow by having computed attributes written into it.
const MAX_GROWTH: usize = 32;
/// Past this weight, an engine must be kept from merging selects, or its expressions double.
const MAX_WEIGHT: usize = 256;

impl Builder {
    /// Nests the select if it has a clause later than `stage`, so that a clause of that stage can
    /// be added.
    pub(super) fn up_to(
        &mut self,
        stage: Stage,
        select: Select,
        heading: &Heading,
    ) -> Result<Select> {
        if select.stage() > stage {
            self.nest(select, heading, Placement::InPlace)
        } else {
            Ok(select)
        }
    }

    /// Nests the select unless another join can be added to it.
    pub(super) fn with_room_for_join(
        &mut self,
        select: Select,
        heading: &Heading,
    ) -> Result<Select> {
        if select.joins.len() >= MAX_JOINS {
            return self.nest(select, heading, Placement::Materialized);
        }
        if select.from.is_none() {
            return self.nest(select, heading, Placement::InPlace);
        }
        self.up_to(Stage::Joined, select, heading)
    }

    /// Nests the select behind `OFFSET 0` if `test` has a cast that could fail in a row which the
    /// select leaves out. An engine would otherwise be free to run that test first.
    pub(super) fn before_casting(
        &mut self,
        mut select: Select,
        heading: &Heading,
        test: &Predicate,
    ) -> Result<Select> {
        let mut casts = test.has_checked_cast();
        test.visit_columns(&mut |position| casts |= select.columns[position].has_checked_cast());
        // A run of such tests shares one subquery, so that a long one does not nest deeply.
        let follows_cast = select.filters.last().is_some_and(Scalar::has_checked_cast);
        if !casts || follows_cast || self.syntax.quirks().inlines_everything {
            return Ok(select);
        }
        let is_table = |item| matches!(self.tree.relation_of(item).body, Body::Table { .. });
        let has_every_row = select.from.is_none_or(is_table)
            && select.joins.is_empty()
            && select.filters.is_empty()
            && select.having.is_empty();
        if has_every_row {
            return Ok(select);
        }
        select.offset.get_or_insert(0);
        self.nest(select, heading, Placement::InPlace)
    }

    /// Nests the select unless `columns` can be computed in it.
    pub(super) fn ready_to_compute(
        &mut self,
        mut select: Select,
        heading: &Heading,
        columns: &[Scalar],
    ) -> Result<Select> {
        let computed = || columns.iter().filter(|column| column.as_column().is_none());
        // An engine computes columns before it applies a limit, and could overflow in a row that is
        // left out.
        if select.is_limited() && computed().any(|column| column.as_literal().is_none()) {
            select = self.nest(select, heading, Placement::InPlace)?;
        }
        self.ready_to_read(select, heading, |read| {
            computed().for_each(|column| column.visit_columns(read));
        })
    }

    /// Nests the select if writing its columns out wherever `reads` visits them would be too long.
    pub(super) fn ready_to_read(
        &mut self,
        select: Select,
        heading: &Heading,
        reads: impl FnOnce(&mut dyn FnMut(usize)),
    ) -> Result<Select> {
        let (mut growth, mut reads_any) = (0_usize, false);
        reads(&mut |position| {
            growth = growth.saturating_add(select.columns[position].size() - 1);
            reads_any = true;
        });
        let shields_aggregates =
            self.syntax.quirks().hides_aggregates && select.group.is_some() && reads_any;
        if growth > MAX_GROWTH || shields_aggregates {
            self.nest(select, heading, Placement::InPlace)
        } else {
            Ok(select)
        }
    }

    /// Nests the select unless these columns are plain, as an outer join or a grouping needs them.
    pub(super) fn with_plain(
        &mut self,
        mut positions: impl Iterator<Item = usize>,
        select: Select,
        heading: &Heading,
    ) -> Result<Select> {
        if positions.all(|position| select.columns[position].as_column().is_some()) {
            return Ok(select);
        }
        self.nest(select, heading, Placement::InPlace)
    }

    /// Nests the select so that its columns have the heading's names, which raw SQL refers to.
    pub(super) fn exposed(&mut self, select: Select, heading: &Heading) -> Result<Select> {
        let relation = self.relation(select, heading, Placement::InPlace);
        let columns = &mut self.tree.relations[relation.0].columns;
        columns[..heading.len()].iter_mut().for_each(|column| column.exposed = true);
        self.read(relation, heading.len())
    }

    /// Makes the select a subquery, and returns a new select that reads it.
    pub(super) fn nest(
        &mut self,
        select: Select,
        heading: &Heading,
        placement: Placement,
    ) -> Result<Select> {
        let relation = self.relation(select, heading, placement);
        self.read(relation, heading.len())
    }

    /// Adds the select to the tree as a relation. Any sort keys that are not among its columns are
    /// added after the heading's.
    pub(super) fn relation(
        &mut self,
        mut select: Select,
        heading: &Heading,
        placement: Placement,
    ) -> RelationId {
        let mut attributes = heading.attributes().to_vec();
        let mut order = Vec::new();
        for (scalar, descending) in select.order.clone() {
            let position =
                select.columns.iter().position(|column| *column == scalar).unwrap_or_else(|| {
                    attributes.push(computed("_order", scalar.ty().clone(), scalar.is_nullable()));
                    select.columns.push(scalar);
                    select.columns.len() - 1
                });
            order.push((position, descending));
        }
        let is_at_risk = select.is_limited() && self.syntax.quirks().filters_beneath_limits;
        let placement = if is_at_risk { Placement::Materialized } else { placement };
        let mut weights: Vec<usize> =
            select.columns.iter().map(|column| self.weight(column)).collect();
        let is_heavy = weights.iter().any(|&weight| weight > MAX_WEIGHT);
        if is_heavy && !self.syntax.quirks().inlines_everything {
            select.offset.get_or_insert(0);
            weights.fill(1);
        }
        let depth = self.depth(&select) + 1;
        let relation = self.add(Body::Select(Box::new(select)), attributes, placement, depth);
        let Relation { columns, order: own_order, .. } = &mut self.tree.relations[relation.0];
        columns.iter_mut().zip(weights).for_each(|(column, weight)| column.weight = weight);
        *own_order = order;
        relation
    }

    /// Adds a relation to the tree. One that is nested too deeply is materialized.
    pub(super) fn add(
        &mut self,
        body: Body,
        attributes: Vec<Attribute>,
        placement: Placement,
        depth: usize,
    ) -> RelationId {
        let placement = match placement {
            _ if depth > MAX_DEPTH => Placement::Materialized,
            placement => placement,
        };
        let depth = if placement == Placement::Materialized { 0 } else { depth };
        // Engines ignore the case of names, and a join can have two columns of one name.
        let mut taken = FxHashSet::default();
        let is_stored = matches!(body, Body::Table { .. });
        let columns = attributes.into_iter().enumerate().map(|(position, mut attribute)| {
            if !is_stored && !taken.insert(attribute.name.to_lowercase()) {
                attribute.name = format!("_{position}_{}", attribute.name).into();
            }
            Column { attribute, weight: 1, exposed: false }
        });
        let columns = columns.collect();
        self.tree.relations.push(Relation { body, placement, columns, order: Vec::new(), depth });
        RelationId(self.tree.relations.len() - 1)
    }

    /// A select of the first `width` columns of a relation, under a new alias.
    pub(super) fn read(&mut self, relation: RelationId, width: usize) -> Result<Select> {
        let item = FromItemId(self.tree.items.len());
        limits::FROM_ITEMS.check(item.0 + 1)?;
        let Relation { body, columns, order, .. } = &self.tree.relations[relation.0];
        let initial = match body {
            Body::Table { name, .. } => name.chars().next().filter(char::is_ascii_alphabetic),
            _ => None,
        };
        let alias = format!("{}{}", initial.unwrap_or('q').to_ascii_lowercase(), item.0 + 1);
        let first_slot = self.tree.slots.len();
        let column = |index: usize| Scalar::column(first_slot + index, &columns[index].attribute);
        let select = Select {
            columns: (0..width).map(column).collect(),
            from: Some(item),
            order: order.iter().map(|&(index, descending)| (column(index), descending)).collect(),
            ..Select::default()
        };
        self.tree.slots.extend((0..columns.len()).map(|index| Slot::Column { item, index }));
        self.tree.items.push(FromItem { relation, alias });
        Ok(select)
    }

    pub(super) fn depth(&self, select: &Select) -> usize {
        select.items().map(|item| self.tree.relation_of(item).depth).max().unwrap_or(0)
    }

    /// Refuses a statement that would grow too much, were each part written out wherever it is used.
    pub(super) fn check_written_out(&self, main: &Select) -> Result<()> {
        limits::SPARK_TABLES.check(self.tree.count_table_reads(main))?;
        let inner = self.tree.relations.iter().flat_map(|relation| relation.body.selects());
        let scalars = inner
            .chain([main])
            .flat_map(|select| select.columns.iter().chain(&select.filters).chain(&select.having));
        let growth = scalars.map(|scalar| self.weight(scalar) - scalar.size()).max();
        limits::SPARK_TERMS.check(growth.unwrap_or(0))
    }

    /// The size of `scalar`, were an engine to merge all the selects beneath it.
    fn weight(&self, scalar: &Scalar) -> usize {
        let mut weight = scalar.size();
        scalar.visit_columns(&mut |slot| {
            if let Slot::Column { item, index } = self.tree.slots[slot] {
                weight =
                    weight.saturating_add(self.tree.relation_of(item).columns[index].weight - 1);
            }
        });
        weight
    }
}
