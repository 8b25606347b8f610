//! Plans a step whose computation is a query: which stored rows bear on a location, and the rows
//! of its output.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::by_name;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::algebra::Planner;
use crate::plan::scalar::{Scalar, WindowCall};
use crate::plan::{JoinKind, Operator, Pair, Plan, Predicate, Sort};
use crate::schema::{Schema, Table, Tier};
use crate::syntax::term::Arithmetic;
use crate::value::Value;

/// A table that a query reads.
pub(crate) struct TableRead {
    pub(crate) table: Arc<Table>,
    pub(crate) is_history: bool,
    /// A row of the table can bear only on the results that agree with it on these attributes.
    pub(crate) on: Vec<String>,
}

/// Pairs of an attribute of the result and a column of a node. A row of the node can bear only on
/// the results that have its value there.
type Bearing<'a> = BTreeSet<(&'a str, usize)>;

/// The tables that `query` reads. `names` are the attributes that its results will be picked by.
pub(crate) fn readings(query: &Plan, names: &[&str]) -> Result<Vec<TableRead>> {
    let at_root = names.iter().filter_map(|&name| Some((name, query.heading().position(name)?)));
    let mut bearings = FxHashMap::from_iter([(query.id(), at_root.collect::<Bearing<'_>>())]);
    let mut readings = Vec::new();
    for node in query.nodes().into_iter().rev() {
        let own = bearings.remove(&node.id()).unwrap_or_default();
        match node.operator() {
            Operator::Scan(table) | Operator::History(table) => {
                let is_history = matches!(node.operator(), Operator::History(_));
                let kept = own.iter().filter(|(name, at)| {
                    node.heading()[*at].name() == *name
                        && (!is_history || *at < table.record_key_len())
                });
                let on = kept.map(|(name, _)| (*name).to_owned()).collect();
                readings.push(TableRead { table: Arc::clone(table), is_history, on });
            }
            Operator::Provenance(_) | Operator::Ask { .. } => {
                let message = "it asks about the results of steps, which no fingerprint covers";
                return Err(Error::new(ErrorKind::Operand, message));
            }
            _ => node.visit_inputs_with_columns(&mut |input, to| {
                let moved =
                    own.iter().flat_map(|&(name, at)| to(at).into_iter().map(move |at| (name, at)));
                let moved: Bearing<'_> = moved.collect();
                // A node with several readers keeps only what holds for each of them.
                bearings
                    .entry(input.id())
                    .and_modify(|known| known.retain(|it| moved.contains(it)))
                    .or_insert(moved);
            }),
        }
    }
    Ok(readings)
}

/// Gives, for a column of a node, the columns of one input that hold the same value in all the rows
/// which bear on a row of the node.
type Follow<'a> = &'a dyn Fn(usize) -> Vec<usize>;

impl Plan {
    fn visit_inputs_with_columns(&self, visit: &mut dyn FnMut(&Self, Follow<'_>)) {
        let within = |input: &Self, at: usize| Vec::from_iter((at < input.width()).then_some(at));
        let across = |on: &[Pair], at: usize| {
            Vec::from_iter(on.iter().filter(|it| it.left == at).map(|it| it.right))
        };
        match self.operator() {
            Operator::Filter { input, predicate } | Operator::Mark { input, predicate } => {
                visit(input, &|at| within(input, at));
                predicate.visit_matches(&mut |other, on| visit(other, &|at| across(on, at)));
            }
            Operator::Raw { input, .. }
            | Operator::Unnest { input, .. }
            | Operator::Top { input, limit: None, offset: 0, .. } => {
                visit(input, &|at| within(input, at));
            }
            Operator::Project { input, columns } => {
                visit(input, &|at| Vec::from_iter(columns[at].as_column()))
            }
            Operator::Group { input, keys, .. } => {
                visit(input, &|at| Vec::from_iter(keys.get(at).copied()))
            }
            Operator::Window { input, per, .. } => {
                visit(input, &|at| Vec::from_iter(per.contains(&at).then_some(at)))
            }
            Operator::Union { inputs, .. } => {
                inputs.iter().for_each(|input| visit(input, &|at| vec![at]))
            }
            Operator::Join { left, right, kind: JoinKind::Inner, on } => {
                let back: Vec<Pair> = on.iter().map(|pair| pair.reversed()).collect();
                visit(left, &|at| {
                    at.checked_sub(left.width()).map_or(vec![at], |at| across(&back, at))
                });
                visit(right, &|at| {
                    at.checked_sub(left.width()).map_or(across(on, at), |at| vec![at])
                });
            }
            Operator::Join { left, right, kind: JoinKind::Left, on }
            | Operator::AsOf { left, right, on, .. } => {
                visit(left, &|at| within(left, at));
                visit(right, &|at| across(on, at));
            }
            Operator::Join { left, right, kind: JoinKind::Full, on } => {
                visit(left, &|at| across(on, at).iter().map(|_| at).collect());
                visit(right, &|at| across(on, at));
            }
            _ => self.visit_inputs(&mut |input| visit(input, &|_| Vec::new())),
        }
    }

    /// Those of these locations for which `query` has no row.
    pub(crate) fn without_rows_in(&self, query: &Self) -> Result<Self> {
        Ok(self.filter(Predicate::matches(query, self.shared_with(query)?).not()))
    }

    fn shared_with(&self, query: &Self) -> Result<crate::plan::Pairs> {
        by_name(
            self,
            query,
            self.heading().names().filter(|name| query.heading().position(name).is_some()),
        )
    }
}

/// The rows that `query` gives to `output` at `locations`, under the names of its attributes.
/// The rows of a tabular record are numbered in the order of the query's key.
pub(crate) fn output_rows(
    query: &Plan,
    locations: &Plan,
    output: &Table,
    parameters: &[(usize, Value)],
) -> Result<Plan> {
    let (width, heading) = (locations.width(), query.heading());
    let mut rows = locations.join(JoinKind::Inner, query, locations.shared_with(query)?);
    if output.tier == Tier::Tabular {
        let order: Vec<Sort> =
            heading.key().map(|at| Sort { column: width + at, descending: false }).collect();
        rows = rows.window((0..width).collect(), vec![WindowCall::row_number(rows.terms(&order))]);
    }
    let mut columns = Vec::new();
    for (position, attribute) in output.heading.attributes().iter().enumerate() {
        let name = attribute.name();
        let given =
            locations.heading().position(name).or(heading.position(name).map(|at| width + at));
        let value = match (parameters.iter().find(|(at, _)| *at == position), given) {
            (Some((_, value)), _) => Scalar::typed(value.clone(), attribute.ty.clone()),
            _ if output.is_row_number(position) => {
                Scalar::arithmetic(Arithmetic::Subtract, rows.last_column(), Scalar::integer(1))?
            }
            (_, Some(at)) => rows.column(at),
            _ => continue,
        };
        let (ty, nullable) = (value.ty().clone(), value.is_nullable());
        columns.push((crate::schema::Attribute { ty, nullable, ..attribute.clone() }, value));
    }
    Ok(rows.project(columns))
}

/// The text of each view that the query `text` reads, however indirectly, by its full name.
pub(crate) fn views_in(text: &str, schema: &Schema) -> Result<BTreeMap<String, String>> {
    let mut planner = Planner::new(schema);
    planner.plan_text(text)?;
    let views = planner.relations().filter_map(|name| schema.view(name));
    Ok(views.map(|view| (view.name().to_owned(), view.text().to_owned())).collect())
}
