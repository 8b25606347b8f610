//! Random filters for `where`, in every syntax.

use super::term::{Named, Stock};
use super::{Author, eventually};
use crate::proof::reference::datum::{Datum, Family, Type};
use crate::proof::reference::query::{
    Comparing, Comparison, Condition, Lookup, Member, Object, Term, Test,
};
use crate::proof::reference::relation::{Column, Relation};
use crate::proof::reference::route::Levels;
use crate::proof::reference::term::evaluate;
use crate::proof::reference::world::Tier;

impl Author<'_> {
    pub fn filter(&self, rows: &Relation, depth: usize) -> Condition {
        let levels = &Levels::of(rows, self.reference.world);
        let combined = self.combined(depth, || self.filter(rows, depth - 1));
        combined.unwrap_or_else(|| {
            eventually(|| match self.dice.below(10) {
                0..4 => self.comparing(levels).map(Condition::Variable),
                4 | 5 => Some(Condition::Dimension(self.truth(&self.dimensions(levels), 2))),
                6 | 7 => Some(Condition::Object(rows.table, self.object(rows, 2))),
                _ => self.common_condition(rows),
            })
        })
    }

    fn comparing(&self, levels: &Levels<'_>) -> Option<Comparing> {
        let is_bare = self.dice.percent(65);
        let (Lookup { subject, via, .. }, column) = self.lookup(
            levels,
            |subject| !is_bare || subject.variable.is_some(),
            |ty| ty.is_scalar(),
        )?;
        let rows = self.reference.operand(subject);
        Some(Comparing {
            subject,
            test: self.test(rows, &column),
            column: column.name,
            via,
            allow_missing: self.dice.percent(if rows.table.is_some() && is_bare { 35 } else { 75 }),
        })
    }

    /// A column of a subject that is likely to be at one of `levels`.
    pub fn lookup(
        &self,
        levels: &Levels<'_>,
        suits: impl Fn(&Relation) -> bool,
        suits_type: impl Fn(Type) -> bool,
    ) -> Option<(Lookup, Column)> {
        let (dice, tables) = (self.dice, &self.reference.world.tables);
        let is_wanted = |column: &Column| suits_type(column.ty) && !column.is_key;
        let subject = self.operand(|subject| {
            let is_reached = |&at: &usize| {
                let lineage = subject.columns[at].lineage.as_ref();
                lineage.is_some_and(|(declarer, _)| levels.tables().any(|table| table == *declarer))
                    || levels.target.find_related(&subject.columns[at]).is_some()
            };
            suits(subject)
                && subject.level().iter().all(is_reached)
                && subject.columns.iter().any(is_wanted)
        })?;
        let rows = self.reference.operand(subject);
        let column = self.column(rows, is_wanted)?;
        let variable = rows.variable.filter(|&own| levels.routes_to(own).next().is_none());
        let level = variable.and_then(|own| Some(tables[own].foreign_keys.first()?.parent));
        let routes: Vec<_> = level.iter().flat_map(|&level| levels.routes_to(level)).collect();
        let route =
            dice.one_of(&routes).filter(|_| dice.percent(if routes.len() > 1 { 75 } else { 3 }));
        let via = route.map(|route| dice.pick(&route.steps).clone());
        Some((Lookup { subject, column: column.name.clone(), via }, column))
    }

    /// The target's attributes and those of its levels, mostly such as have one reading.
    fn dimensions(&self, levels: &Levels<'_>) -> Stock {
        let (dice, tables) = (self.dice, &self.reference.world.tables);
        let mut names = self.attributes(levels.target).names;
        for table in levels.tables().filter(|&table| tables[table].tier != Tier::Part) {
            for Named { term, ty, sample } in self.attributes(&tables[table].content).names {
                let Term::Attribute(name) = term else { continue };
                let is_bare = dice.percent(30) && levels.target.find(&name).is_none();
                let term = if is_bare { Term::Attribute(name) } else { Term::Level(table, name) };
                if dice.percent(8) || evaluate(&term, levels).is_ok() {
                    names.push(Named { term, ty, sample });
                }
            }
        }
        Stock { names, is_sql: false }
    }

    fn object(&self, rows: &Relation, depth: usize) -> Object {
        let count = *self.dice.pick(&[0, 1, 1, 1, 1, 1, 1, 2, 2]);
        (0..count * 5).filter_map(|_| self.member(rows, depth)).take(count).collect()
    }

    fn member(&self, rows: &Relation, depth: usize) -> Option<Member> {
        let dice = self.dice;
        let filters = || dice.several(|| self.object(rows, depth - 1));
        Some(match if depth == 0 { 0 } else { dice.below(16) } {
            0..4 => self.attribute_member(rows)?,
            4 => Member::And(filters()),
            5 => Member::Or(filters()),
            6 => Member::Not(filters()),
            7..11 => self.parent_member(rows.table?, depth)?,
            _ => self.children_member(rows.table?, depth)?,
        })
    }

    fn attribute_member(&self, rows: &Relation) -> Option<Member> {
        let dice = self.dice;
        let column =
            self.column(rows, |column| !matches!(column.ty.family, Family::List | Family::Bytes))?;
        let is_json = column.ty.family == Family::Json;
        let inside =
            [Datum::Int(1), Datum::Float(2.5), Datum::Text("1".into()), Datum::Text("a".into())];
        let literal = || match is_json {
            true => dice.pick(&inside).clone(),
            false => eventually(|| {
                Some(self.literal(column.ty, self.sample(rows, &column))).filter(is_json_value)
            }),
        };
        let test = match dice.below(12) {
            0 => Test::Compare(*dice.pick(&[Comparison::Eq, Comparison::Ne]), Datum::Null),
            1 | 2 => {
                Test::In(dice.several(|| if dice.percent(20) { Datum::Null } else { literal() }))
            }
            3 => Test::NotIn(dice.several(literal)),
            4..7 if is_json || column.ty.family == Family::Text => {
                Test::Like { pattern: dice.pattern_near(&literal()), ignore_case: dice.percent(50) }
            }
            _ => Test::Compare(*dice.pick(&Comparison::ALL), literal()),
        };
        Some(match is_json {
            true => Member::Json(column.name, dice.word(&["a", "b c"]), test),
            false => Member::Attribute(column.name, test),
        })
    }

    fn parent_member(&self, table: usize, depth: usize) -> Option<Member> {
        let world = self.reference.world;
        let (number, key) =
            self.dice.one_of(world.tables[table].foreign_keys.iter().enumerate())?;
        let is_plainly_named = key.role.is_some() || self.is_one_relation(table, key.parent);
        is_plainly_named
            .then(|| Member::Parent(number, self.object(&world.table(key.parent), depth - 1)))
    }

    fn children_member(&self, parent: usize, depth: usize) -> Option<Member> {
        let (dice, world) = (self.dice, self.reference.world);
        let table = dice.below(world.tables.len());
        let keys = &world.tables[table].foreign_keys;
        let foreign_key = dice.one_of((0..keys.len()).filter(|&at| keys[at].parent == parent))?;
        let (none, filter) =
            (dice.percent(35), |table| self.object(&world.table(table), depth - 1));
        if world.tables[table].is_link() && keys.iter().all(|key| key.role.is_none()) {
            let other = keys[1 - foreign_key].parent;
            if dice.percent(70) && self.is_one_relation(parent, other) {
                return Some(Member::Linked {
                    link: table,
                    foreign_key,
                    none,
                    filter: filter(other),
                });
            }
        }
        let is_renamed = keys[foreign_key].role.is_some() && world.tables[table].tier != Tier::Part;
        (is_renamed || self.is_one_relation(parent, table)).then(|| Member::Children {
            table,
            foreign_key,
            none,
            filter: filter(table),
        })
    }

    /// Whether the name of the table `to`, in a filter on `from`, can stand for one relation only.
    fn is_one_relation(&self, from: usize, to: usize) -> bool {
        let tables = &self.reference.world.tables;
        let keys = |child: usize, parent| {
            tables[child].foreign_keys.iter().filter(move |key| key.parent == parent).count()
        };
        let links = (0..tables.len())
            .filter(|&at| tables[at].is_link() && keys(at, from) * keys(at, to) > 0);
        tables[to].tier != Tier::Part && keys(from, to) + keys(to, from) + links.count() == 1
    }
}

/// Whether JSON has an exact spelling for it.
fn is_json_value(value: &Datum) -> bool {
    match value {
        Datum::Float(number) => number.is_finite(),
        Datum::Cents(cents) => cents.abs() < 1_000_000_000,
        _ => true,
    }
}
