//! Pictures of the dependency graph.

mod choose;
mod layout;
mod style;
mod svg;
mod text;

use std::sync::Arc;

use petgraph::Direction::{Incoming, Outgoing};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ForeignKey, Schema, Table};
use crate::error::{Result, count_of};
use crate::value::Name;

/// Some tables and the foreign keys between them, ready to be drawn with parents on the left.
///
/// ```
/// let schema = relata::Schema::parse("@manual Subject \n id : int \n @manual Age \n -> Subject")?;
/// let picture = schema.diagram().to_svg();
/// assert!(picture.contains(">Subject</text>"));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Diagram {
    schema: Schema,
    nodes: Vec<Node>,
    /// They are sorted by their children.
    links: Vec<Link>,
    /// The table that is highlighted as the centre of the diagram.
    focus: Option<usize>,
}

#[derive(Clone, Debug)]
enum Node {
    Table(Arc<Table>),
    /// A table of another namespace than the one that is drawn.
    Outside(Arc<Table>),
    /// A namespace, and the number of its tables.
    Namespace(String, usize),
    Step(String, StepState),
}

/// A step of a pipeline, with the full names of the tables that it reads and writes.
pub(crate) struct StepBox {
    pub(crate) label: String,
    pub(crate) state: StepState,
    pub(crate) reads: Vec<Name>,
    pub(crate) writes: Vec<Name>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum StepState {
    Done,
    ToDo,
    Failed,
}

/// A foreign key between two of the diagram's tables, or the flow of data to or from a step.
#[derive(Clone, Debug)]
struct Link {
    parent: usize,
    child: usize,
    kind: LinkKind,
    /// The new names that the foreign key gives to the parent's attributes. It is empty if none is
    /// renamed.
    new_names: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum LinkKind {
    WholeKey,
    PartOfKey,
    Secondary,
    Nullable,
    Flow,
}

impl Schema {
    /// The diagram of every table.
    pub fn diagram(&self) -> Diagram {
        Diagram::new(self, self.shared_tables().cloned().collect(), None)
    }

    /// The diagram of one table, with those up to `steps` foreign keys above it and below it.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let schema =
    ///     Schema::parse("@manual Bird \n bird : int32 \n @manual Song \n -> Bird \n song : int32")?;
    /// assert!(schema.diagram_around("Bird", 1)?.to_dot().contains("Song"));
    /// assert!(!schema.diagram_around("Bird", 0)?.to_dot().contains("Song"));
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the name is not a table's.
    pub fn diagram_around(&self, table: &str, steps: usize) -> Result<Diagram> {
        let table = self.table(table)?;
        let near = [Incoming, Outgoing].map(|direction| self.reachable(table, direction, steps));
        let near: FxHashSet<&str> = near.iter().flatten().map(|table| table.name()).collect();
        let is_shown =
            |other: &&Arc<Table>| other.name == table.name || near.contains(other.name());
        let tables = self.shared_tables().filter(is_shown).cloned().collect();
        Ok(Diagram::new(self, tables, Some(table.name())))
    }

    /// A diagram of only these tables.
    ///
    /// # Errors
    ///
    /// If one of them is not in the schema.
    #[doc(hidden)]
    pub fn diagram_of(&self, tables: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Diagram> {
        let names = tables.into_iter().map(|name| self.table(name.as_ref()).map(Table::name));
        let names: FxHashSet<&str> = names.collect::<Result<_>>()?;
        let tables = self.shared_tables().filter(|table| names.contains(table.name()));
        Ok(Diagram::new(self, tables.cloned().collect(), None))
    }
}

impl Diagram {
    fn new(schema: &Schema, tables: Vec<Arc<Table>>, focus: Option<&str>) -> Self {
        let numbers: FxHashMap<&str, usize> = tables.iter().map(|t| t.name()).zip(0..).collect();
        let mut links = Vec::new();
        for (child, table) in tables.iter().enumerate() {
            for key in &table.foreign_keys {
                if let Some(&parent) = numbers.get(&*key.parent) {
                    let new_names = new_names(table, key, &tables[parent]);
                    links.push(Link { parent, child, kind: LinkKind::of(table, key), new_names });
                }
            }
        }
        let focus = focus.and_then(|name| numbers.get(name).copied());
        Self {
            schema: schema.clone(),
            nodes: tables.into_iter().map(Node::Table).collect(),
            links,
            focus,
        }
    }

    /// The diagram of some steps, and of the tables that they read and write.
    pub(crate) fn of_steps(schema: &Schema, steps: &[StepBox]) -> Self {
        let is_used = |table: &&Arc<Table>| {
            steps
                .iter()
                .any(|step| step.reads.contains(&table.name) || step.writes.contains(&table.name))
        };
        let tables: Vec<Arc<Table>> = schema.shared_tables().filter(is_used).cloned().collect();
        let (mut diagram, flow) = (Self::new(schema, tables.clone(), None), |parent, child| Link {
            parent,
            child,
            kind: LinkKind::Flow,
            new_names: String::new(),
        });
        diagram.links.clear();
        for (step, own) in steps.iter().zip(tables.len()..) {
            diagram.nodes.push(Node::Step(step.label.clone(), step.state));
            for (at, table) in tables.iter().enumerate() {
                match (step.writes.contains(&table.name), step.reads.contains(&table.name)) {
                    (true, _) if table.master.is_none() => diagram.links.push(flow(own, at)),
                    (false, true) => diagram.links.push(flow(at, own)),
                    _ => {}
                }
            }
        }
        diagram.links.sort_by_key(|link| link.child);
        diagram
    }

    /// For each node that is a part, its master, if that is drawn too.
    fn masters(&self) -> Vec<Option<usize>> {
        let own = |node: &'_ Node| {
            if let Node::Table(table) = node { Some(Arc::clone(table)) } else { None }
        };
        let numbers: FxHashMap<Name, usize> = self
            .nodes
            .iter()
            .enumerate()
            .filter_map(|(at, node)| Some((own(node)?.name.clone(), at)))
            .collect();
        self.nodes.iter().map(|node| numbers.get(own(node)?.master.as_ref()?).copied()).collect()
    }
}

impl Node {
    fn label(&self) -> String {
        match self {
            Self::Table(table) | Self::Outside(table) => table.name().to_owned(),
            Self::Namespace(name, tables) => {
                format!("{name} ({})", count_of(*tables as u64, "table"))
            }
            Self::Step(label, _) => label.clone(),
        }
    }

    fn table(&self) -> Option<&Table> {
        match self {
            Self::Table(table) | Self::Outside(table) => Some(table),
            _ => None,
        }
    }

    fn is_part(&self) -> bool {
        matches!(self, Self::Table(table) if table.master.is_some())
    }

    /// The namespace of a table, if it has one. It is `None` for any other node.
    fn namespace(&self) -> Option<Option<&str>> {
        let Self::Table(table) = self else { return None };
        Some(
            table
                .master
                .as_ref()
                .unwrap_or(&table.name)
                .split_once('.')
                .map(|(namespace, _)| namespace),
        )
    }
}

impl LinkKind {
    const ALL: [Self; 5] =
        [Self::WholeKey, Self::PartOfKey, Self::Secondary, Self::Nullable, Self::Flow];

    fn of(table: &Table, key: &ForeignKey) -> Self {
        match (key.in_key, key.nullable) {
            (true, _) if key.columns.len() == table.key_len() => Self::WholeKey,
            (true, _) => Self::PartOfKey,
            (false, false) => Self::Secondary,
            (false, true) => Self::Nullable,
        }
    }
}

fn new_names(table: &Table, key: &ForeignKey, parent: &Table) -> String {
    table.renames(key, parent).map(|(new, _)| new).collect::<Vec<_>>().join(", ")
}
