//! Builds the tree of a statement, by adding each operator of a plan to the select of its input.

use arrow::array::RecordBatch;
use rustc_hash::FxHashMap;

use super::Attachment;
use super::tree::{Body, Join, JoinType, Placement, RelationId, Select, Slot, Stage, Tree};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Comparison;
use crate::plan::scalar::{Aggregate, Reduction, Scalar};
use crate::plan::{JoinKind, Logic, Operator, Order, Pair, Plan, Sort, computed};
use crate::schema::{Attribute, Heading, Table};
use crate::shared::{NodeId, deeper};
use crate::sql::Syntax;
use crate::value::Name;

/// A subplan of up to this many nodes above a table, with expressions of up to this size, is
/// cheaper to repeat than to materialize.
const MAX_REPEATED_NODES: usize = 4;
const MAX_REPEATED_SIZE: usize = 32;

/// Builds the [`Tree`] of one statement.
pub(super) struct Builder {
    pub(super) tree: Tree,
    pub(super) attachments: Vec<Attachment>,
    pub(super) syntax: Syntax,
    max_rows_as_text: usize,
    /// How many nodes read each node of the plan.
    readers: FxHashMap<NodeId, usize>,
    /// The filtered first operand of a union that is the whole query. No filter from above could
    /// reach it, so it is worth storing if the second operand reads it too.
    first_operand: Option<NodeId>,
    /// The common subplans that have been built so far.
    materialized: FxHashMap<NodeId, RelationId>,
}

impl Builder {
    pub(super) fn new(root: &Plan, syntax: Syntax, max_rows_as_text: usize) -> Self {
        let (tree, attachments, materialized) = Default::default();
        Self {
            tree,
            attachments,
            syntax,
            max_rows_as_text,
            readers: root.readers(),
            first_operand: filtered_first_operand(root).map(Plan::id),
            materialized,
        }
    }

    /// The select of a plan. A plan that several nodes read is computed once.
    pub(super) fn select(&mut self, plan: &Plan) -> Result<Select> {
        let is_repeated =
            || is_repeatable(plan, MAX_REPEATED_NODES) && self.first_operand != Some(plan.id());
        if !self.is_common(plan) || is_repeated() {
            return deeper(|| self.operator(plan));
        }
        let relation = match self.materialized.get(&plan.id()) {
            Some(&relation) => relation,
            None => {
                let mut select = deeper(|| self.operator(plan))?;
                // Its readers may be matched on a number that two evaluations would not agree on.
                if let Some(always) = self.syntax.quirks().evaluates_once_with
                    && plan.is_inexact()
                {
                    select = self.nest(select, plan.heading(), Placement::InPlace)?;
                    select.filters.push(Scalar::raw(always.to_owned()));
                }
                let relation = self.relation(select, plan.heading(), Placement::Materialized);
                *self.materialized.entry(plan.id()).or_insert(relation)
            }
        };
        self.read(relation, plan.width())
    }

    fn is_common(&self, plan: &Plan) -> bool {
        self.readers.get(&plan.id()).is_some_and(|&readers| readers > 1)
    }

    fn operator(&mut self, plan: &Plan) -> Result<Select> {
        let (heading, syntax) = (plan.heading(), self.syntax);
        match plan.operator() {
            Operator::Scan(table) => self.scan(syntax.table(table), table, heading),
            Operator::History(table) => self.scan(syntax.history(table), table, heading),
            Operator::Provenance(table) => self.scan(syntax.provenance(table), table, heading),
            Operator::Runs => {
                self.table(syntax.catalog_table("runs"), "runs".into(), false, heading)
            }
            Operator::Ask { question, .. } => {
                let message = format!(
                    "{}() takes several queries, and so has no SQL of its own",
                    question.name()
                );
                Err(Error::new(ErrorKind::Unsupported, message).with_hint("fetch its rows"))
            }
            Operator::Unit => Ok(Select::default()),
            Operator::Values(rows) => self.values(rows, heading),
            Operator::Filter { input, predicate } => {
                let select = self.select(input)?;
                self.restrict(select, heading, predicate)
            }
            Operator::Mark { input, predicate } => {
                let select = self.select(input)?;
                let (mut select, holds) = self.condition(select, input.heading(), predicate)?;
                select.columns.push(holds.is_true());
                Ok(select)
            }
            Operator::Project { input, columns } => self.project(input, columns),
            Operator::Raw { input, sql } => {
                let mut select = self.select_for_raw_sql(input)?;
                select.columns.push(Scalar::raw(sql.to_string()));
                self.nest(select, heading, Placement::Named)
            }
            Operator::Join { left, right, kind, on } => self.join(left, *kind, right, on, heading),
            Operator::Group { input, keys, aggregates } => {
                self.group(input, keys, aggregates, heading)
            }
            Operator::Union { inputs, distinct } => self.union(inputs, *distinct, heading),
            Operator::Top { input, order, limit, offset } => {
                self.top(input, order, *limit, *offset)
            }
            Operator::Window { input, per, calls } => self.window(input, per, calls, heading),
            Operator::AsOf { left, right, on, nearest, comparison } => {
                self.as_of(left, right, on, *nearest, *comparison)
            }
            Operator::Unnest { input, list } => self.unnest(input, *list, heading),
        }
    }

    fn scan(&mut self, sql: String, table: &Table, heading: &Heading) -> Result<Select> {
        self.table(sql, table.name.clone(), table.stored_as.is_none(), heading)
    }

    fn table(
        &mut self,
        sql: String,
        name: Name,
        is_own: bool,
        heading: &Heading,
    ) -> Result<Select> {
        let relation = self.add(
            Body::Table { sql, name, is_own },
            heading.attributes().to_vec(),
            Placement::InPlace,
            0,
        );
        self.read(relation, heading.len())
    }

    fn values(&mut self, rows: &RecordBatch, heading: &Heading) -> Result<Select> {
        // The operand's names could differ only in case, which a table's cannot.
        let columns = heading.attributes().iter().enumerate();
        let columns = columns.map(|(at, own)| Attribute {
            name: format!("{}_{at}", own.name).into(),
            ..own.clone()
        });
        let heading = Heading::new(columns);
        if rows.num_rows() > self.max_rows_as_text {
            let name = format!("_given{}", self.attachments.len() + 1);
            let sql = self.syntax.identifier(&name);
            self.attachments.push(Attachment {
                name,
                heading: heading.clone(),
                rows: rows.clone(),
            });
            return self.table(sql, "given".into(), false, &heading);
        }
        let attributes = heading.attributes().to_vec();
        let relation =
            self.add(Body::Values(heading, rows.clone()), attributes, Placement::InPlace, 1);
        self.read(relation, rows.num_columns())
    }

    fn project(&mut self, input: &Plan, columns: &[Scalar]) -> Result<Select> {
        let select = self.select(input)?;
        let mut select = self.ready_to_compute(select, input.heading(), columns)?;
        select.columns = columns.iter().map(|column| select.substitute(column)).collect();
        Ok(select)
    }

    fn select_for_raw_sql(&mut self, input: &Plan) -> Result<Select> {
        let select = self.select(input)?;
        match input.operator() {
            Operator::Scan(table) if table.stored_as.is_none() => Ok(select),
            _ => self.exposed(select, input.heading()),
        }
    }

    fn join(
        &mut self,
        left: &Plan,
        kind: JoinKind,
        right: &Plan,
        on: &[Pair],
        heading: &Heading,
    ) -> Result<Select> {
        let (select, other) = (self.select(left)?, self.select(right)?);
        let mut select = self.with_room_for_join(select, left.heading())?;
        let mut other = self.joinable(other, right.heading())?;
        if kind != JoinKind::Inner {
            other = self.with_plain(0..right.width(), other, right.heading())?;
        }
        if kind == JoinKind::Full {
            other = self.up_to(Stage::FromItem, other, right.heading())?;
            select = self.up_to(Stage::FromItem, select, left.heading())?;
            select = self.with_plain(0..left.width(), select, left.heading())?;
        }
        let join_type = match kind {
            JoinKind::Inner => JoinType::Inner,
            JoinKind::Left => JoinType::Left,
            JoinKind::Full => JoinType::Full,
        };
        let added = add_join(&mut select, join_type, other, on)?;
        select.columns.extend(added);
        if kind == JoinKind::Full {
            select.columns = select.columns.iter().map(as_nullable).collect();
            for pair in on {
                let either =
                    [pair.left, left.width() + pair.right].map(|at| select.columns[at].clone());
                select.columns[pair.left] = Scalar::coalesce(either.to_vec())?;
            }
        }
        if kind == JoinKind::Full || !right.is_identified_by(on) {
            select.order.clear();
        }
        debug_assert_eq!(select.columns.len(), heading.len());
        Ok(select)
    }

    /// Reduces a select to one `FROM` item and its filters, so that it can stand after `JOIN`.
    pub(super) fn joinable(&mut self, select: Select, heading: &Heading) -> Result<Select> {
        if select.from.is_none() {
            return self.nest(select, heading, Placement::InPlace);
        }
        self.up_to(Stage::Filtered, select, heading)
    }

    fn group(
        &mut self,
        input: &Plan,
        keys: &[usize],
        aggregates: &[Aggregate],
        heading: &Heading,
    ) -> Result<Select> {
        let has_raw_sql = aggregates.iter().any(Aggregate::is_raw);
        let select =
            if has_raw_sql { self.select_for_raw_sql(input)? } else { self.select(input)? };
        let select = self.ready_to_read(select, input.heading(), |read| {
            aggregates.iter().for_each(|aggregate| aggregate.visit_columns(read));
        })?;
        let (mut select, rows) = self.grouped(select, input.heading(), keys)?;
        for (aggregate, attribute) in aggregates.iter().zip(&heading.attributes()[keys.len()..]) {
            let mut aggregate = aggregate.map_columns(&mut |position| rows[position].clone());
            if keys.is_empty() && self.syntax.quirks().misrecords_float_bounds {
                keep_from_statistics(&mut aggregate);
            }
            select.columns.push(self.tree.slot(Slot::Aggregate(aggregate), attribute));
        }
        if has_raw_sql { self.nest(select, heading, Placement::Named) } else { Ok(select) }
    }

    /// Groups a select by the columns at `keys`, which become its only columns. Also returns the
    /// columns that it had before, for aggregates to read.
    pub(super) fn grouped(
        &mut self,
        select: Select,
        heading: &Heading,
        keys: &[usize],
    ) -> Result<(Select, Vec<Scalar>)> {
        let select = self.up_to(Stage::Joined, select, heading)?;
        let mut select = self.with_plain(keys.iter().copied(), select, heading)?;
        let keys: Vec<Scalar> = keys.iter().map(|&key| select.columns[key].clone()).collect();
        let rows = std::mem::replace(&mut select.columns, keys.clone());
        Ok((Select { group: Some(keys), order: Vec::new(), ..select }, rows))
    }

    fn union(&mut self, inputs: &[Plan], distinct: bool, heading: &Heading) -> Result<Select> {
        let mut arms = Vec::new();
        let mut pending: Vec<&Plan> = inputs.iter().rev().collect();
        while let Some(input) = pending.pop() {
            match input.operator() {
                Operator::Union { inputs, distinct: inner }
                    if (distinct || !inner) && !self.is_common(input) =>
                {
                    pending.extend(inputs.iter().rev());
                }
                _ => {
                    let arm = self.select(input)?;
                    arms.push(self.up_to(Stage::Grouped, arm, input.heading())?);
                }
            }
        }
        let depth = arms.iter().map(|arm| self.depth(arm)).max().unwrap_or(0) + 1;
        let relation = self.add(
            Body::Union { arms, distinct },
            heading.attributes().to_vec(),
            Placement::InPlace,
            depth,
        );
        self.read(relation, heading.len())
    }

    fn top(
        &mut self,
        input: &Plan,
        order: &Order,
        limit: Option<u64>,
        offset: u64,
    ) -> Result<Select> {
        let select = self.select(input)?;
        let mut select = self.up_to(Stage::Grouped, select, input.heading())?;
        let (Order::By(sorts) | Order::Kept(sorts)) = order;
        if let Order::By(_) = order {
            select.order.clear();
        }
        for (scalar, descending) in terms(&select, sorts) {
            if select.order.iter().all(|(earlier, _)| *earlier != scalar) {
                select.order.push((scalar, descending));
            }
        }
        Ok(Select { limit, offset: (offset > 0).then_some(offset), ..select })
    }
}

/// Joins the [joinable](Builder::joinable) select `other` to `select`, and returns its columns as
/// they are after the join.
pub(super) fn add_join(
    select: &mut Select,
    kind: JoinType,
    other: Select,
    on: &[Pair],
) -> Result<Vec<Scalar>> {
    let equal = on.iter().map(|pair| {
        let (left, right) = (select.columns[pair.left].clone(), other.columns[pair.right].clone());
        if pair.nulls_match {
            Scalar::same(left, right)
        } else {
            Scalar::compare(Comparison::Eq, left, right)
        }
    });
    let mut on = equal.collect::<Result<Vec<_>>>()?;
    if kind == JoinType::Inner { &mut select.filters } else { &mut on }.extend(other.filters);
    select.joins.extend(other.from.map(|item| Join { kind, item, on }));
    Ok(if matches!(kind, JoinType::Left | JoinType::AsOf | JoinType::Lateral) {
        other.columns.iter().map(as_nullable).collect()
    } else {
        other.columns
    })
}

/// Gives the `min` or `max` of nullable floats a filter that changes nothing, so that the engine
/// reads the rows.
fn keep_from_statistics(aggregate: &mut Aggregate) {
    if let (Reduction::Min | Reduction::Max, [value]) = (aggregate.reduction, &aggregate.args[..])
        && value.ty().is_float()
        && value.is_nullable()
    {
        aggregate.filter.get_or_insert_with(|| value.is_null().not());
    }
}

/// Marks a plain column as nullable, for the side of an outer join that may have no row.
fn as_nullable(column: &Scalar) -> Scalar {
    let attribute = computed("", column.ty().clone(), true);
    column.as_column().map_or_else(|| column.clone(), |slot| Scalar::column(slot, &attribute))
}

fn terms(select: &Select, sorts: &[Sort]) -> Vec<(Scalar, bool)> {
    sorts.iter().map(|sort| (select.columns[sort.column].clone(), sort.descending)).collect()
}

fn filtered_first_operand(root: &Plan) -> Option<&Plan> {
    let Operator::Union { inputs, .. } = beneath_projections(root).operator() else { return None };
    let is_filtered =
        |first: &&Plan| matches!(beneath_projections(first).operator(), Operator::Filter { .. });
    inputs.first().filter(is_filtered)
}

fn beneath_projections(mut plan: &Plan) -> &Plan {
    while let Operator::Project { input, .. } = plan.operator() {
        plan = input;
    }
    plan
}

/// Whether the plan is one table under at most `nodes` small filters and projections.
fn is_repeatable(plan: &Plan, nodes: usize) -> bool {
    let input = match plan.operator() {
        Operator::Scan(_)
        | Operator::History(_)
        | Operator::Provenance(_)
        | Operator::Runs
        | Operator::Unit => {
            return true;
        }
        Operator::Filter { input, predicate } => {
            matches!(predicate.logic(), Logic::Test(test) if test.size() <= MAX_REPEATED_SIZE)
                .then_some(input)
        }
        Operator::Project { input, columns } => {
            columns.iter().all(|column| column.size() <= MAX_REPEATED_SIZE).then_some(input)
        }
        _ => None,
    };
    nodes > 0 && input.is_some_and(|input| is_repeatable(input, nodes - 1))
}
