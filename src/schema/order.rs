//! A stable topological sort, which puts parents before their children and reports cycles.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::error::{Error, ErrorKind};

/// Items that depend on each other in a ring: each on the next, and the last on the first.
pub(crate) struct Cycle(pub(crate) Vec<usize>);

impl Cycle {
    pub(crate) fn error<'a>(&self, what: &str, name: impl Fn(usize) -> &'a str) -> Error {
        let ring: Vec<&str> = self.0.iter().chain(&self.0[..1]).map(|&item| name(item)).collect();
        let message = format!("{what} form a cycle: {}", ring.join(" -> "));
        Error::new(ErrorKind::Definition, message).about(ring[0])
    }
}

/// Sorts the numbers below `count` so that each parent comes before its children. They otherwise
/// keep their order, which a plain topological sort does not promise. `edges` holds `(parent,
/// child)`.
pub(crate) fn parents_first(count: usize, edges: &[(usize, usize)]) -> Result<Vec<usize>, Cycle> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, edges.len());
    (0..count).for_each(|_| _ = graph.add_node(()));
    let mut waiting = vec![0_usize; count];
    for &(parent, child) in edges {
        graph.add_edge(NodeIndex::new(parent), NodeIndex::new(child), ());
        waiting[child] += 1;
    }
    let mut ready: BinaryHeap<_> = (0..count).filter(|&n| waiting[n] == 0).map(Reverse).collect();
    let mut order = Vec::with_capacity(count);
    while let Some(Reverse(item)) = ready.pop() {
        order.push(item);
        for child in graph.neighbors_directed(NodeIndex::new(item), Outgoing) {
            waiting[child.index()] -= 1;
            if waiting[child.index()] == 0 {
                ready.push(Reverse(child.index()));
            }
        }
    }
    if order.len() == count { Ok(order) } else { Err(find_cycle(&graph, &waiting)) }
}

/// Finds a cycle among the items that could not be sorted. Each of them has an unsorted parent, so
/// a walk from child to parent must reach some item twice.
fn find_cycle(graph: &DiGraph<(), ()>, waiting: &[usize]) -> Cycle {
    let mut path = Vec::new();
    let mut position_in_path = vec![None; waiting.len()];
    let mut next = waiting.iter().position(|&parents| parents > 0);
    while let Some(item) = next {
        if let Some(position) = position_in_path[item].replace(path.len()) {
            return Cycle(path.split_off(position));
        }
        path.push(item);
        let parents = graph.neighbors_directed(NodeIndex::new(item), Incoming);
        next = parents.map(NodeIndex::index).find(|&parent| waiting[parent] > 0);
    }
    Cycle(path)
}
