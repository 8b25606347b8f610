//! Random tables, views, steps and rows.

use std::collections::BTreeMap;

use relata::Value;

use super::model::*;
use super::text::literal;
use super::types::Type;
use crate::proof::random::Dice;

impl Model {
    pub fn random(dice: &Dice) -> Self {
        let mut model = Self::default();
        for tier in [Tier::Lookup, Tier::Manual, Tier::Manual, Tier::Manual] {
            model.add_table(dice, tier);
        }
        for tier in [Tier::Part(1 + dice.below(3)), Tier::Variable, Tier::Tabular] {
            model.add_table(dice, tier);
        }
        model.chain = vec![5 + dice.below(2)];
        (0..2).for_each(|_| model.add_view(dice));
        for tier in dice.shuffled([Tier::Variable, Tier::Computed, Tier::Tabular]) {
            model.add_step(dice, tier);
        }
        model
    }

    pub fn new_name(&mut self, dice: &Dice) -> String {
        format!("{}{}", dice.word(&["a", "mass_", "Side", "x"]), self.next())
    }

    pub fn add_column(&mut self, dice: &Dice, ty: Type) -> usize {
        let (name, origin, is_plain) = (self.new_name(dice), self.columns.len(), dice.percent(45));
        let (default, comment) = (Value::Null, String::new());
        self.columns.push(Column { name, origin, ty, default, comment, is_plain });
        origin
    }

    pub fn value(&self, dice: &Dice, column: usize) -> Value {
        let Column { ty, is_plain, .. } = self.origin(column);
        dice.pick(&ty.values(*is_plain)).clone()
    }

    /// Gives the column a default, if the value that comes up can be spelt as one.
    pub fn give_default(&mut self, dice: &Dice, column: usize) {
        let value = self.value(dice, column);
        self.columns[column].default = if literal(&value).is_some() { value } else { Value::Null };
    }

    pub fn add_line(
        &mut self,
        dice: &Dice,
        table: usize,
        in_key: bool,
        nullable: bool,
        item: Item,
    ) {
        let line = Line { id: self.next(), in_key, nullable, item };
        let lines = &mut self.tables[table].lines;
        lines.insert(dice.below(lines.len() + 1), line);
    }

    pub fn add_attribute(&mut self, dice: &Dice, table: usize, in_key: bool) -> usize {
        let column = self.add_column(dice, Type::random(dice, in_key));
        let nullable = !in_key && dice.percent(40);
        if !nullable && dice.percent(70) {
            self.give_default(dice, column);
        }
        self.add_line(dice, table, in_key, nullable, Item::Own(column));
        column
    }

    /// Only tables that are entered by hand are parents.
    pub fn parent(&self, dice: &Dice, before: usize) -> Option<usize> {
        let is_entered = |&at: &usize| !self.tables[at].is_variable() && self.step_of(at).is_none();
        dice.one_of((0..before).filter(is_entered))
    }

    /// Adds a reference, which is renamed in part at least if it would otherwise bring nothing.
    pub fn add_reference(&mut self, dice: &Dice, table: usize, parent: usize, in_key: bool) {
        let (heading, mut roles) = (self.heading(table), BTreeMap::new());
        let key = dice.shuffled(self.key(parent));
        if key.iter().all(|it| heading.contains(it)) || dice.percent(30) {
            for &theirs in &key[..=dice.below(key.len())] {
                let role = self.add_column(dice, Type::Bool);
                self.columns[role].origin = self.columns[theirs].origin;
                roles.insert(theirs, role);
            }
        }
        let nullable = !in_key && (parent == table || dice.percent(70));
        self.add_line(dice, table, in_key, nullable, Item::Reference(parent, roles));
    }

    fn add_bare_table(&mut self, dice: &Dice, tier: Tier, level: Option<usize>) -> usize {
        let (at, name) = (self.tables.len(), format!("T{}", self.next()));
        let stamp = (tier != Tier::Lookup).then(|| self.add_column(dice, Type::Int(32)));
        let (comment, lines, indexes, entries) = Default::default();
        self.tables.push(Table { name, tier, comment, lines, indexes, stamp, entries });
        if let Some(level) = level {
            self.add_line(dice, at, true, false, Item::Reference(level, BTreeMap::new()));
        }
        stamp.into_iter().for_each(|it| self.add_line(dice, at, false, false, Item::Own(it)));
        for _ in 0..dice.below(3) {
            self.add_attribute(dice, at, false);
        }
        at
    }

    pub fn add_table(&mut self, dice: &Dice, tier: Tier) {
        let (at, is_variable) = (self.tables.len(), matches!(tier, Tier::Variable | Tier::Tabular));
        let level = match tier {
            Tier::Part(master) => Some(master),
            _ => self.parent(dice, at).filter(|_| is_variable || dice.percent(65)),
        };
        self.add_bare_table(dice, tier, level);
        if level.is_none() || dice.percent(if is_variable { 50 } else { 85 }) {
            self.add_attribute(dice, at, true);
        }
        for (in_key, chance) in [(true, 15), (false, 45), (false, 25)] {
            if let Some(parent) = self.parent(dice, at).filter(|_| dice.percent(chance)) {
                self.add_reference(dice, at, parent, in_key);
            }
        }
        if tier == Tier::Manual && dice.percent(30) {
            self.add_reference(dice, at, at, false);
        }
    }

    pub fn query(&self, dice: &Dice) -> Query {
        let table =
            dice.one_of((0..self.tables.len()).filter(|&it| self.tables[it].stamp.is_some()));
        let (table, own) = (table.unwrap(), &self.tables[table.unwrap()]);
        let parents = own.references().filter(|&(line, parent)| {
            line.in_key
                && self.tables[parent].stamp.is_some()
                && self.brought(line) == self.key(parent)
        });
        let others = self.heading(table).split_off(self.key(table).len());
        let shape = match (dice.below(6), dice.one_of(parents)) {
            (0, _) => Shape::Picked(distinct([own.stamp.unwrap(), *dice.pick(&others)])),
            (1, _) => Shape::Filtered,
            (2, Some((_, parent))) => Shape::Joined(parent),
            _ => Shape::Whole,
        };
        Query { table, shape }
    }

    pub fn add_view(&mut self, dice: &Dice) {
        let view = View { name: format!("V{}", self.next()), query: self.query(dice) };
        self.views.push(view);
    }

    fn add_step(&mut self, dice: &Dice, tier: Tier) {
        let level = self.parent(dice, self.tables.len()).unwrap();
        let inputs = (0..=dice.below(2)).map(|_| {
            let view = dice.percent(25).then(|| dice.below(self.views.len()));
            let query = view.map_or_else(|| self.query(dice), |it| self.views[it].query.clone());
            // An input whose key has a secondary attribute of the level cannot be matched to it.
            let (key, others) =
                (self.key(level), self.heading(level).split_off(self.key(level).len()));
            let is_whole = !self.held(&query).iter().any(|it| key.contains(it))
                || self.key(query.table).iter().any(|it| others.contains(it));
            Input { query, view, is_whole }
        });
        let (inputs, mut constants) = (inputs.collect(), Row::new());
        let output = self.add_bare_table(dice, tier, Some(level));
        if tier != Tier::Computed && dice.percent(40) {
            let parameter = self.add_column(dice, Type::Int(16));
            self.add_line(dice, output, true, false, Item::Own(parameter));
            constants.insert(parameter, self.value(dice, parameter));
        }
        self.steps.push(Step { level, output, inputs, constants });
    }

    /// A row that has the values of `row`. It may break a constraint.
    fn completed(&mut self, dice: &Dice, table: usize, mut row: Row) -> Row {
        let mut lines = dice.shuffled(self.tables[table].lines.clone());
        lines.sort_by_key(|line| (matches!(line.item, Item::Reference(..)), line.nullable));
        for line in lines.iter().filter(|line| !line.nullable || dice.percent(70)) {
            let choice = match line.item {
                Item::Own(column) => Some(Row::from([(column, self.value(dice, column))])),
                Item::Reference(parent, _) => {
                    let (key, own) = (self.key(parent), self.brought(line));
                    let choices = self.tables[parent].entries.iter().map(|entry| {
                        Row::from_iter(
                            own.iter().copied().zip(key.iter().map(|it| entry.key[it].clone())),
                        )
                    });
                    dice.one_of(choices.filter(|it| is_within(&only(&row, &own), it)))
                }
            };
            row = choice.into_iter().flatten().chain(row).collect();
        }
        if let Some(stamp) = self.tables[table].stamp {
            row.insert(stamp, Value::Int(self.next() as i128));
        }
        self.heading(table).into_iter().map(|it| (it, Value::Null)).chain(row).collect()
    }

    /// Adds a row or a version, or replaces a row, and returns it. It may break a constraint.
    pub fn write(&mut self, dice: &Dice, at: usize, key: Option<Row>, made: Option<Made>) -> Entry {
        let key = key.unwrap_or_else(|| only(&self.completed(dice, at, Row::new()), &self.key(at)));
        let others = self.heading(at).split_off(key.len());
        let count = if self.tables[at].tier == Tier::Tabular { dice.below(3) } else { 1 };
        let rows = (0..count).map(|_| only(&self.completed(dice, at, key.clone()), &others));
        let (rows, table) = (rows.collect(), &mut self.tables[at]);
        let earlier = table.entries.iter().rposition(|it| is_same(&it.key, &key));
        let run = if made.is_some() { "a" } else { dice.word(&["a", "b"]) };
        let mut entry = Entry { key, version: 1, run, rows, made };
        match earlier {
            Some(earlier) if !table.is_variable() => table.entries[earlier] = entry.clone(),
            Some(earlier) => {
                let last = &table.entries[earlier];
                entry.version = last.version + 1;
                // An empty record that is saved again would add no version.
                if last.rows.is_empty() && entry.rows.is_empty() {
                    return self.write(dice, at, Some(entry.key), entry.made);
                }
                table.entries.push(entry.clone());
            }
            None => table.entries.push(entry.clone()),
        }
        entry
    }

    /// Runs a step, and returns what it computes. The stale rows of a computed table go first.
    pub fn run(&mut self, dice: &Dice, step: &Step) -> Vec<Entry> {
        let (output, mut computed) = (step.output, Vec::new());
        if self.tables[output].tier == Tier::Computed {
            let mut entries = self.tables[output].entries.clone();
            entries.retain(|entry| !self.is_stale(output, entry));
            self.tables[output].entries = entries;
        }
        for location in self.tables[step.level].entries.clone() {
            let defaults =
                self.key(output).into_iter().map(|it| (it, self.origin(it).default.clone()));
            let key: Row = defaults.chain(step.constants.clone()).chain(location.key).collect();
            let last = self.tables[output].entries.iter().rfind(|it| is_same(&it.key, &key));
            if last.is_none_or(|it| self.is_outdated(step, it)) {
                let made = self.seen(step, &key);
                computed.push(self.write(dice, output, Some(key), Some(made)));
            }
        }
        computed
    }
}
