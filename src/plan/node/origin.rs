//! Works out which rows of which tables a plan's columns identify. The routes of a filter start
//! from these origins, and rewrites use them as proof.

use std::sync::Arc;

use super::{JoinKind, Operator, Plan};
use crate::schema::{ForeignKey, Schema, Table};
use crate::shared::deeper;

/// A table whose whole key is among a plan's columns, so that each row leads to one row of it.
#[derive(Clone)]
pub(in crate::plan) struct Origin {
    pub(in crate::plan) table: Arc<Table>,
    /// For each attribute of the table, the plan's column that holds it.
    pub(in crate::plan) columns: Vec<Option<usize>>,
    /// Whether the table is sure to have that row, provided that the key has no NULL.
    pub(in crate::plan) certain: bool,
    /// Whether the plan reads the table itself, and does not merely refer to it.
    pub(in crate::plan) scanned: bool,
    /// Whether an outer join may have put NULL in place of the table's secondary attributes.
    pub(in crate::plan) padded: bool,
}

impl Origin {
    pub(in crate::plan) fn key(&self) -> impl Iterator<Item = usize> + Clone {
        self.columns[..self.table.key_len()].iter().flatten().copied()
    }

    /// Whether each row is surely in this table, and this table has the same key as its parent
    /// `other`. This table then holds a subset of the parent's keys.
    pub(in crate::plan) fn narrows(&self, other: &Self) -> bool {
        let leads_there =
            |reference: &ForeignKey| reference.in_key && reference.parent == other.table.name;
        self.certain
            && self.key().eq(other.key())
            && self.table.foreign_keys.iter().any(leads_there)
    }

    /// The origin with its columns moved, unless that loses some of its key.
    fn moved(&self, to: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let columns = self.columns.iter().map(|column| column.and_then(&to)).collect();
        let moved = Self { columns, table: Arc::clone(&self.table), ..*self };
        (moved.key().count() == self.table.key_len()).then_some(moved)
    }

    fn uncertain(self) -> Self {
        let padded = self.columns[self.table.key_len()..].iter().any(Option::is_some);
        Self { certain: false, padded, ..self }
    }
}

/// The origins of a plan, with finer tables before the tables above them.
pub(in crate::plan) fn origins<'p>(plan: &'p Plan, schema: &Schema) -> &'p [Origin] {
    plan.origins(|| deeper(|| merged(derive(plan, schema))))
}

/// Records that `restricted`, which has some of the rows of `operand`, stands for the same tables.
///
/// The tables that its filter joined in must not count as tables that the query reads.
pub(in crate::plan) fn keep_origins(restricted: &Plan, operand: &Plan, schema: &Schema) {
    // The two may be one plan, whose origins cannot be asked for while they are being set.
    let kept = origins(operand, schema);
    restricted.origins(|| kept.to_vec());
}

fn derive(plan: &Plan, schema: &Schema) -> Vec<Origin> {
    let of = |input: &Plan| origins(input, schema).to_vec();
    let moved = |input: &Plan, to: &dyn Fn(usize) -> Option<usize>| -> Vec<Origin> {
        origins(input, schema).iter().filter_map(|origin| origin.moved(to)).collect()
    };
    match plan.operator() {
        Operator::Scan(table) => {
            with_ancestors(table, (0..plan.width()).map(Some).collect(), schema)
        }
        Operator::History(variable) | Operator::Provenance(variable) => {
            let columns = variable.heading.names().map(|name| plan.heading().position(name));
            // The variable's own table holds other versions, so no route may lead through it.
            with_ancestors(variable, columns.collect(), schema).split_off(1)
        }
        Operator::Runs | Operator::Unit | Operator::Values(_) => Vec::new(),
        Operator::Ask { table, .. } => {
            let in_key =
                |name| plan.heading().position(name).filter(|&at| at < table.record_key_len());
            let above = with_ancestors(table, table.heading.names().map(in_key).collect(), schema);
            above.into_iter().skip(1).map(Origin::uncertain).collect()
        }
        Operator::Filter { input, .. }
        | Operator::Mark { input, .. }
        | Operator::Raw { input, .. }
        | Operator::Top { input, .. }
        | Operator::Window { input, .. }
        | Operator::Unnest { input, .. } => of(input),
        Operator::AsOf { left, right, on, .. } => {
            let paired = |from| on.iter().find(|pair| pair.right == from).map(|pair| pair.left);
            let right = moved(right, &|from| paired(from).or(Some(left.width() + from)));
            of(left).into_iter().chain(right.into_iter().map(Origin::uncertain)).collect()
        }
        Operator::Project { input, columns } => {
            moved(input, &|from| columns.iter().position(|to| to.as_column() == Some(from)))
        }
        Operator::Group { input, keys, .. } => {
            moved(input, &|from| keys.iter().position(|&key| key == from))
        }
        Operator::Union { inputs, .. } => {
            inputs.iter().flat_map(of).map(Origin::uncertain).collect()
        }
        // The groups of an `aggr` keep their own origins, and gain none from the aggregated rows.
        Operator::Join { left, right, kind: JoinKind::Left | JoinKind::Inner, on }
            if matches!(right.operator(), Operator::Group { .. }) && right.is_identified_by(on) =>
        {
            of(left)
        }
        Operator::Join { left, right, kind, on } => {
            let paired = |from| on.iter().find(|pair| pair.right == from).map(|pair| pair.left);
            let right = moved(right, &|from| paired(from).or(Some(left.width() + from)));
            let doubt = |origins: Vec<Origin>, padded: bool| {
                origins
                    .into_iter()
                    .map(move |origin| if padded { origin.uncertain() } else { origin })
            };
            doubt(of(left), *kind == JoinKind::Full)
                .chain(doubt(right, *kind != JoinKind::Inner))
                .collect()
        }
    }
}

/// Whether two columns are one, or copies of one, and so cannot disagree.
pub(in crate::plan) fn are_copies(mut plan: &Plan, one: usize, other: usize) -> bool {
    let mut columns = [Some(one), Some(other)];
    while let [Some(one), Some(other)] = columns {
        if one == other || !plan.heading()[one].is_homologous(&plan.heading()[other]) {
            return one == other;
        }
        let pair = [one, other];
        (plan, columns) = match plan.operator() {
            Operator::Filter { input, .. }
            | Operator::Mark { input, .. }
            | Operator::Raw { input, .. }
            | Operator::Window { input, .. }
            | Operator::Unnest { input, .. }
            | Operator::Top { input, .. } => (input, columns),
            Operator::Project { input, columns } => (input, pair.map(|at| columns[at].as_column())),
            Operator::Group { input, keys, .. } => (input, pair.map(|at| keys.get(at).copied())),
            Operator::Join { kind: JoinKind::Full, .. } => return false,
            Operator::Join { left, .. } | Operator::AsOf { left, .. }
                if one.max(other) < left.width() =>
            {
                (left, columns)
            }
            Operator::Join { left, right, .. } | Operator::AsOf { left, right, .. } => {
                (right, pair.map(|at| at.checked_sub(left.width())))
            }
            _ => return false,
        };
    }
    false
}

/// The origins of a scan: the table itself, then each ancestor whose whole key the table holds.
fn with_ancestors(table: &Arc<Table>, columns: Vec<Option<usize>>, schema: &Schema) -> Vec<Origin> {
    let mut found = vec![Origin {
        table: Arc::clone(table),
        columns,
        certain: true,
        scanned: true,
        padded: false,
    }];
    let mut next = 0;
    while let Some(child) = found.get(next).cloned() {
        next += 1;
        for reference in &child.table.foreign_keys {
            let table = Arc::clone(schema.shared(&reference.parent));
            let mut columns: Vec<_> =
                reference.columns.iter().map(|&at| child.columns[at]).collect();
            let held = columns.iter().all(Option::is_some);
            columns.resize(table.heading.len(), None);
            // The foreign keys of another tool's table may not be enforced.
            let certain = child.certain && child.table.stored_as.is_none();
            let parent = Origin { table, columns, certain, scanned: false, padded: false };
            if held && !found.iter().any(|known| is_same_row(known, &parent)) {
                found.push(parent);
            }
        }
    }
    found
}

fn is_same_row(one: &Origin, other: &Origin) -> bool {
    Arc::ptr_eq(&one.table, &other.table) && one.key().eq(other.key())
}

/// Merges the origins that stand for the same row of the same table.
fn merged(origins: Vec<Origin>) -> Vec<Origin> {
    let mut distinct: Vec<Origin> = Vec::with_capacity(origins.len());
    for origin in origins {
        match distinct.iter_mut().find(|known| is_same_row(known, &origin)) {
            Some(known) => {
                known.certain |= origin.certain;
                known.scanned |= origin.scanned;
                known.padded |= origin.padded;
                for (column, other) in known.columns.iter_mut().zip(origin.columns) {
                    *column = column.or(other);
                }
            }
            None => distinct.push(origin),
        }
    }
    distinct
}
