//! Random schemas: hierarchies, diamonds, links, parts and variables, named with SQL's words.

use super::Dice;
use super::values::INT32;
use crate::proof::reference::datum::{Family, Type};
use crate::proof::reference::relation::{Column, Relation, Role};
use crate::proof::reference::world::{ForeignKey, Table, Tier, World};

const TABLES: [&str; 14] = [
    "Subject", "Order", "Group", "Select", "User", "Table", "Join", "Trial", "Index", "Union",
    "Case", "Speed", "Side", "Window",
];

/// Few, so that unrelated tables share them. Some are what a SQL writer might call its own aliases.
pub const ATTRIBUTES: [&str; 12] =
    ["value", "x", "day", "from", "limit", "desc", "count", "key", "t1", "c0", "name", "left"];

const ROLES: [&str; 12] = [
    "tutor", "owner", "end", "source", "backup", "having", "partner", "check", "maker", "over",
    "peer", "default",
];

/// The tables, and the input and the output of each step. The outputs are the last tables.
pub fn schema(dice: &Dice) -> (World, Vec<[usize; 2]>) {
    let mut architect = Architect { dice, world: World::default(), roles: dice.shuffled(ROLES) };
    let (plain, variables) = (3 + dice.below(5), 2 + dice.below(4));
    for (index, name) in dice.shuffled(TABLES).into_iter().take(plain + variables).enumerate() {
        match index {
            _ if index >= plain => architect.variable(name),
            2.. if dice.percent(20) => architect.part(name),
            _ => architect.manual(name),
        }
    }
    let steps = architect.steps();
    (architect.world, steps)
}

struct Architect<'a> {
    dice: &'a Dice,
    world: World,
    /// The names still free for renamed foreign keys.
    roles: Vec<&'static str>,
}

impl Architect<'_> {
    fn manual(&mut self, name: &str) {
        let dice = self.dice;
        self.begin(name.to_owned(), Tier::Manual);
        (0..*dice.pick(&[0, 1, 1, 1, 2, 2])).for_each(|_| self.refer_to_any(true));
        let parents = self.table().foreign_keys.len();
        if parents == 2 && dice.percent(40) {
            return;
        }
        if parents == 0 || dice.percent(80) {
            self.own_key(name);
        }
        self.dependents();
    }

    fn part(&mut self, name: &str) {
        let tables = &self.world.tables;
        let masters = (0..tables.len()).filter(|&at| tables[at].tier == Tier::Manual);
        let master = self.dice.one_of(masters).unwrap();
        self.begin(format!("{}.{name}", tables[master].name), Tier::Part);
        self.refer(master, true);
        self.own_key(name);
        self.dependents();
    }

    fn variable(&mut self, name: &str) {
        let dice = self.dice;
        let tier = if dice.percent(30) { Tier::Tabular } else { Tier::Variable };
        self.begin(name.to_owned(), tier);
        (0..*dice.pick(&[1, 1, 1, 1, 2])).for_each(|_| self.refer_to_any(true));
        if dice.percent(35) {
            self.declare("smoothing", dice.key_type(), true, Role::Parameter);
        }
        if tier == Tier::Tabular {
            self.declare("row", Type::some(Family::Int), true, Role::Row);
        }
        self.secondary("value");
        if dice.percent(40) {
            self.secondary(dice.word(&ATTRIBUTES[1..]));
        }
    }

    /// Two variables at the level of an earlier one, each computed from the one before.
    fn steps(&mut self) -> Vec<[usize; 2]> {
        let level = |table: &Table| {
            let reference = table.foreign_keys.first().filter(|own| own.role.is_none());
            // A step refuses an input whose other references the level might determine.
            let is_plain = table.is_variable() && table.foreign_keys.len() == 1;
            reference.filter(|_| is_plain).map(|own| own.parent)
        };
        let tables = self.world.tables.iter().enumerate();
        let sources = tables.filter_map(|(index, table)| Some((index, level(table)?)));
        let Some((source, level)) = self.dice.one_of(sources) else { return Vec::new() };
        let first = self.world.tables.len();
        for name in ["Rank", "Total"] {
            self.begin(name.to_owned(), Tier::Variable);
            self.refer_as(level, true, false);
            self.declare("value", INT32, false, Role::Plain);
        }
        vec![[source, first], [first, first + 1]]
    }

    fn own_key(&mut self, table: &str) {
        let name = table.to_lowercase() + self.dice.word(&["", "_id"]);
        self.declare(&name, self.dice.key_type(), true, Role::Plain);
    }

    fn dependents(&mut self) {
        let dice = self.dice;
        (0..*dice.pick(&[0, 0, 1, 1, 2])).for_each(|_| self.refer_to_any(false));
        // A second reference to one parent gives that table two roles.
        let parent = dice.one_of(&self.table().foreign_keys).map(|own| own.parent);
        if let Some(parent) = parent.filter(|_| dice.percent(15)) {
            self.refer(parent, false);
        }
        if dice.percent(8) {
            self.refer(self.world.tables.len() - 1, false);
        }
        for name in dice.shuffled(ATTRIBUTES).into_iter().take(dice.few()) {
            self.secondary(name);
        }
    }

    fn table(&mut self) -> &mut Table {
        self.world.tables.last_mut().unwrap()
    }

    fn begin(&mut self, name: String, tier: Tier) {
        let (nullable, foreign_keys, saves, received) = Default::default();
        let content = Relation::default();
        self.world.tables.push(Table {
            name,
            tier,
            content,
            nullable,
            foreign_keys,
            saves,
            received,
        });
    }

    fn secondary(&mut self, name: &str) {
        let dice = self.dice;
        // Attributes of one type can be mistaken for one another.
        let last = self.table().content.columns.last().filter(|own| !own.is_key).map(|own| own.ty);
        let fresh = || if dice.percent(20) { INT32 } else { dice.any_type() };
        let ty = last.filter(|_| dice.percent(30)).unwrap_or_else(fresh);
        self.declare(name, ty, false, Role::Plain);
        if self.dice.percent(65) {
            self.table().nullable.push(name.to_owned());
        }
    }

    fn declare(&mut self, name: &str, ty: Type, is_key: bool, role: Role) {
        let lineage = Some((self.world.tables.len() - 1, name.to_owned()));
        self.table().content.columns.push(Column {
            is_key,
            lineage,
            role,
            ..Column::computed(name, ty)
        });
    }

    fn refer_to_any(&mut self, in_key: bool) {
        let earlier = 0..self.world.tables.len() - 1;
        if let Some(parent) =
            self.dice.one_of(earlier.filter(|&at| !self.world.tables[at].is_variable()))
        {
            self.refer(parent, in_key);
        }
    }

    fn refer(&mut self, parent: usize, in_key: bool) {
        self.refer_as(parent, in_key, self.dice.percent(15));
    }

    /// Attributes that the table has already are shared, which makes diamonds.
    fn refer_as(&mut self, parent: usize, in_key: bool, in_a_role: bool) {
        let (dice, theirs) = (self.dice, &self.world.tables[parent].content);
        let mut columns: Vec<Column> =
            theirs.key().iter().map(|&at| theirs.columns[at].clone()).collect();
        let is_self = parent + 1 == self.world.tables.len();
        let table = self.world.tables.last_mut().unwrap();
        if columns.iter().any(|column| table.nullable.contains(&column.name)) {
            return;
        }
        let is_master = table.tier == Tier::Part && table.foreign_keys.is_empty();
        let adds_nothing = columns.iter().all(|column| table.content.find(&column.name).is_some());
        let mut role = None;
        if adds_nothing || (!is_master && in_a_role) {
            let Some(name) = self.roles.pop() else { return };
            role = Some(name.to_owned());
            columns.last_mut().unwrap().name = name.to_owned();
        }
        let nullable = is_self || (!in_key && dice.percent(60));
        let names = columns.iter().map(|column| column.name.clone()).collect();
        table.foreign_keys.push(ForeignKey { parent, names, role, in_key, nullable });
        for column in columns {
            if table.content.find(&column.name).is_none() {
                table.nullable.extend(nullable.then(|| column.name.clone()));
                table.content.columns.push(Column { is_key: in_key, ..column });
            }
        }
    }
}
