//! Every way from a row to the rows above it, along foreign keys.

use super::datum::{Datum, Row};
use super::relation::{Anchor, Relation};
use super::term::{Scope, Series};
use super::verdict::{Refusal, Verdict, refuse_if, refused};
use super::world::{ForeignKey, World};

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
    /// It follows a table's reference to itself, so only `via` can ask for it.
    pub is_aside: bool,
}

impl Route {
    fn ends_as(&self, other: &Self) -> bool {
        self.table == other.table && self.key == other.key
    }
}

pub struct Levels<'a> {
    pub target: &'a Relation,
    pub world: &'a World,
    pub routes: Vec<Route>,
}

impl<'a> Levels<'a> {
    /// Routes start at the tables that the target reads, and at any other table whose key it holds
    /// and to which no foreign key of a level leads.
    pub fn of(target: &'a Relation, world: &'a World) -> Self {
        let mut levels = Self { target, world, routes: Vec::new() };
        let held = target.anchors.iter().filter_map(|anchor| {
            Some((anchor.table, held_key(target, anchor, world)?, anchor.is_read))
        });
        let mut held: Vec<_> = held.collect();
        for at in 0..target.columns.len() {
            let is_copy = |&other: &usize| target.columns[other].is_copy_of(&target.columns[at]);
            if !held.iter().any(|(_, key, _)| key.iter().any(is_copy)) {
                held.extend(levels.pieced_together(at).map(|(table, key)| (table, key, false)));
            }
        }
        let start = |(table, key, is_read): (usize, Vec<usize>, bool)| {
            let (key, name) = (key.into_iter().map(Source::Own), &world.tables[table].name);
            (
                Route { table, key: key.collect(), steps: vec![name.clone()], is_aside: false },
                is_read,
            )
        };
        let starts: Vec<(Route, bool)> = held.into_iter().map(start).collect();
        let above: Vec<Route> = starts.iter().flat_map(|(own, _)| levels.parents(own)).collect();
        for (start, is_read) in starts {
            if is_read || !above.iter().any(|other| other.ends_as(&start)) {
                levels.climb(start);
            }
        }
        // Where a plain route ends in the same row, the table's reference to itself is not needed.
        let plain: Vec<Route> = levels.routes.iter().filter(|own| !own.is_aside).cloned().collect();
        for route in &mut levels.routes {
            route.is_aside &= !plain.iter().any(|other| other.ends_as(route));
        }
        levels
    }

    /// The table that declared the attribute `at`, if the target has the rest of its key by name.
    fn pieced_together(&self, at: usize) -> Option<(usize, Vec<usize>)> {
        let own = &self.target.columns[at];
        let index = own.lineage.as_ref()?.0;
        let table = &self.world.tables[index];
        let held = |wanted: usize| {
            let wanted = &table.content.columns[wanted];
            if wanted.shares_lineage(own) { Some(at) } else { self.target.find_related(wanted) }
        };
        let key: Vec<usize> = table.content.key().into_iter().map(held).collect::<Option<_>>()?;
        (key.contains(&at) && !table.is_variable()).then_some((index, key))
    }

    /// `route`, continued by each foreign key of the table that it ends in.
    fn parents(&self, route: &Route) -> Vec<Route> {
        let table = &self.world.tables[route.table];
        let follow = |reference: &ForeignKey| {
            let positions = table.content.positions(&reference.names).unwrap();
            let key: Vec<Source> = positions.into_iter().map(|at| self.source(route, at)).collect();
            // What leads to a table does not name the table's reference to itself.
            let is_loop = reference.parent == route.table;
            let mut steps = if is_loop { Vec::new() } else { route.steps.clone() };
            // An attribute of one side of a link table does not name the other side.
            let has = |side: &ForeignKey, step: &str| {
                let positions = table.content.positions(&side.names).unwrap();
                side.in_key
                    && positions.into_iter().any(|at| self.name_of(&self.source(route, at)) == step)
            };
            steps.retain(|step| {
                !reference.in_key
                    || has(reference, step)
                    || !table.foreign_keys.iter().any(|side| has(side, step))
            });
            steps.push(self.world.tables[reference.parent].name.clone());
            // An attribute of the target hides its namesakes further up.
            let own_name =
                |source: &Source| matches!(source, Source::Own(_)).then(|| self.name_of(source));
            let last = key.last().and_then(own_name);
            let is_visible =
                |role: &&String| self.target.find(role).is_none() || last == Some(role);
            steps.extend(reference.role.iter().filter(is_visible).cloned());
            // A table with no key attribute of its own is also named by those that lead to it.
            let parent = &self.world.tables[reference.parent];
            let names = || key.iter().map(|source| self.name_of(source));
            let is_read = |anchor: &Anchor| {
                anchor.is_read
                    && anchor.table == reference.parent
                    && held_key(self.target, anchor, self.world)
                        .is_some_and(|held| held.into_iter().map(Source::Own).eq(key.clone()))
            };
            if parent.inherits_key()
                && names().eq(parent.key_names())
                && !self.target.anchors.iter().any(is_read)
            {
                let visible = key.iter().filter(|source| {
                    matches!(source, Source::Own(_))
                        || self.target.find(self.name_of(source)).is_none()
                });
                steps.extend(visible.map(|source| self.name_of(source).to_owned()));
            }
            Route { table: reference.parent, key, steps, is_aside: route.is_aside || is_loop }
        };
        table.foreign_keys.iter().map(follow).collect()
    }

    /// A route follows at most one reference of a table to itself.
    fn climb(&mut self, route: Route) {
        for parent in self.parents(&route) {
            if !route.is_aside || parent.table != route.table {
                self.climb(parent);
            }
        }
        self.routes.push(route);
    }

    pub fn tables(&self) -> impl Iterator<Item = usize> {
        self.routes.iter().map(|route| route.table)
    }

    pub fn routes_to(&self, table: usize) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(move |route| route.table == table)
    }

    /// An attribute of the table that `route` ends in.
    pub fn source(&self, route: &Route, position: usize) -> Source {
        let name = &self.world.tables[route.table].content.columns[position].name;
        let is_its_row = |anchor: &&Anchor| {
            let key = held_key(self.target, anchor, self.world).unwrap_or_default();
            anchor.table == route.table && key.into_iter().map(Source::Own).eq(route.key.clone())
        };
        let anchors = self.target.anchors.iter().filter(is_its_row);
        let mut held = anchors.filter_map(|anchor| self.target.find(anchor.names.get(name)?));
        let stored = || Source::Stored { table: route.table, key: route.key.clone(), position };
        route.key.get(position).cloned().or(held.next().map(Source::Own)).unwrap_or_else(stored)
    }

    pub fn name_of(&self, source: &Source) -> &'a str {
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

    /// The attribute `name`, which all of `routes` that have it must find in one place.
    fn attribute_along(&self, routes: &[&Route], name: &str) -> Verdict<Series> {
        let content = |route: &Route| &self.world.tables[route.table].content;
        let plain = routes.iter().filter(|route| !route.is_aside);
        let readings = plain.filter_map(|&route| Some((route, content(route).find(name)?)));
        let readings: Vec<(&Route, usize)> = readings.collect();
        let &(first, position) = readings
            .first()
            .ok_or_else(|| refused(Refusal::UnknownName, "a name from no level"))?;
        let differs =
            |&(route, at): &(&Route, usize)| self.source(route, at) != self.source(first, position);
        refuse_if(readings.iter().any(differs), Refusal::Ambiguous, "a name with several routes")?;
        // Where a foreign key is NULL, so is all above it, even what the rest of that key holds.
        let value = |row: &Row| {
            let mut keys =
                readings.iter().map(|&(route, at)| (route, at, self.read_all(&route.key, row)));
            let arrived = keys.find(|(_, _, key)| !key.iter().any(Datum::is_null));
            let found = arrived.and_then(|(route, at, key)| {
                key.get(at)
                    .or_else(|| Some(&self.world.tables[route.table].row_with_key(&key)?[at]))
                    .cloned()
            });
            found.unwrap_or(Datum::Null)
        };
        let ty = content(first).columns[position].ty;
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
        self.target
            .attribute(name)
            .or_else(|_| self.attribute_along(&Vec::from_iter(&self.routes), name))
    }

    fn level(&self, table: usize, name: &str) -> Verdict<Series> {
        let routes: Vec<&Route> = self.routes_to(table).collect();
        refuse_if(routes.is_empty(), Refusal::Level, "a level that the target does not determine")?;
        self.attribute_along(&routes, name)
    }
}
