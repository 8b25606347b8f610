//! Every way from a row to the rows above it, along foreign keys.

use super::datum::{Datum, Row};
use super::relation::{Anchor, Relation};
use super::term::{Scope, Series};
use super::world::World;
use super::{NoAnswer, Verdict};

/// Where a row of the target finds a value. Routes with equal sources cannot disagree.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Own(usize),
    Stored { table: usize, key: Vec<Source>, position: usize },
}

#[derive(Clone)]
pub struct Route {
    pub table: usize,
    pub key: Vec<Source>,
    /// The tables and renamed foreign keys on the way, the last included.
    pub steps: Vec<String>,
}

pub struct Levels<'a> {
    pub target: &'a Relation,
    pub world: &'a World,
    pub routes: Vec<Route>,
}

impl<'a> Levels<'a> {
    pub fn of(target: &'a Relation, world: &'a World) -> Self {
        let mut levels = Self { target, world, routes: Vec::new() };
        // All else follows from a stored table's own anchor.
        let is_start = |anchor: &&Anchor| {
            target.table.is_none_or(|table| {
                anchor.table == table && anchor.names.len() == target.columns.len()
            })
        };
        for anchor in target.anchors.iter().filter(is_start) {
            let Some(key) = held_key(target, anchor, world) else { continue };
            let steps = vec![world.tables[anchor.table].name.clone()];
            let key = key.into_iter().map(Source::Own).collect();
            levels.climb(Route { table: anchor.table, key, steps });
        }
        levels
    }

    /// A table's reference to itself is not followed.
    fn climb(&mut self, route: Route) {
        let table = &self.world.tables[route.table];
        for reference in table.foreign_keys.iter().filter(|key| key.parent != route.table) {
            let positions = table.content.positions(&reference.names).unwrap();
            let key = positions.into_iter().map(|at| self.source(&route, at)).collect();
            let mut steps = route.steps.clone();
            steps.push(self.world.tables[reference.parent].name.clone());
            steps.extend(reference.role.clone());
            self.climb(Route { table: reference.parent, key, steps });
        }
        self.routes.push(route);
    }

    pub fn tables(&self) -> impl Iterator<Item = usize> {
        self.routes.iter().map(|route| route.table)
    }

    pub fn routes_to(&self, table: usize) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(move |route| route.table == table)
    }

    /// The target may hold a table's key without referring to the table, if the key is inherited.
    pub fn by_name(&self, table: usize) -> Option<Route> {
        let theirs = &self.world.tables[table];
        let held = |at: usize| {
            let wanted = &theirs.content.columns[at];
            self.target
                .find(&wanted.name)
                .filter(|&own| self.target.columns[own].shares_lineage(wanted))
        };
        let key = theirs.content.key().into_iter().map(|at| held(at).map(Source::Own));
        let key: Vec<Source> = key.collect::<Option<_>>().filter(|_| theirs.inherits_key())?;
        // Like every route, it starts at the target.
        let start = self.target.table.map(|own| self.world.tables[own].name.clone());
        Some(Route { table, key, steps: start.into_iter().collect() })
    }

    /// An attribute of the table that `route` ends in.
    fn source(&self, route: &Route, position: usize) -> Source {
        let name = &self.world.tables[route.table].content.columns[position].name;
        let is_its_row = |anchor: &&Anchor| {
            let key = held_key(self.target, anchor, self.world).unwrap_or_default();
            anchor.table == route.table && key.into_iter().map(Source::Own).eq(route.key.clone())
        };
        let anchors =
            self.target.anchors.iter().filter(|anchor| anchor.is_faithful).filter(is_its_row);
        let mut held = anchors.filter_map(|anchor| self.target.find(anchor.names.get(name)?));
        let stored = || Source::Stored { table: route.table, key: route.key.clone(), position };
        route.key.get(position).cloned().or(held.next().map(Source::Own)).unwrap_or_else(stored)
    }

    pub fn name_of(&self, source: &Source) -> &str {
        match source {
            Source::Own(at) => &self.target.columns[*at].name,
            Source::Stored { table, position, .. } => {
                &self.world.tables[*table].content.columns[*position].name
            }
        }
    }

    pub fn read(&self, source: &Source, row: &Row) -> Datum {
        match source {
            Source::Own(at) => row[*at].clone(),
            Source::Stored { table, key, position } => {
                let found = self.world.tables[*table].row_with_key(&self.read_all(key, row));
                found.map_or(Datum::Null, |found| found[*position].clone())
            }
        }
    }

    pub fn read_all(&self, sources: &[Source], row: &Row) -> Row {
        sources.iter().map(|source| self.read(source, row)).collect()
    }

    /// What becomes of a name with no reading, or several. For a target that is no stored table,
    /// the rules leave open which tables count as its levels.
    pub fn unclear(&self, why: &'static str) -> NoAnswer {
        if self.target.table.is_some() { NoAnswer::Refused(why) } else { NoAnswer::Open(why) }
    }

    fn attribute_along<'r>(
        &self,
        routes: impl Iterator<Item = &'r Route>,
        name: &str,
    ) -> Verdict<Series> {
        let mut readings = routes.filter_map(|route| {
            let content = &self.world.tables[route.table].content;
            content.find(name).map(|at| (self.source(route, at), content.columns[at].ty, route))
        });
        let (source, ty, route) = readings.next().ok_or(self.unclear("a name from no level"))?;
        let mut routes = vec![route];
        for (other, _, route) in readings {
            if other != source {
                return Err(self.unclear("a name with several routes"));
            }
            routes.push(route);
        }
        // Where a foreign key is NULL, so is all above it, even what the rest of that key holds.
        let value = |row: &Row| {
            let arrives =
                |route: &&Route| !self.read_all(&route.key, row).iter().any(Datum::is_null);
            if routes.iter().any(arrives) { self.read(&source, row) } else { Datum::Null }
        };
        Ok(Series { ty, values: self.target.rows.iter().map(value).collect() })
    }
}

/// The positions at which `relation` holds the key of the anchor's table.
pub fn held_key(relation: &Relation, anchor: &Anchor, world: &World) -> Option<Vec<usize>> {
    let names = world.tables[anchor.table].key_names();
    names.iter().map(|name| relation.find(anchor.names.get(name)?)).collect()
}

impl Scope for Levels<'_> {
    fn len(&self) -> usize {
        self.target.len()
    }

    fn attribute(&self, name: &str) -> Verdict<Series> {
        self.target.attribute(name).or_else(|_| self.attribute_along(self.routes.iter(), name))
    }

    fn level(&self, table: usize, name: &str) -> Verdict<Series> {
        self.attribute_along(self.routes_to(table), name)
    }
}
