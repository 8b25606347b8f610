//! Two operands of one shape, which read a table in two roles and differ only in what they read.
//!
//! An optimizer that looks for repeated subplans can mistake the one for the other.

use super::Author;
use crate::proof::reference::query::{
    Aggregate, Comparison, Item, Operand, Query, Reduction, Term,
};
use crate::proof::reference::relation::{Column, Relation};

/// Queries that will become operands in turn.
struct Script {
    first: usize,
    queries: Vec<Query>,
}

impl Script {
    fn add(&mut self, query: Query) -> Operand {
        self.queries.push(query);
        Operand(self.first + self.queries.len() - 1)
    }

    fn join(&mut self, left: Operand, right: Operand) -> Operand {
        self.add(Query::Join { left, right, keep_left: false, by_name: false })
    }
}

/// What the twins have in common.
struct Shape {
    source: Operand,
    /// The renames that give the source each of its roles.
    roles: [Vec<Item>; 2],
    /// A table that refers to the source in both roles. Without one, all pairs of rows meet.
    hub: Option<Operand>,
    /// The arithmetic between the two readings. Without any, they are compared.
    operator: Option<char>,
    /// How to summarise the result, and by which attributes.
    summary: Option<(Reduction, Vec<String>)>,
}

impl Author<'_> {
    /// The last query combines the twins, and those before it are their parts.
    pub fn twins(&self) -> Option<Vec<Query>> {
        let dice = self.dice;
        let suits = |rows: &Relation| rows.rows.len() <= 16 && !like_pairs(rows).is_empty();
        let stored = (0..self.reference.world.tables.len()).map(Operand);
        let stored = dice.one_of(stored.filter(|&own| suits(self.reference.operand(own))));
        let source = stored.filter(|_| dice.percent(75)).or_else(|| self.operand(suits))?;
        let [one, other] = dice.one_of(like_pairs(self.reference.operand(source)))?;
        let shape = self.shape(source, one.ty.is_number())?;

        let mut script = Script { first: self.reference.answers.len(), queries: Vec::new() };
        let left = shape.twin(&mut script, [one, other], "first");
        let readings = *dice.pick(&[[other, one], [other, one], [other, other], [one, other]]);
        let right = shape.twin(&mut script, readings, "second");
        script.add(match dice.percent(70) {
            true => Query::Join { left, right, keep_left: dice.percent(25), by_name: false },
            false => Query::Union(left, right),
        });
        Some(script.queries)
    }

    fn shape(&self, source: Operand, is_number: bool) -> Option<Shape> {
        let (dice, rows) = (self.dice, self.reference.operand(source));
        let key: Vec<String> = rows.key().iter().map(|&at| rows.columns[at].name.clone()).collect();
        let (_, inherited) = key.split_last()?;
        let hubs = self.reference.world.tables.iter().enumerate().filter_map(|(index, table)| {
            let mut references =
                table.foreign_keys.iter().filter(|own| Some(own.parent) == rows.table);
            Some((
                Operand(index),
                [references.next()?.names.clone(), references.next()?.names.clone()],
            ))
        });
        let (hub, names) = match dice.one_of(hubs) {
            Some((hub, names)) => (Some(hub), names),
            None => (None, ["sire", "dam"].map(|role| [inherited, &[role.to_owned()]].concat())),
        };
        let renames = |names: &Vec<String>| {
            let pairs = names.iter().cloned().zip(key.clone()).filter(|(new, old)| new != old);
            pairs.map(|(new, old)| Item::Rename { new, old }).collect()
        };
        let groups = if dice.percent(50) { names[0].clone() } else { Vec::new() };
        let reduction = *dice.pick(&[Reduction::Min, Reduction::Max, Reduction::Sum]);
        Some(Shape {
            source,
            roles: names.each_ref().map(renames),
            hub,
            operator: is_number.then(|| *dice.pick(&['+', '-', '/'])),
            summary: dice.percent(35).then_some((reduction, groups)),
        })
    }
}

impl Shape {
    /// Reads one attribute in each role, and computes `name` from the two.
    fn twin(&self, script: &mut Script, readings: [&Column; 2], name: &str) -> Operand {
        let names = [0, 1].map(|role| format!("{name}_{role}"));
        let [one, other] = [0, 1].map(|role| {
            let read = Item::Rename { new: names[role].clone(), old: readings[role].name.clone() };
            script.add(Query::Project(self.source, [&self.roles[role][..], &[read]].concat()))
        });
        let one = self.hub.map_or(one, |hub| script.join(hub, one));
        let joined = script.join(one, other);
        let sides = names.map(Term::Attribute).into();
        let term = match self.operator {
            Some(operator) => Term::Arithmetic(operator, sides),
            None => Term::Compare(Comparison::Lt, sides),
        };
        let computing = |term| vec![Item::Compute(name.to_owned(), term)];
        script.add(match self.summary.clone() {
            Some((reduction, key)) => {
                Query::Group(key, joined, computing(Aggregate::plain(reduction, term)))
            }
            None => Query::Project(joined, computing(term)),
        })
    }
}

/// Each two secondary attributes that have one type.
fn like_pairs(rows: &Relation) -> Vec<[&Column; 2]> {
    let columns = || rows.columns.iter().filter(|column| !column.is_key && column.ty.is_scalar());
    let pairs = columns().flat_map(|one| columns().map(move |other| [one, other]));
    pairs.filter(|[one, other]| one.name != other.name && one.ty == other.ty).collect()
}
