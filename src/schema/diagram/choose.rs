//! Making a large diagram smaller.

use std::collections::BTreeSet;

use super::{Diagram, Link, LinkKind, Node};
use crate::error::{Error, ErrorKind, Result};

impl Diagram {
    /// The full names of the tables that it shows.
    pub fn tables(&self) -> impl Iterator<Item = &str> {
        self.nodes.iter().filter_map(Node::table).map(|table| table.name())
    }

    /// Only the tables of one namespace, and in grey the others that they refer to.
    ///
    /// # Errors
    ///
    /// If the diagram has no such namespace.
    pub fn namespace(&self, name: &str) -> Result<Self> {
        let known = self.namespaces();
        match known.contains(&Some(name)) {
            true => Ok(self.panel(Some(name))),
            false => Err(Error::unknown("namespace", name, known.into_iter().flatten())),
        }
    }

    /// Only this table and all that it depends on, with the parts of those.
    ///
    /// # Errors
    ///
    /// If the diagram has no such table.
    pub fn upstream_of(&self, table: &str) -> Result<Self> {
        self.reached_from(table, |link| (link.child, link.parent))
    }

    /// Only this table and all that depends on it.
    ///
    /// # Errors
    ///
    /// If the diagram has no such table.
    pub fn downstream_of(&self, table: &str) -> Result<Self> {
        self.reached_from(table, |link| (link.parent, link.child))
    }

    /// The diagram without parts. Their masters take over their references.
    #[must_use]
    pub fn without_parts(&self) -> Self {
        let masters = self.masters();
        let is_kept = |at: usize| masters[at].is_none() && !self.nodes[at].is_part();
        let mut diagram = self.clone();
        diagram.links = merged(&self.links, |at| masters[at].unwrap_or(at));
        diagram.only(is_kept)
    }

    /// A box for each namespace, with a line where one refers to another.
    #[must_use]
    pub fn overview(&self) -> Self {
        let (mut nodes, mut places) = (Vec::new(), Vec::new());
        for node in &self.nodes {
            let count =
                self.nodes.iter().filter(|other| other.namespace() == node.namespace()).count();
            let own = match node.namespace().flatten() {
                Some(name) => Node::Namespace(name.to_owned(), count),
                None => node.clone(),
            };
            let known = nodes.iter().position(|it: &Node| {
                matches!(it, Node::Namespace(..)) && it.label() == own.label()
            });
            places.push(known.unwrap_or(nodes.len()));
            nodes.extend(known.is_none().then_some(own));
        }
        let plain = self.links.iter().map(|link| Link {
            kind: LinkKind::PartOfKey,
            new_names: String::new(),
            ..*link
        });
        let links = merged(&plain.collect::<Vec<_>>(), |at| places[at]);
        Self { schema: self.schema.clone(), nodes, links, focus: None }
    }

    /// The namespaces of its tables in order, with `None` for the tables that are in none.
    pub(super) fn namespaces(&self) -> Vec<Option<&str>> {
        let mut seen = BTreeSet::new();
        self.nodes.iter().filter_map(Node::namespace).filter(|name| seen.insert(*name)).collect()
    }

    pub(super) fn panel(&self, namespace: Option<&str>) -> Self {
        let is_inside = |at: usize| self.nodes[at].namespace() == Some(namespace);
        let mut diagram = self.clone();
        diagram.links.retain(|link| is_inside(link.child));
        for (at, node) in diagram.nodes.iter_mut().enumerate() {
            if let (Node::Table(table), false) = (&node, is_inside(at)) {
                *node = Node::Outside(table.clone());
            }
        }
        diagram.only(|at| is_inside(at) || diagram.links.iter().any(|link| link.parent == at))
    }

    /// `step` gives the end of a link that it is followed from, and then the other.
    fn reached_from(&self, table: &str, step: fn(&Link) -> (usize, usize)) -> Result<Self> {
        let name = self.schema.table(table)?.name();
        let start =
            self.nodes.iter().position(|node| node.table().is_some_and(|own| own.name() == name));
        let start = start.ok_or_else(|| {
            Error::new(ErrorKind::Operand, format!("'{name}' is not in the diagram")).about(name)
        })?;
        let (masters, mut reached, mut pending) = (self.masters(), BTreeSet::new(), vec![start]);
        while let Some(at) = pending.pop() {
            if reached.insert(at) {
                pending.extend(
                    self.links.iter().map(step).filter(|(from, _)| *from == at).map(|(_, to)| to),
                );
                // A master and its parts are filled together.
                pending.extend(
                    (0..masters.len()).filter(|&part| masters[part] == Some(at)).chain(masters[at]),
                );
            }
        }
        Ok(Self { focus: Some(start), ..self.clone() }.only(|at| reached.contains(&at)))
    }

    fn only(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let kept: Vec<usize> = (0..self.nodes.len()).filter(|&at| is_kept(at)).collect();
        let place = |at: usize| kept.binary_search(&at).ok();
        let links = self.links.iter().filter_map(|link| {
            Some(Link { parent: place(link.parent)?, child: place(link.child)?, ..link.clone() })
        });
        let nodes = kept.iter().map(|&at| self.nodes[at].clone()).collect();
        Self {
            schema: self.schema.clone(),
            nodes,
            links: links.collect(),
            focus: self.focus.and_then(place),
        }
    }
}

/// `links` with their ends moved, and without those that then say nothing new.
fn merged(links: &[Link], place: impl Fn(usize) -> usize) -> Vec<Link> {
    let (mut merged, mut seen) = (Vec::new(), BTreeSet::new());
    for link in links {
        let (parent, child) = (place(link.parent), place(link.child));
        let is_unmoved = (parent, child) == (link.parent, link.child) && !link.new_names.is_empty();
        if (seen.insert((parent, child, is_unmoved)) && parent != child) || is_unmoved {
            merged.push(Link { parent, child, ..link.clone() });
        }
    }
    merged.sort_by_key(|link| link.child);
    merged
}
