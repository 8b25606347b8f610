//! One more operator on top of earlier queries.

use super::data::search;
use super::schema::ATTRIBUTES;
use super::{Author, eventually};
use crate::proof::reference::query::{Group, Item, Operand, Query, Sort, Term};
use crate::proof::reference::relation::{Column, Relation};

const NEW_NAMES: [&str; 8] = ["n", "total", "as", "when", "t2", "c1", "q1", "rank"];

impl Author<'_> {
    pub fn query(&self) -> Query {
        eventually(|| {
            let (dice, input) = (self.dice, self.operand(|_| true)?);
            let rows = self.reference.operand(input);
            Some(match dice.below(100) {
                0..18 => Query::Restrict {
                    input,
                    condition: self.condition(rows, 2),
                    by_name: dice.percent(4),
                },
                18..42 => self.where_(),
                42..53 => Query::Project(input, self.projection(rows)),
                53..69 => self.join(input)?,
                69..77 => self.aggregate(input)?,
                77..83 => self.union(input)?,
                83..86 => Query::Distinct(self.grouping(rows), input),
                86..90 => Query::Group(self.grouping(rows), input, self.aggregates(None, rows)),
                90..95 => self.top(input, Vec::new()),
                95 => self.stale(),
                _ => self.versions()?,
            })
        })
    }

    fn where_(&self) -> Query {
        let is_stored = self.dice.percent(50);
        let input = eventually(|| self.operand(|rows| rows.table.is_some() || !is_stored));
        Query::Where(input, self.filter(self.reference.operand(input), 2))
    }

    /// Now and then one that does not suit. Tables and the latest queries are the likeliest.
    pub fn operand(&self, suits: impl Fn(&Relation) -> bool) -> Option<Operand> {
        let (dice, answers) = (self.dice, self.reference.answers);
        let (is_careless, may_be_empty) = (self.errs(), dice.percent(5));
        let candidate = || match dice.below(10) {
            0..3 => dice.below(self.reference.world.tables.len()),
            3..7 => answers.len() - 1 - dice.below(answers.len().min(10)),
            _ => dice.below(answers.len()),
        };
        let is_fit = |&at: &usize| {
            (may_be_empty || !answers[at].rows.is_empty()) && (is_careless || suits(&answers[at]))
        };
        std::iter::repeat_with(candidate).take(40).find(is_fit).map(Operand)
    }

    fn join(&self, left: Operand) -> Option<Query> {
        let (dice, ours) = (self.dice, self.reference.operand(left));
        let (keep_left, by_name, may_cross) = (dice.percent(40), dice.percent(6), dice.percent(10));
        let right = self.operand(|theirs| {
            (by_name || combine(ours, theirs))
                && (!keep_left || ours.determines(theirs))
                && (may_cross || namesakes(ours, theirs).next().is_some())
        })?;
        Some(Query::Join { left, right, keep_left, by_name })
    }

    fn aggregate(&self, groups: Operand) -> Option<Query> {
        let ours = self.reference.operand(groups);
        let rows = self.operand(|theirs| theirs.determines(ours) && combine(ours, theirs))?;
        let mut items = self.carried(ours);
        items.extend(self.aggregates(Some(ours), self.reference.operand(rows)));
        Some(Query::Aggregate { groups, rows, items, matched_only: self.dice.percent(30) })
    }

    fn union(&self, left: Operand) -> Option<Query> {
        let ours = self.reference.operand(left);
        let right = self.operand(|theirs| {
            let shared: Vec<_> = namesakes(ours, theirs).collect();
            shared.iter().all(|(a, b)| a.is_key && b.is_key && a.shares_source(b))
                && [ours, theirs].iter().all(|side| side.key().len() == shared.len())
        })?;
        Some(Query::Union(left, right))
    }

    pub fn order(&self, rows: &Relation) -> Vec<Sort> {
        let dice = self.dice;
        let sort = || {
            let column = self.column(rows, |column| column.ty.is_scalar());
            let name = column.filter(|_| dice.percent(85)).map(|column| column.name);
            Sort { name, descending: dice.percent(50) }
        };
        [vec![sort()], dice.several(sort)].concat()
    }

    pub fn top(&self, input: Operand, per: Vec<Group>) -> Query {
        let (dice, rows) = (self.dice, self.reference.operand(input));
        let keeps_order = rows.is_ordered && dice.percent(60);
        let order = (!keeps_order).then(|| self.order(rows));
        let size = if per.is_empty() { rows.rows.len() } else { 2 };
        let limit = dice.percent(85).then(|| dice.below(size + 1) + usize::from(dice.percent(90)));
        let offset = if dice.percent(40) { dice.below(size / 2 + 2) } else { 0 };
        Query::Top { input, limit, offset, order, per }
    }

    pub fn versions(&self) -> Option<Query> {
        let (dice, tables) = (self.dice, &self.reference.world.tables);
        let errs = self.errs();
        let table =
            dice.one_of((0..tables.len()).filter(|&at| errs || tables[at].is_variable()))?;
        Some(match dice.below(5) {
            0 => Query::Versions(table),
            1 => Query::Version(table, *dice.pick(&[1, 1, 2, 2, 3])),
            _ => Query::Collections(table, search(self.reference.world, dice)),
        })
    }

    /// Mostly of a variable that a step fills.
    pub fn stale(&self) -> Query {
        let (dice, world) = (self.dice, self.reference.world);
        let computed = dice.one_of(&world.step_runs).filter(|_| dice.percent(90));
        Query::Stale(computed.map_or_else(|| dice.below(world.tables.len()), |run| run.output))
    }

    pub fn grouping(&self, rows: &Relation) -> Vec<String> {
        let columns =
            self.dice.shuffled(rows.columns.iter().filter(|column| column.ty.is_scalar()));
        columns.iter().take(self.dice.few()).map(|column| column.name.clone()).collect()
    }

    fn projection(&self, rows: &Relation) -> Vec<Item> {
        let mut items = self.carried(rows);
        for _ in 0..*self.dice.pick(&[0, 0, 1, 1, 2]) {
            items.push(Item::Compute(self.new_name(rows, &items), self.formula(rows)));
        }
        items.extend(self.using_earlier(&[rows], &items));
        items
    }

    /// What to keep, rename and copy. No attribute is named twice.
    fn carried(&self, rows: &Relation) -> Vec<Item> {
        let dice = self.dice;
        let keeps_all = dice.percent(35);
        let mut items = Vec::from_iter(keeps_all.then_some(Item::All));
        for column in dice.shuffled(&rows.columns).into_iter().take(dice.few()) {
            let (new, old) = (self.new_name(rows, &items), column.name.clone());
            items.push(match dice.below(10) {
                0..3 if !column.is_key || dice.percent(50) => Item::Rename { new, old },
                3 => Item::Copy { new, old },
                _ if keeps_all && (!column.is_key || self.errs()) => Item::Exclude(old),
                _ => Item::Keep(old),
            });
        }
        items
    }

    fn aggregates(&self, groups: Option<&Relation>, rows: &Relation) -> Vec<Item> {
        let mut items = Vec::new();
        for _ in 0..1 + self.dice.below(2) {
            let name = self.new_name(groups.unwrap_or(rows), &items);
            items.push(Item::Compute(name, self.summary(groups, rows)));
        }
        items.extend(self.using_earlier(&[groups.unwrap_or(rows), rows], &items));
        items
    }

    /// Now and then, a formula that uses an earlier one whose name means nothing in `operands`.
    pub fn using_earlier(&self, operands: &[&Relation], items: &[Item]) -> Option<Item> {
        let earlier = items.iter().filter_map(|item| match item {
            Item::Compute(name, term) if operands.iter().all(|rows| rows.find(name).is_none()) => {
                Some(Term::Earlier(name.clone(), term.clone().into()))
            }
            _ => None,
        });
        let earlier = self.dice.one_of(earlier).filter(|_| self.dice.percent(25))?;
        Some(Item::Compute(self.new_name(operands[0], items), Term::IsNull(earlier.into())))
    }

    /// It may be a name of the operand's, which a formula beside it must not mistake for the new one.
    fn new_name(&self, rows: &Relation, items: &[Item]) -> String {
        let is_taken = |name: &str| {
            items.iter().any(|item| match item {
                Item::Rename { new, .. } | Item::Copy { new, .. } => new == name,
                Item::Compute(new, _) | Item::Keep(new) => new == name,
                Item::All => rows.find(name).is_some(),
                Item::Exclude(_) => false,
            })
        };
        let is_key = |name: &str| rows.find(name).is_some_and(|at| rows.columns[at].is_key);
        let names = NEW_NAMES.into_iter().chain(ATTRIBUTES);
        let free = self.dice.one_of(names.filter(|name| !is_taken(name) && !is_key(name)));
        free.unwrap_or("spare").to_owned()
    }
}

pub fn namesakes<'a>(
    a: &'a Relation,
    b: &'a Relation,
) -> impl Iterator<Item = (&'a Column, &'a Column)> {
    a.columns.iter().filter_map(|ours| Some((ours, &b.columns[b.find(&ours.name)?])))
}

pub fn combine(a: &Relation, b: &Relation) -> bool {
    namesakes(a, b).all(|(ours, theirs)| ours.is_related(theirs))
}
