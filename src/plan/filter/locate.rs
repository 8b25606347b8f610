//! Finds the one way in which a target determines a key, or says why there is not one.

use std::sync::Arc;

use super::Lowering;
use super::levels::{Cell, Levels};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::schema::{Attribute, ForeignKey, Positions, Schema, Table};
use crate::shared::deeper;

/// Where some wanted attributes are found.
#[derive(Clone, Default)]
pub(super) struct Way {
    /// Each wanted position, and its cell.
    pub(super) cells: Vec<(usize, Cell)>,
    /// The levels that the cells belong to.
    pub(super) levels: Vec<usize>,
}

/// Some wanted positions, which hold the key of a table.
pub(super) struct Part<'a> {
    pub(super) table: &'a Arc<Table>,
    pub(super) positions: Positions,
}

impl Part<'_> {
    /// Whether `way` finds the key in the target's attributes of the same names.
    fn is_held_by_name(&self, way: &Way, levels: &Levels) -> bool {
        self.positions.iter().zip(self.table.heading.primary_key()).all(|(&position, name)| {
            way.cell(position) == levels.target().position(name).map(Cell::Own)
        })
    }
}

impl Way {
    pub(super) fn single(level: usize, position: usize, cell: Cell) -> Self {
        Self { cells: vec![(position, cell)], levels: vec![level] }
    }

    /// Both at once, unless they find one attribute in two cells or two in one.
    fn and(&self, other: &Self) -> Option<Self> {
        let mut both = self.clone();
        for &(position, cell) in &other.cells {
            match self.cells.iter().find(|known| known.0 == position || known.1 == cell) {
                Some(&known) if known == (position, cell) => {}
                Some(_) => return None,
                None => both.cells.push((position, cell)),
            }
        }
        both.levels.extend(&other.levels);
        Some(both)
    }

    pub(super) fn cell(&self, position: usize) -> Option<Cell> {
        self.cells.iter().find(|known| known.0 == position).map(|known| known.1)
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.cells.iter().all(|known| other.cells.contains(known))
    }
}

/// Every way to take one alternative from each choice.
pub(super) fn combine(choices: impl IntoIterator<Item = Result<Vec<Way>>>) -> Result<Vec<Way>> {
    let mut ways = vec![Way::default()];
    for choice in choices {
        let choice = choice?;
        limits::ROUTES.check(ways.len() * choice.len())?;
        ways = ways.iter().flat_map(|way| choice.iter().filter_map(|next| way.and(next))).collect();
        if ways.is_empty() {
            break;
        }
    }
    Ok(ways)
}

/// The ways to a table's key: the table as a level, or else the tables that its key is made of.
///
/// A target that holds such a key under its own names determines it directly, whatever other route
/// there is to the table.
pub(super) fn ways_to(part: &Part<'_>, levels: &Levels, schema: &Schema) -> Result<Vec<Way>> {
    let direct = levels.iter().filter(|(_, level)| level.table.name == part.table.name);
    let direct = direct.map(|(index, level)| Way {
        cells: part.positions.iter().copied().zip(level.key().iter().copied()).collect(),
        levels: vec![index],
    });
    let mut ways: Vec<Way> = direct.collect();
    let references = || part.table.foreign_keys.iter().filter(|reference| reference.in_key);
    let inherited = |key: usize| references().any(|reference| reference.columns.contains(&key));
    if !part.table.heading.key().all(inherited) {
        return Ok(ways);
    }
    // A reference whose attributes all lie in a longer one adds nothing to the key.
    let adds_to_key = |reference: &&ForeignKey| {
        let mut longer = references().filter(|other| other.columns.len() > reference.columns.len());
        !longer.any(|other| reference.columns.iter().all(|column| other.columns.contains(column)))
    };
    let mut pieced = combine(references().filter(adds_to_key).map(|reference| {
        let positions = reference.columns.iter().map(|&column| part.positions[column]).collect();
        deeper(|| {
            ways_to(&Part { table: schema.shared(&reference.parent), positions }, levels, schema)
        })
    }))?;
    if !ways.is_empty() {
        pieced.retain(|way| {
            part.is_held_by_name(way, levels) && !ways.iter().any(|known| known.agrees_with(way))
        });
    }
    ways.extend(pieced);
    Ok(ways)
}

/// The ways to each attribute, in the target or above it, that `is_wanted`.
pub(super) fn ways_to_attribute(
    position: usize,
    levels: &Levels,
    is_wanted: impl Fn(&Attribute) -> bool,
) -> Vec<Way> {
    let mut ways = Vec::new();
    for (index, level) in levels.iter() {
        let attributes = level.table.heading.attributes().iter().zip(&level.cells);
        let wanted = attributes.filter(|(attribute, _)| is_wanted(attribute));
        ways.extend(wanted.map(|(_, &cell)| Way::single(index, position, cell)));
    }
    ways
}

impl Lowering<'_, '_> {
    /// Keeps the ways that the enclosing `via`s ask for. Ways that agree count as one.
    pub(super) fn narrow(&mut self, levels: &Levels, ways: Vec<Way>) -> Vec<Way> {
        distinct(&self.asked_for(levels, ways))
    }

    pub(super) fn asked_for(&mut self, levels: &Levels, mut ways: Vec<Way>) -> Vec<Way> {
        let mut asked_for = false;
        for via in self.modifiers.via.iter_mut().rev() {
            let passing = levels.passing(&via.step);
            let passes = |way: &Way| way.levels.iter().any(|&level| passing[level]);
            if ways.iter().any(passes) {
                ways.retain(passes);
                let is_step = |&(_, cell): &(usize, Cell)| levels.attribute(cell).name == via.step;
                prefer(&mut ways, |way| way.cells.iter().any(is_step));
                (via.used, asked_for) = (true, true);
            }
        }
        let is_plain = |way: &Way| way.levels.iter().all(|&level| !levels[level].aside);
        if !asked_for || ways.iter().any(is_plain) {
            ways.retain(is_plain);
        }
        ways
    }

    /// The way to `what`, if there is one; more than one is an error. `explain` is told the route.
    pub(super) fn only_way(
        &mut self,
        what: &str,
        levels: &Levels,
        ways: Vec<Way>,
    ) -> Result<Option<Way>> {
        if ways.len() > 1 {
            return Err(ambiguous(what, levels, &ways));
        }
        let way = ways.into_iter().next();
        if let Some(way) = &way {
            let route = format!("{what} by {}", describe(levels, way));
            if self.planner.routes.iter().rev().take(64).all(|known| *known != route) {
                self.planner.routes.push(route);
            }
        }
        Ok(way)
    }
}

/// One of each set of ways that agree.
pub(super) fn distinct(ways: &[Way]) -> Vec<Way> {
    let mut distinct: Vec<Way> = Vec::new();
    for way in ways {
        if !distinct.iter().any(|known| known.agrees_with(way)) {
            distinct.push(way.clone());
        }
    }
    distinct
}

pub(super) fn prefer(ways: &mut Vec<Way>, is_better: impl Fn(&Way) -> bool) {
    if ways.iter().any(&is_better) {
        ways.retain(is_better);
    }
}

fn describe(levels: &Levels, way: &Way) -> String {
    let routes: Vec<String> = way.levels.iter().map(|&level| levels.route(level)).collect();
    if routes.is_empty() { "the target's own attributes".to_owned() } else { routes.join(" and ") }
}

fn ambiguous(what: &str, levels: &Levels, ways: &[Way]) -> Error {
    let mut message =
        format!("there are {} routes to '{what}', and they can disagree:", ways.len());
    let ways = &ways[..ways.len().min(8)];
    let mut steps = Vec::new();
    for (index, way) in ways.iter().enumerate() {
        message += &format!("\n{}", describe(levels, way));
        let others = ways.iter().enumerate().filter(|&(other, _)| other != index);
        let rivals: Vec<usize> =
            others.flat_map(|(_, other)| other.levels.iter().copied()).collect();
        let step = way.levels.iter().find_map(|&level| levels.telling_step(level, &rivals));
        steps.extend(step.map(|step| format!(".via(\"{step}\")")));
    }
    let hint = match steps.as_slice() {
        [] => "pick one with .via(...), by a table or a foreign-key attribute on it".to_owned(),
        steps => format!("pick one with {}", steps.join(" or ")),
    };
    Error::new(ErrorKind::Ambiguous, message).about(what).with_hint(hint)
}
