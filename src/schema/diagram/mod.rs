//! Pictures of the dependency graph.

mod layout;
mod style;
mod svg;
mod text;

use std::sync::Arc;

use petgraph::Direction::{Incoming, Outgoing};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ForeignKey, Schema, Table};
use crate::error::Result;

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
    /// The tables, with parents before their children.
    tables: Vec<Arc<Table>>,
    links: Vec<Link>,
    /// The table that is highlighted as the centre of the diagram.
    focus: Option<usize>,
}

/// A foreign key between two of the diagram's tables.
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
}

impl Schema {
    /// The diagram of every table.
    pub fn diagram(&self) -> Diagram {
        Diagram::new(self.shared_tables().cloned().collect(), None)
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
        Ok(Diagram::new(tables, Some(table.name())))
    }
}

impl Diagram {
    fn new(tables: Vec<Arc<Table>>, focus: Option<&str>) -> Self {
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
        Self { tables, links, focus }
    }
}

impl LinkKind {
    const ALL: [Self; 4] = [Self::WholeKey, Self::PartOfKey, Self::Secondary, Self::Nullable];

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
