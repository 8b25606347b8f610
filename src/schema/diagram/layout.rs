//! Places tables in columns, parents to the left, so that few lines cross and none runs through a
//! table.

use std::collections::BTreeSet;

use rust_sugiyama::configure::{Config, RankingType};
use rustc_hash::FxHashMap;

use super::{Diagram, Link};

pub(super) const TABLE_HEIGHT: f64 = 26.0;
/// The gap between neighbours in a column.
const ROW_GAP: f64 = 10.0;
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

/// A position in a column, taken by a table or by lines that pass through the column.
#[derive(Clone, Copy)]
struct Slot {
    column: usize,
    height: f64,
    y: f64,
}

pub(super) struct Layout {
    /// The slots of the tables, in the order of their numbers, and then the slots of the lanes.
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
        let slot = |column| Slot { column, height: TABLE_HEIGHT, y: 0.0 };
        let slots: Vec<Slot> = columns_of_tables(diagram).into_iter().map(slot).collect();
        let columns = column_sides(&slots, widths, labels);
        let width = columns.last().map_or(0.0, |&(_, right)| right);
        let mut layout = Self { slots, lanes: FxHashMap::default(), columns, width, height: 0.0 };
        let edges = layout.add_lanes(&diagram.links);
        layout.arrange(&edges);
        layout
    }

    /// The middle of a table's left side.
    pub(super) fn left_of(&self, table: usize) -> Point {
        let Slot { column, y, .. } = self.slots[table];
        Point { x: self.columns[column].0, y }
    }

    /// The horizontal segments of a link's line, each as its left end and the `x` of its right end.
    /// The first leads from the parent to the side of its column, and the others cross the columns
    /// on the way.
    pub(super) fn stretches(&self, link: &Link, parent_width: f64) -> Vec<(Point, f64)> {
        let (first, last) = (self.slots[link.parent].column, self.slots[link.child].column);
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
        for link in links.iter().filter(|link| link.parent != link.child) {
            let mut previous = link.parent;
            for column in self.slots[link.parent].column + 1..self.slots[link.child].column {
                let lane = *self.lanes.entry((link.parent, column)).or_insert_with(|| {
                    self.slots.push(Slot { column, height: 0.0, y: 0.0 });
                    self.slots.len() - 1
                });
                edges.insert((previous as u32, lane as u32));
                previous = lane;
            }
            edges.insert((previous as u32, link.child as u32));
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
            let top = self.height + TABLE_HEIGHT / 2.0;
            for (slot, (y, _)) in group {
                self.slots[slot].y = top + y;
                self.height = self.height.max(top + y + TABLE_HEIGHT / 2.0 + ROW_GAP);
            }
        }
    }
}

/// Assigns each table a column to the right of its parents. A table with more children than parents
/// moves right, next to its nearest child.
fn columns_of_tables(diagram: &Diagram) -> Vec<usize> {
    let count = diagram.tables.len();
    let (mut columns, mut parents, mut children) =
        (vec![0; count], vec![0; count], vec![Vec::new(); count]);
    // The links are sorted by child, so a parent's column is final before its children are placed.
    for link in diagram.links.iter().filter(|link| link.parent != link.child) {
        columns[link.child] = columns[link.child].max(columns[link.parent] + 1);
        parents[link.child] += 1;
        children[link.parent].push(link.child);
    }
    for table in (0..count).rev().filter(|&table| children[table].len() > parents[table]) {
        let nearest = children[table].iter().map(|&child| columns[child]).min();
        columns[table] = nearest.map_or(0, |column| column - 1);
    }
    columns
}

fn column_sides(tables: &[Slot], widths: &[f64], labels: &[f64]) -> Vec<(f64, f64)> {
    let count = tables.iter().map(|table| table.column + 1).max().unwrap_or(0);
    let mut needs = vec![(0.0_f64, 0.0_f64); count];
    for (number, table) in tables.iter().enumerate() {
        let (label, width) = &mut needs[table.column];
        (*label, *width) = (label.max(labels[number]), width.max(widths[number]));
    }
    let mut right = -COLUMN_GAP;
    let sides = |(label, width)| {
        let left = right + COLUMN_GAP + label;
        right = left + width;
        (left, right)
    };
    needs.into_iter().map(sides).collect()
}
