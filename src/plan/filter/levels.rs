//! The levels of a target: all the rows that one of its rows determines, by following foreign keys
//! upwards.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::level_names;
use crate::error::Result;
use crate::limits;
use crate::plan::Plan;
use crate::plan::node::origin::{are_copies, origins};
use crate::schema::{Attribute, ForeignKey, Heading, Schema, Table};
use crate::value::Name;

/// Where a value is found. Two routes that end in the same cell cannot disagree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cell {
    /// In a column of the target.
    Own(usize),
    /// In a column of a level's table, which has to be joined in.
    Joined { level: usize, column: usize },
}

/// The one row of a table that each row of the target leads to, by one or more routes that agree.
pub(super) struct Level {
    pub(super) table: Arc<Table>,
    /// Where each attribute of the table is found.
    pub(super) cells: Vec<Cell>,
    /// Whether the table is sure to have that row, provided that the key has no NULL.
    pub(super) certain: bool,
    /// Whether an outer join may have made the target's copies of the secondary attributes NULL.
    pub(super) padded: bool,
    scanned: bool,
    /// The foreign keys that lead here, each as the index of a level below and the index of a
    /// foreign key of its table.
    entries: Vec<(usize, usize)>,
    /// Whether only a table's reference to itself leads here. Such a level counts only if `via`
    /// asks for it.
    pub(super) needs_via: bool,
}

impl Level {
    pub(super) fn key(&self) -> &[Cell] {
        &self.cells[..self.table.key_len()]
    }

    /// Whether the target is made of this table's rows, and is not just below it.
    pub(super) fn is_own(&self) -> bool {
        self.scanned || self.entries.is_empty()
    }
}

pub(super) struct Levels {
    levels: Vec<Level>,
    by_key: FxHashMap<(Name, Vec<Cell>), usize>,
    target: Heading,
}

impl Levels {
    pub(super) fn above(target: &Plan, schema: &Schema) -> Result<Self> {
        let heading = target.heading().clone();
        let mut levels = Self { levels: Vec::new(), by_key: FxHashMap::default(), target: heading };
        for origin in origins(target, schema) {
            let cells = origin.columns.iter().map(|column| column.map(Cell::Own));
            let level = levels.add(&origin.table, cells);
            (level.certain, level.scanned) = (origin.certain, origin.scanned);
            level.padded = origin.padded;
        }
        levels.add_by_lineage(target, schema);
        let mut next = 0;
        while next < levels.levels.len() {
            limits::ROUTES.check(levels.levels.len())?;
            levels.add_parents(next, schema);
            next += 1;
        }
        Ok(levels)
    }

    fn add(&mut self, table: &Arc<Table>, known: impl Iterator<Item = Option<Cell>>) -> &mut Level {
        let index = self.levels.len();
        let known = known.chain(std::iter::repeat(None)).take(table.heading.len());
        let cells = known
            .enumerate()
            .map(|(column, cell)| cell.unwrap_or(Cell::Joined { level: index, column }));
        let (table, cells, entries) = (Arc::clone(table), cells.collect(), Vec::new());
        let level = Level {
            table,
            cells,
            certain: false,
            padded: false,
            scanned: false,
            entries,
            needs_via: false,
        };
        self.by_key.insert((level.table.name.clone(), level.key().to_vec()), index);
        self.levels.push(level);
        &mut self.levels[index]
    }

    /// Adds the levels that only lineage reveals. A key that was put together from pieces of other
    /// keys still names a row of its table.
    fn add_by_lineage(&mut self, plan: &Plan, schema: &Schema) {
        let target = self.target.clone();
        for (position, attribute) in target.attributes().iter().enumerate() {
            let Some(lineage) = attribute.lineage() else { continue };
            let holds_it =
                |cell: &Cell| matches!(*cell, Cell::Own(own) if are_copies(plan, own, position));
            if self.levels.iter().any(|level| level.key().iter().any(holds_it)) {
                continue;
            }
            let table = schema.shared(lineage.table());
            let held = |key: usize| {
                let wanted = &table.heading[key];
                let namesake =
                    || target.position(&wanted.name).filter(|&at| target[at].is_homologous(wanted));
                if wanted.is_homologous(attribute) { Some(position) } else { namesake() }
            };
            let key: Option<Vec<usize>> = table.heading.key().map(held).collect();
            if let Some(key) = key.filter(|key| key.contains(&position) && !table.is_variable()) {
                self.add(table, key.into_iter().map(|position| Some(Cell::Own(position))));
            }
        }
    }

    fn add_parents(&mut self, child: usize, schema: &Schema) {
        let table = Arc::clone(&self.levels[child].table);
        for (which, reference) in table.foreign_keys.iter().enumerate() {
            let Level { cells, certain, needs_via, .. } = &self.levels[child];
            let is_self_reference = reference.parent == table.name;
            if is_self_reference && *needs_via {
                continue;
            }
            let key: Vec<Cell> = reference.columns.iter().map(|&column| cells[column]).collect();
            let (certain, needs_via) =
                (*certain && table.stored_as.is_none(), *needs_via || is_self_reference);
            let parent = match self.by_key.get(&(reference.parent.clone(), key.clone())) {
                Some(&known) => &mut self.levels[known],
                None => self.add(schema.shared(&reference.parent), key.into_iter().map(Some)),
            };
            parent.needs_via =
                needs_via && !parent.scanned && (parent.needs_via || parent.entries.is_empty());
            parent.certain |= certain;
            parent.entries.push((child, which));
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &Level)> {
        self.levels.iter().enumerate()
    }

    pub(super) fn find(&self, table: &Table, key: &[Cell]) -> Option<&Level> {
        self.by_key.get(&(table.name.clone(), key.to_vec())).map(|&index| &self.levels[index])
    }

    pub(super) fn target(&self) -> &Heading {
        &self.target
    }

    pub(super) fn attribute(&self, cell: Cell) -> &Attribute {
        match cell {
            Cell::Own(position) => &self.target[position],
            Cell::Joined { level, column } => &self.levels[level].table.heading[column],
        }
    }

    /// Whether any of `cells` may be NULL, by its own definition or for want of its level's row.
    pub(super) fn may_be_null(&self, cells: impl Iterator<Item = Cell>) -> bool {
        let (mut open, mut seen) = (Vec::from_iter(cells), FxHashSet::default());
        while let Some(cell) = open.pop() {
            match cell {
                _ if self.attribute(cell).nullable => return true,
                Cell::Joined { level, .. } if !self[level].certain => return true,
                Cell::Joined { level, .. } if seen.insert(level) => open.extend(self[level].key()),
                _ => {}
            }
        }
        false
    }

    /// For each level, whether a route to it passes `hop`, which is a table or a foreign-key
    /// attribute.
    ///
    /// An attribute of the target wins over its namesakes further up.
    pub(super) fn passing(&self, hop: &str) -> Vec<bool> {
        let is_own = self.target.position(hop).is_some();
        let starts = |level: &Level| {
            let mut naming = naming_cells(self, level);
            let by_attribute = naming.any(|cell| {
                self.attribute(cell).name() == hop && (!is_own || matches!(cell, Cell::Own(_)))
            });
            let by_reference = !is_own && self.renames(level).any(|name| name == hop);
            let name = &*level.table.name;
            let by_table = name == hop
                || name.strip_suffix(hop).is_some_and(|start| start.ends_with('.'))
                || (!is_own && level_names(&level.table).any(|own| own == hop));
            by_attribute || by_reference || by_table
        };
        let mut passing: Vec<bool> = self.levels.iter().map(starts).collect();
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (index, level) in self.iter() {
                let follows = |&(child, which): &(usize, usize)| {
                    passing[child]
                        && self.levels[child].table != level.table
                        && !self.forks_away(child, which, hop)
                };
                if !passing[index] && level.entries.iter().any(follows) {
                    (passing[index], grew) = (true, true);
                }
            }
        }
        passing
    }

    /// Whether the attribute `hop` is in another of the references that make up a level's key, and
    /// not in the reference `which`. Naming one side of a link table does not name the other.
    fn forks_away(&self, index: usize, which: usize, hop: &str) -> bool {
        let Level { table, cells, .. } = &self.levels[index];
        let has_hop = |reference: &ForeignKey| {
            reference.columns.iter().any(|&column| self.attribute(cells[column]).name() == hop)
        };
        let taken = &table.foreign_keys[which];
        taken.in_key
            && !has_hop(taken)
            && table.foreign_keys.iter().any(|other| other.in_key && has_hop(other))
    }

    /// The new names in the foreign keys that lead to `level`, as their own tables have them.
    fn renames<'a>(&'a self, level: &'a Level) -> impl Iterator<Item = &'a str> {
        level.entries.iter().flat_map(move |&(child, which)| {
            let child = &self.levels[child].table;
            let names =
                child.foreign_keys[which].columns.iter().map(|&at| child.heading[at].name());
            let pairs = names.zip(level.table.heading.names());
            pairs.filter(|(own, original)| own != original).map(|(own, _)| own)
        })
    }

    /// Describes the route to a level, as in `Trial > Session > Experimenter`. A renamed key is
    /// shown with its new name.
    pub(super) fn route(&self, index: usize) -> String {
        let mut hops = Vec::new();
        let mut next = Some(index);
        while let Some(level) =
            next.map(|index| &self.levels[index]).filter(|_| hops.len() < self.levels.len())
        {
            let names = level.key().iter().map(|&cell| self.attribute(cell).name());
            let renamed =
                names.zip(level.table.heading.names()).find(|(own, original)| own != original);
            hops.push(match renamed {
                Some((own, _)) => format!("{} (as {own})", level.table.name),
                None => level.table.name.to_string(),
            });
            next = level.entries.first().map(|&(child, _)| child);
        }
        hops.reverse();
        hops.join(" > ")
    }

    /// Finds a hop that `via` could be given to pick this level from among `alternatives`.
    pub(super) fn distinguishing_hop(
        &self,
        index: usize,
        alternatives: &[usize],
    ) -> Option<String> {
        let mut next = Some(index);
        for _ in 0..self.levels.len() {
            let level = &self.levels[next?];
            let attributes = naming_cells(self, level).map(|cell| self.attribute(cell).name());
            let tells = |hop: &&str| {
                let passing = self.passing(hop);
                passing[index]
                    && alternatives
                        .iter()
                        .all(|&alternative| alternative == index || !passing[alternative])
            };
            if let Some(hop) =
                attributes.chain(self.renames(level)).chain([&*level.table.name]).find(tells)
            {
                return Some(hop.to_owned());
            }
            next = level.entries.first().map(|&(child, _)| child);
        }
        None
    }
}

/// The cells of a level's key that are its own, and not inherited from the levels above it.
fn naming_cells<'a>(levels: &'a Levels, level: &'a Level) -> impl Iterator<Item = Cell> + 'a {
    let is_distinctive = move |&(column, &cell): &(usize, &Cell)| {
        let declared = &level.table.heading[column];
        declared.name != levels.attribute(cell).name
            || declared.lineage().is_some_and(|lineage| lineage.table() == level.table.name())
    };
    let key = level.key().iter().enumerate();
    let none = !key.clone().any(|entry| is_distinctive(&entry));
    key.filter(move |entry| is_distinctive(entry) || (none && !level.is_own()))
        .map(|(_, &cell)| cell)
}

impl std::ops::Index<usize> for Levels {
    type Output = Level;

    fn index(&self, index: usize) -> &Level {
        &self.levels[index]
    }
}
