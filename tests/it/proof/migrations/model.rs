//! A database as plain values. Tables and columns are known by number, so a rename moves no data.

use std::collections::BTreeMap;

use relata::Value;

use super::types::Type;

pub type Row = BTreeMap<usize, Value>;

#[derive(Clone, Default)]
pub struct Model {
    pub columns: Vec<Column>,
    /// Parents come first.
    pub tables: Vec<Table>,
    pub views: Vec<View>,
    pub steps: Vec<Step>,
    /// The variables that the chain looks for in the run `b`, before it tries the run `a`.
    pub chain: Vec<usize>,
    pub counter: usize,
}

#[derive(Clone, PartialEq)]
pub struct Column {
    pub name: String,
    /// The column that says the type and the default. It is another one for a renamed reference.
    pub origin: usize,
    pub ty: Type,
    pub default: Value,
    pub comment: String,
    pub is_plain: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tier {
    Manual,
    Lookup,
    Computed,
    Part(usize),
    Variable,
    Tabular,
}

#[derive(Clone)]
pub struct Table {
    pub name: String,
    pub tier: Tier,
    pub comment: String,
    pub lines: Vec<Line>,
    /// Whether each is unique, and its columns.
    pub indexes: Vec<(bool, Vec<usize>)>,
    /// A column that gets a new number with each write, by which the model tells rows apart.
    pub stamp: Option<usize>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, PartialEq)]
pub struct Line {
    pub id: usize,
    pub in_key: bool,
    pub nullable: bool,
    pub item: Item,
}

#[derive(Clone, PartialEq)]
pub enum Item {
    Own(usize),
    /// The parent, and the columns that stand for those of its key which are renamed.
    Reference(usize, BTreeMap<usize, usize>),
}

/// A row of a table, or one version of a record.
#[derive(Clone)]
pub struct Entry {
    pub key: Row,
    pub version: usize,
    pub run: &'static str,
    /// The values outside the key. Only a tabular variable has other than one row.
    pub rows: Vec<Row>,
    pub made: Option<Made>,
}

/// What a step saw when it made an entry.
#[derive(Clone)]
pub struct Made {
    /// The stamps in the rows of each input.
    pub stamps: Vec<Vec<String>>,
    /// The positions of the entries that each input read.
    pub read: Vec<Vec<usize>>,
    pub has_lost_an_attribute: bool,
}

#[derive(Clone, PartialEq)]
pub struct Query {
    pub table: usize,
    pub shape: Shape,
}

#[derive(Clone, PartialEq)]
pub enum Shape {
    Whole,
    Picked(Vec<usize>),
    /// The rows whose stamp is no multiple of three.
    Filtered,
    /// Each row with the stamp of this parent.
    Joined(usize),
}

#[derive(Clone, PartialEq)]
pub struct View {
    pub name: String,
    pub query: Query,
}

#[derive(Clone)]
pub struct Step {
    pub level: usize,
    pub output: usize,
    pub inputs: Vec<Input>,
    /// The parameters that are given as constants. The others have their defaults.
    pub constants: Row,
}

#[derive(Clone)]
pub struct Input {
    pub query: Query,
    /// The view that the step names instead of spelling the query.
    pub view: Option<usize>,
    pub is_whole: bool,
}

/// A row of a query, with the position of the entry that it comes from.
pub type Found = (usize, Row);

impl Table {
    pub fn is_variable(&self) -> bool {
        matches!(self.tier, Tier::Variable | Tier::Tabular)
    }

    pub fn references(&self) -> impl Iterator<Item = (&Line, usize)> {
        self.lines.iter().filter_map(|line| match line.item {
            Item::Reference(parent, _) => Some((line, parent)),
            Item::Own(_) => None,
        })
    }

    /// The columns that get their names from this table's definition.
    pub fn declared(&self) -> Vec<usize> {
        let named = self.lines.iter().flat_map(|line| match &line.item {
            Item::Own(column) => vec![*column],
            Item::Reference(_, roles) => roles.values().copied().collect(),
        });
        named.collect()
    }

    pub fn latest(&self) -> impl Iterator<Item = (usize, &Entry)> {
        self.entries.iter().enumerate().filter(|(at, entry)| {
            !self.entries[at + 1..].iter().any(|later| is_same(&later.key, &entry.key))
        })
    }
}

impl Entry {
    pub fn whole_rows(&self) -> impl Iterator<Item = Row> {
        self.rows.iter().map(|row| row.clone().into_iter().chain(self.key.clone()).collect())
    }
}

impl Model {
    pub fn next(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    pub fn origin(&self, column: usize) -> &Column {
        &self.columns[self.columns[column].origin]
    }

    pub fn name(&self, table: usize) -> String {
        match &self.tables[table] {
            Table { tier: Tier::Part(master), name, .. } => {
                format!("{}.{name}", self.name(*master))
            }
            table => table.name.clone(),
        }
    }

    /// The columns that a line brings. Those of a reference are in the order of its parent's key.
    pub fn brought(&self, line: &Line) -> Vec<usize> {
        match &line.item {
            Item::Own(column) => vec![*column],
            Item::Reference(parent, roles) => {
                self.key(*parent).iter().map(|it| *roles.get(it).unwrap_or(it)).collect()
            }
        }
    }

    /// The key, without the number of a tabular row. A variable has its level first.
    pub fn key(&self, table: usize) -> Vec<usize> {
        let table = &self.tables[table];
        let mut lines: Vec<&Line> = table.lines.iter().filter(|line| line.in_key).collect();
        lines.sort_by_key(|line| table.is_variable() && matches!(line.item, Item::Own(_)));
        distinct(lines.into_iter().flat_map(|line| self.brought(line)))
    }

    pub fn heading(&self, table: usize) -> Vec<usize> {
        let all = self.tables[table].lines.iter().flat_map(|line| self.brought(line));
        distinct(self.key(table).into_iter().chain(all))
    }

    pub fn is_nullable(&self, table: usize, column: usize) -> bool {
        let mut lines = self.tables[table].lines.iter();
        lines.all(|line| line.nullable || !self.brought(line).contains(&column))
    }

    /// The key of the parent that `row` refers to, unless a part of it is NULL.
    pub fn target(&self, row: &Row, line: &Line, parent: usize) -> Option<Row> {
        let pairs = self.key(parent).into_iter().zip(self.brought(line));
        pairs
            .map(|(theirs, own)| Some((theirs, row.get(&own).filter(|it| !it.is_null())?.clone())))
            .collect()
    }

    pub fn step_of(&self, table: usize) -> Option<&Step> {
        self.steps.iter().find(|step| step.output == table)
    }

    pub fn held(&self, Query { table, shape }: &Query) -> Vec<usize> {
        match shape {
            Shape::Whole | Shape::Filtered => self.heading(*table),
            Shape::Picked(picked) => [self.key(*table), picked.clone()].concat(),
            Shape::Joined(parent) => {
                self.heading(*table).into_iter().chain(self.tables[*parent].stamp).collect()
            }
        }
    }

    pub fn answer(&self, query: &Query) -> Vec<Found> {
        let (table, held, mut found) = (&self.tables[query.table], self.held(query), Vec::new());
        for (at, entry) in table.latest() {
            for mut row in entry.whole_rows() {
                if let Shape::Joined(parent) = query.shape {
                    let mut parents = self.tables[parent].entries.iter();
                    let stamp = self.tables[parent].stamp.unwrap();
                    let parent = parents.find(|it| is_within(&it.key, &row)).unwrap();
                    row.insert(stamp, parent.rows[0][&stamp].clone());
                }
                let is_third = |stamp| matches!(row[&stamp], Value::Int(it) if it % 3 == 0);
                if query.shape != Shape::Filtered || !table.stamp.is_some_and(is_third) {
                    found.push((at, only(&row, &held)));
                }
            }
        }
        found
    }

    /// The columns on which an input is matched to a location.
    pub fn matched(&self, step: &Step, input: &Input) -> Vec<usize> {
        let held = self.held(&input.query);
        self.key(step.level).into_iter().filter(|it| !input.is_whole && held.contains(it)).collect()
    }

    /// What the step would see if it ran now for the record of this key.
    pub fn seen(&self, step: &Step, key: &Row) -> Made {
        let (mut stamps, mut read) = (Vec::new(), Vec::new());
        let all: Vec<usize> = self.tables.iter().filter_map(|table| table.stamp).collect();
        for input in &step.inputs {
            let location = only(key, &self.matched(step, input));
            let mut found = self.answer(&input.query);
            found.retain(|(_, row)| is_within(&location, row));
            stamps.push(sorted(found.iter().map(|(_, row)| format!("{:?}", only(row, &all)))));
            read.push(distinct(found.iter().map(|(at, _)| *at)));
        }
        Made { stamps, read, has_lost_an_attribute: false }
    }

    /// Whether a result's own inputs have changed, which is all that a running step looks at.
    pub fn is_outdated(&self, step: &Step, entry: &Entry) -> bool {
        let made = entry.made.as_ref().unwrap();
        made.has_lost_an_attribute || made.stamps != self.seen(step, &entry.key).stamps
    }

    pub fn is_stale(&self, table: usize, entry: &Entry) -> bool {
        self.step_of(table).is_some_and(|step| {
            let mut inputs = step.inputs.iter().zip(self.seen(step, &entry.key).read);
            self.is_outdated(step, entry)
                || inputs.any(|(Input { query, .. }, read)| {
                    let entries = &self.tables[query.table].entries;
                    read.iter().any(|&at| self.is_stale(query.table, &entries[at]))
                })
        })
    }
}

pub fn only(row: &Row, columns: &[usize]) -> Row {
    row.iter().filter(|(it, _)| columns.contains(it)).map(|(it, own)| (*it, own.clone())).collect()
}

pub fn is_same(one: &Row, other: &Row) -> bool {
    one.len() == other.len() && is_within(one, other)
}

/// Whether `row` has all the values of `part`. NaN is a value like any other.
pub fn is_within(part: &Row, row: &Row) -> bool {
    part.iter().all(|(column, value)| match (value, row.get(column)) {
        (Value::Float(one), Some(Value::Float(other))) => one.to_bits() == other.to_bits(),
        (_, other) => other == Some(value),
    })
}

pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    items.into_iter().fold(Vec::new(), |mut kept, item| {
        if !kept.contains(&item) {
            kept.push(item);
        }
        kept
    })
}

pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}
