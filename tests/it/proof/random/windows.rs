//! Random groups, frames and window formulas.

use super::Author;
use super::calls::{answerable, unused_name};
use super::term::Stock;
use crate::proof::reference::query::{
    Group, Item, Operand, Query, Reduction, Term, Window, WindowFunction,
};
use crate::proof::reference::relation::Relation;

impl Author<'_> {
    pub fn groups(&self, rows: &Relation) -> Vec<Group> {
        let (dice, tables, errs) = (self.dice, &self.reference.world.tables, self.errs());
        let is_above = |&table: &usize| {
            let key = tables[table].content.columns.iter().filter(|own| own.is_key);
            errs || key.clone().all(|own| rows.find_related(own).is_some())
        };
        let group =
            || match dice.one_of((0..tables.len()).filter(is_above)).filter(|_| dice.percent(40)) {
                Some(table) => Some(Group::Table(table)),
                None => Some(Group::Attribute(self.column(rows, |own| own.ty.is_scalar())?.name)),
            };
        (0..*dice.pick(&[1, 1, 1, 2])).filter_map(|_| group()).collect()
    }

    pub fn window(&self, input: Operand) -> Query {
        let (dice, rows) = (self.dice, self.reference.operand(input));
        let window = Window {
            per: if dice.percent(70) { self.groups(rows) } else { Vec::new() },
            order: dice.percent(65).then(|| self.order(rows)),
            frame: self.frame(),
        };
        let query = |formulas| Query::Window(input, window.clone(), formulas);
        let stock = self.stock(rows);
        let formula = |number| {
            answerable(
                || (unused_name(rows, number), self.window_formula(rows, &stock)),
                |formula| {
                    self.errs() || self.reference.answer(&query(vec![formula.clone()])).is_ok()
                },
            )
        };
        let mut formulas: Vec<(String, Term)> = (0..=dice.below(3)).map(formula).collect();
        let items: Vec<Item> =
            formulas.iter().map(|(name, term)| Item::Compute(name.clone(), term.clone())).collect();
        if let Some(Item::Compute(_, term)) = self.using_earlier(&[rows], &items) {
            formulas.push((unused_name(rows, formulas.len()), term));
        }
        query(formulas)
    }

    fn frame(&self) -> [Option<i64>; 2] {
        let mut rows = [(); 2].map(|()| self.dice.below(7) as i64 - 3);
        if !self.errs() {
            rows.sort_unstable();
        }
        match self.dice.below(10) {
            0..4 => [None, None],
            4 | 5 => [None, Some(rows[1])],
            6 => [Some(rows[0]), None],
            _ => rows.map(Some),
        }
    }

    fn window_formula(&self, rows: &Relation, stock: &Stock) -> Term {
        let dice = self.dice;
        let attribute = dice.one_of(&rows.columns).map(|own| Term::Attribute(own.name.clone()));
        let Some(value) = attribute else { return Term::CountRows };
        let scalar =
            dice.one_of(&stock.names).filter(|_| dice.percent(50)).map(|own| own.term.clone());
        let default = scalar
            .as_ref()
            .filter(|_| dice.percent(70))
            .map(|own| self.value_like(own, rows, stock));
        let (value, by) = (scalar.unwrap_or(value), *dice.pick(&[1, 1, 2, 3, 0]));
        Term::Window(Box::new(match dice.below(20) {
            0 => WindowFunction::RowNumber,
            1 => WindowFunction::Rank,
            2 => WindowFunction::DenseRank,
            3 => WindowFunction::PercentRank,
            4 => WindowFunction::Ntile(by + 1),
            5 | 6 => WindowFunction::Lag(value, by, default),
            7 => WindowFunction::Lead(value, by, default),
            8 => WindowFunction::FirstValue(value),
            9 => WindowFunction::LastValue(value),
            10..13 => return self.summary(Some(rows), rows),
            _ => return self.reduction(*dice.pick(&Reduction::ALL), rows, stock),
        }))
    }
}
