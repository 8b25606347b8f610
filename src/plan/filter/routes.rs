//! Finds the one route along foreign keys by which a target determines a key, or says why there is
//! none or more than one.

use std::sync::Arc;

use super::Lowering;
use super::levels::{Cell, Levels};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::schema::{Attribute, ForeignKey, Positions, Schema, Table};
use crate::shared::deeper;

/// Where a route ends: the cells in which some wanted attributes are found.
#[derive(Clone, Default)]
pub(super) struct Route {
    /// Each wanted position, and its cell.
    pub(super) cells: Vec<(usize, Cell)>,
    /// The levels that the cells belong to.
    pub(super) levels: Vec<usize>,
}

/// The part of a wanted key that is the key of one table.
pub(super) struct KeyPart<'a> {
    pub(super) table: &'a Arc<Table>,
    pub(super) positions: Positions,
}

impl KeyPart<'_> {
    /// Whether `route` finds the key in the target's attributes of the same names.
    fn is_held_by_name(&self, route: &Route, levels: &Levels) -> bool {
        self.positions.iter().zip(self.table.heading.primary_key()).all(|(&position, name)| {
            route.cell(position) == levels.target().position(name).map(Cell::Own)
        })
    }
}

impl Route {
    pub(super) fn single(level: usize, position: usize, cell: Cell) -> Self {
        Self { cells: vec![(position, cell)], levels: vec![level] }
    }

    /// Combines two routes. Returns `None` if they find one attribute in two cells, or two
    /// attributes in one cell.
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

/// Builds every consistent combination of one route from each choice.
pub(super) fn combine(choices: impl IntoIterator<Item = Result<Vec<Route>>>) -> Result<Vec<Route>> {
    let mut routes = vec![Route::default()];
    for choice in choices {
        let choice = choice?;
        limits::ROUTES.check(routes.len() * choice.len())?;
        routes = routes
            .iter()
            .flat_map(|route| choice.iter().filter_map(|next| route.and(next)))
            .collect();
        if routes.is_empty() {
            break;
        }
    }
    Ok(routes)
}

/// Finds the routes to a table's key. They lead to the table as a level, or else to the tables that
/// its key is made of.
///
/// A target that holds such a key under its own names determines it directly, whatever other route
/// there is to the table.
pub(super) fn routes_to(
    part: &KeyPart<'_>,
    levels: &Levels,
    schema: &Schema,
) -> Result<Vec<Route>> {
    let direct = levels.iter().filter(|(_, level)| level.table.name == part.table.name);
    let direct = direct.map(|(index, level)| Route {
        cells: part.positions.iter().copied().zip(level.key().iter().copied()).collect(),
        levels: vec![index],
    });
    let mut routes: Vec<Route> = direct.collect();
    let references = || part.table.foreign_keys.iter().filter(|reference| reference.in_key);
    let inherited = |key: usize| references().any(|reference| reference.columns.contains(&key));
    if !part.table.heading.key().all(inherited) {
        return Ok(routes);
    }
    // A reference whose attributes all lie in a longer one adds nothing to the key.
    let adds_to_key = |reference: &&ForeignKey| {
        let mut longer = references().filter(|other| other.columns.len() > reference.columns.len());
        !longer.any(|other| reference.columns.iter().all(|column| other.columns.contains(column)))
    };
    let mut pieced = combine(references().filter(adds_to_key).map(|reference| {
        let positions = reference.columns.iter().map(|&column| part.positions[column]).collect();
        deeper(|| {
            routes_to(
                &KeyPart { table: schema.shared(&reference.parent), positions },
                levels,
                schema,
            )
        })
    }))?;
    if !routes.is_empty() {
        pieced.retain(|route| {
            part.is_held_by_name(route, levels)
                && !routes.iter().any(|known| known.agrees_with(route))
        });
    }
    routes.extend(pieced);
    Ok(routes)
}

/// Finds the routes to each attribute, in the target or above it, that `is_wanted` accepts.
pub(super) fn routes_to_attribute(
    position: usize,
    levels: &Levels,
    is_wanted: impl Fn(&Attribute) -> bool,
) -> Vec<Route> {
    let mut routes = Vec::new();
    for (index, level) in levels.iter() {
        let attributes = level.table.heading.attributes().iter().zip(&level.cells);
        let wanted = attributes.filter(|(attribute, _)| is_wanted(attribute));
        routes.extend(wanted.map(|(_, &cell)| Route::single(index, position, cell)));
    }
    routes
}

impl Lowering<'_, '_> {
    /// Keeps the routes that the enclosing `via`s ask for. Routes that agree count as one.
    pub(super) fn narrow(&mut self, levels: &Levels, routes: Vec<Route>) -> Vec<Route> {
        distinct(&self.asked_for(levels, routes))
    }

    pub(super) fn asked_for(&mut self, levels: &Levels, mut routes: Vec<Route>) -> Vec<Route> {
        let mut asked_for = false;
        for via in self.modifiers.via.iter_mut().rev() {
            let passing = levels.passing(&via.hop);
            let passes = |route: &Route| route.levels.iter().any(|&level| passing[level]);
            if routes.iter().any(passes) {
                routes.retain(passes);
                let is_hop = |&(_, cell): &(usize, Cell)| levels.attribute(cell).name == via.hop;
                prefer(&mut routes, |route| route.cells.iter().any(is_hop));
                (via.used, asked_for) = (true, true);
            }
        }
        let is_plain = |route: &Route| route.levels.iter().all(|&level| !levels[level].needs_via);
        if !asked_for || routes.iter().any(is_plain) {
            routes.retain(is_plain);
        }
        routes
    }

    /// Returns the only route to `what`, if there is one, and records it for `explain`. More than
    /// one route is an error.
    pub(super) fn only_route(
        &mut self,
        what: &str,
        levels: &Levels,
        routes: Vec<Route>,
    ) -> Result<Option<Route>> {
        if routes.len() > 1 {
            return Err(ambiguous(what, levels, &routes));
        }
        let route = routes.into_iter().next();
        if let Some(route) = &route {
            let line = format!("{what} by {}", describe(levels, route));
            if self.planner.routes.iter().rev().take(64).all(|known| *known != line) {
                self.planner.routes.push(line);
            }
        }
        Ok(route)
    }
}

/// Keeps one of each set of routes that agree.
pub(super) fn distinct(routes: &[Route]) -> Vec<Route> {
    let mut distinct: Vec<Route> = Vec::new();
    for route in routes {
        if !distinct.iter().any(|known| known.agrees_with(route)) {
            distinct.push(route.clone());
        }
    }
    distinct
}

/// Keeps only the better routes, if there are any.
pub(super) fn prefer(routes: &mut Vec<Route>, is_better: impl Fn(&Route) -> bool) {
    if routes.iter().any(&is_better) {
        routes.retain(is_better);
    }
}

fn describe(levels: &Levels, route: &Route) -> String {
    let routes: Vec<String> = route.levels.iter().map(|&level| levels.route(level)).collect();
    if routes.is_empty() { "the target's own attributes".to_owned() } else { routes.join(" and ") }
}

fn ambiguous(what: &str, levels: &Levels, routes: &[Route]) -> Error {
    let mut message =
        format!("there are {} routes to '{what}', and they can disagree:", routes.len());
    let routes = &routes[..routes.len().min(8)];
    let mut hops = Vec::new();
    for (index, route) in routes.iter().enumerate() {
        message += &format!("\n{}", describe(levels, route));
        let others = routes.iter().enumerate().filter(|&(other, _)| other != index);
        let alternatives: Vec<usize> =
            others.flat_map(|(_, other)| other.levels.iter().copied()).collect();
        let hop =
            route.levels.iter().find_map(|&level| levels.distinguishing_hop(level, &alternatives));
        hops.extend(hop.map(|hop| format!(".via(\"{hop}\")")));
    }
    let hint = match hops.as_slice() {
        [] => "pick one with .via(...), by a table or a foreign-key attribute on it".to_owned(),
        hops => format!("pick one with {}", hops.join(" or ")),
    };
    Error::new(ErrorKind::Ambiguous, message).about(what).with_hint(hint)
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::{refusal, routes};

    #[test]
    fn a_route_follows_foreign_keys_upwards() {
        assert_eq!(routes("Trial.where('room = 7')"), "room by Trial > Session > Rig");
        assert_eq!(routes("Trial.where(Age > 50)"), "Age by Trial > Session > Subject");
    }

    #[test]
    fn no_route_leads_down_to_a_finer_level() {
        assert_eq!(
            refusal("Subject.where(Speed > 1)"),
            "Filter variable 'Speed' is stored at schema level 'session' which is finer than \
             target 'Subject' at level 'subject'. Filters must be at the same or coarser level \
             than the target."
        );
    }

    #[test]
    fn two_routes_that_can_disagree_are_refused_until_via_picks_one() {
        assert_eq!(
            refusal(r#"Review.where("name = 'Ada'")"#),
            "there are 2 routes to 'name', and they can disagree:\n\
             Review > Person (as author)\n\
             Review > Person (as reader)"
        );
        assert_eq!(
            routes(r#"Review.where("name = 'Ada'".via('reader'))"#),
            "name by Review > Person (as reader)"
        );
    }
}
