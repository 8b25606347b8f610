//! Places tables in columns, parents to the left, so that few lines cross and none runs through a
//! table. A master and the parts below it are placed as one block.

use std::collections::BTreeSet;

use petgraph::algo::greedy_feedback_arc_set;
use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;
use rust_sugiyama::configure::{Config, RankingType};
use rustc_hash::FxHashMap;

use super::{Diagram, Link};
use crate::schema::order::parents_first;

pub(super) const TABLE_HEIGHT: f64 = 26.0;
/// The gap between neighbours in a column.
const ROW_GAP: f64 = 10.0;
/// How far a part is below the table above it, and to the right of its master.
pub(super) const PART_STEP: f64 = TABLE_HEIGHT + 3.0;
pub(super) const PART_INDENT: f64 = 18.0;
const COLUMN_GAP: f64 = 70.0;
/// Past this many slots, swapping neighbours to save a few more crossings takes too long.
const MAX_TRANSPOSED_SLOTS: usize = 600;
/// The layout crate recurses along the graph's paths.
const STACK_PER_SLOT: usize = 4 << 10;

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

/// A position in a column, taken by a block or by lines that pass through the column.
#[derive(Clone, Copy)]
struct Slot {
    column: usize,
    height: f64,
    y: f64,
}

pub(super) struct Layout {
    /// For each table, its block and its row there.
    places: Vec<(usize, usize)>,
    /// The slots of the blocks, in the order of their numbers, and then the slots of the lanes.
    slots: Vec<Slot>,
    /// For a parent and a column, the slot through which the parent's lines cross that column. The
    /// lines share a lane until they diverge.
    lanes: FxHashMap<(usize, usize), usize>,
    /// The left and right side of each column.
    columns: Vec<(f64, f64)>,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Layout {
    /// `widths` has the width of each table, and `labels` the room that it needs on its left.
    pub(super) fn new(diagram: &Diagram, widths: &[f64], labels: &[f64]) -> Self {
        let (mut places, mut rows) = (Vec::<(usize, usize)>::new(), Vec::new());
        for master in diagram.masters() {
            let block = master
                .and_then(|master| places.get(master))
                .map_or(rows.len(), |(block, _)| *block);
            rows.resize(rows.len().max(block + 1), 0);
            places.push((block, rows[block]));
            rows[block] += 1;
        }
        let edges: Vec<_> = diagram
            .links
            .iter()
            .map(|link| (places[link.parent].0, places[link.child].0))
            .collect();
        let slot = |(column, rows): (usize, &usize)| Slot {
            column,
            height: TABLE_HEIGHT + PART_STEP * (rows - 1) as f64,
            y: 0.0,
        };
        let slots: Vec<Slot> =
            columns_of_blocks(rows.len(), edges).into_iter().zip(&rows).map(slot).collect();
        let needs =
            places.iter().zip(widths).zip(labels).map(|((&(block, row), width), &label)| {
                (slots[block].column, label, width + indent(row))
            });
        let columns = column_sides(needs);
        let width = columns.last().map_or(0.0, |&(_, right)| right);
        let mut layout =
            Self { places, slots, lanes: FxHashMap::default(), columns, width, height: 0.0 };
        let edges = layout.add_lanes(&diagram.links);
        layout.arrange(&edges);
        layout
    }

    /// The middle of a table's left side.
    pub(super) fn left_of(&self, table: usize) -> Point {
        let (block, row) = self.places[table];
        let Slot { column, y, height } = self.slots[block];
        let top = y - (height - TABLE_HEIGHT) / 2.0;
        Point { x: self.columns[column].0 + indent(row), y: top + PART_STEP * row as f64 }
    }

    /// Whether a link joins a table to itself, to its part, or two parts of one master.
    pub(super) fn is_within_block(&self, link: &Link) -> bool {
        self.places[link.parent].0 == self.places[link.child].0
    }

    /// The left side of a table's column.
    pub(super) fn column_start(&self, table: usize) -> f64 {
        self.columns[self.column_of(table)].0
    }

    fn column_of(&self, table: usize) -> usize {
        self.slots[self.places[table].0].column
    }

    /// The horizontal segments of a link's line, each as its left end and the `x` of its right end.
    /// The first leads from the parent to the side of its column, and the others cross the columns
    /// on the way.
    pub(super) fn stretches(&self, link: &Link, parent_width: f64) -> Vec<(Point, f64)> {
        let (first, last) = (self.column_of(link.parent), self.column_of(link.child));
        let Point { x, y } = self.left_of(link.parent);
        let passing = (first + 1..last).map(|column| {
            let (left, right) = self.columns[column];
            (Point { x: left, y: self.slots[self.lanes[&(link.parent, column)]].y }, right)
        });
        let leaving = (Point { x: x + parent_width, y }, self.columns[first].1);
        std::iter::once(leaving).chain(passing).collect()
    }

    /// Adds a lane wherever a link crosses a column. Returns the edges between slots, which all
    /// join neighbouring columns.
    fn add_lanes(&mut self, links: &[Link]) -> Vec<(u32, u32)> {
        let mut edges = BTreeSet::new();
        for link in links {
            let (mut previous, first, last) = (
                self.places[link.parent].0,
                self.column_of(link.parent),
                self.column_of(link.child),
            );
            for column in first + 1..last {
                let lane = *self.lanes.entry((link.parent, column)).or_insert_with(|| {
                    self.slots.push(Slot { column, height: 0.0, y: 0.0 });
                    self.slots.len() - 1
                });
                edges.insert((previous as u32, lane as u32));
                previous = lane;
            }
            edges.extend(
                (first < last).then_some((previous as u32, self.places[link.child].0 as u32)),
            );
        }
        edges.into_iter().collect()
    }

    /// Orders and spaces the slots of each column. Unconnected groups go below one another.
    fn arrange(&mut self, edges: &[(u32, u32)]) {
        // The crate draws from the top down, so its widths are our heights.
        let sizes: Vec<_> = (0..).zip(self.slots.iter().map(|slot| (slot.height, 1.0))).collect();
        let config = Config {
            vertex_spacing: ROW_GAP,
            ranking_type: RankingType::MinimizeEdgeLength,
            transpose: sizes.len() <= MAX_TRANSPOSED_SLOTS,
            ..Config::default()
        };
        let stack = (256 + sizes.len()) * STACK_PER_SLOT;
        let mut groups = stacker::maybe_grow(stack, stack, || {
            rust_sugiyama::from_vertices_and_edges(&sizes, edges, &config)
        });
        groups.sort_by_key(|(group, ..)| group.iter().map(|&(slot, _)| slot).min());
        for (group, ..) in groups {
            let half = |slot: &Slot| slot.height.max(TABLE_HEIGHT) / 2.0;
            let reach = group.iter().map(|&(slot, (y, _))| half(&self.slots[slot]) - y);
            let top = self.height + reach.fold(f64::MIN, f64::max);
            for (slot, (y, _)) in group {
                self.slots[slot].y = top + y;
                self.height = self.height.max(top + y + half(&self.slots[slot]) + ROW_GAP);
            }
        }
    }
}

fn indent(row: usize) -> f64 {
    if row == 0 { 0.0 } else { PART_INDENT }
}

/// Assigns each block a column to the right of its parents, as far as no cycle forbids it. A block
/// with more children than parents moves right, next to its nearest child.
fn columns_of_blocks(count: usize, mut edges: Vec<(usize, usize)>) -> Vec<usize> {
    edges.retain(|(parent, child)| parent != child);
    let graph = DiGraph::<(), (), usize>::from_edges(&edges);
    let backwards: Vec<_> = greedy_feedback_arc_set(&graph)
        .map(|edge| (edge.source().index(), edge.target().index()))
        .collect();
    edges.retain(|edge| !backwards.contains(edge));
    let (mut columns, mut parents, mut children) =
        (vec![0; count], vec![0; count], vec![Vec::new(); count]);
    for &(parent, child) in &edges {
        parents[child] += 1;
        children[parent].push(child);
    }
    let order = parents_first(count, &edges).unwrap_or_default();
    for &block in &order {
        children[block]
            .iter()
            .for_each(|&child| columns[child] = columns[child].max(columns[block] + 1));
    }
    for &block in order.iter().rev().filter(|&&block| children[block].len() > parents[block]) {
        let nearest = children[block].iter().map(|&child| columns[child]).min();
        columns[block] = nearest.map_or(0, |column| column - 1);
    }
    columns
}

/// `tables` has the column of each table, the room for its labels, and its width.
fn column_sides(tables: impl Iterator<Item = (usize, f64, f64)>) -> Vec<(f64, f64)> {
    let mut needs: Vec<(f64, f64)> = Vec::new();
    for (column, label, width) in tables {
        needs.resize(needs.len().max(column + 1), (0.0, 0.0));
        needs[column] = (label.max(needs[column].0), width.max(needs[column].1));
    }
    let mut right = -COLUMN_GAP;
    let sides = |(label, width)| {
        let left = right + COLUMN_GAP + label;
        right = left + width;
        (left, right)
    };
    needs.into_iter().map(sides).collect()
}
