//! Calls of functions and aggregates, with arguments of the types that they take.

use super::term::{Named, Stock};
use super::values::{FLOAT64, INT32, TEXT};
use super::{Author, eventually};
use crate::proof::reference::datum::{Datum, Family, Row, Type};
use crate::proof::reference::functions::{self, Function, Gives, LIST, NUMBER, Param, SCALAR};
use crate::proof::reference::query::{Aggregate, Item, Query, Reduction, Term};
use crate::proof::reference::relation::Relation;
use crate::proof::reference::term::evaluate;

/// How often a formula is written anew, in search of one that has a value and does not overflow.
const ATTEMPTS: usize = 6;

impl Author<'_> {
    /// A projection with a call of each of `functions`.
    pub fn calls(&self, functions: &[&'static Function]) -> Query {
        let input = eventually(|| self.operand(|rows| rows.columns.len() > rows.key().len()));
        let rows = self.reference.operand(input);
        let stock = self.stock(rows);
        let item = |(number, &function): (usize, &&'static Function)| {
            let term = answerable(
                || self.call(function, rows, &stock),
                |term| evaluate(term, rows).is_ok(),
            );
            Item::Compute(unused_name(rows, number), term)
        };
        Query::Project(input, functions.iter().enumerate().map(item).collect())
    }

    /// A summary by each of `reductions`.
    pub fn reductions(&self, reductions: &[Reduction]) -> Query {
        let input = eventually(|| self.operand(|rows| rows.rows.len() > 2));
        let rows = self.reference.operand(input);
        let stock = self.stock(rows);
        let mut names = self.grouping(rows);
        names.truncate(1);
        let query = |items| Query::Group(names.clone(), input, items);
        let item = |(number, &reduction): (usize, &Reduction)| {
            let make = || {
                Item::Compute(unused_name(rows, number), self.reduction(reduction, rows, &stock))
            };
            let answer = |item: &Item| self.reference.answer(&query(vec![item.clone()]));
            let has_value = |row: &Row| row.last().is_some_and(|own| !own.is_null());
            answerable(
                || answerable(make, |item| answer(item).is_ok()),
                |item| answer(item).is_ok_and(|answer| answer.rows.iter().any(has_value)),
            )
        };
        query(reductions.iter().enumerate().map(item).collect())
    }

    /// A call whose value is exact and scalar, so that it can stand wherever an attribute does.
    pub fn exact_call(&self, rows: &Relation, stock: &Stock) -> Option<Named> {
        let is_exact =
            |own: &&Function| ![Gives::Approximate, Gives::Of(Family::List)].contains(&own.gives);
        let term = self.call(self.dice.one_of(functions::all().filter(is_exact))?, rows, stock);
        let series = evaluate(&term, rows).ok()?;
        Some(Named { term, ty: series.ty, sample: self.dice.one_of(series.values)? })
    }

    pub fn reduction(&self, reduction: Reduction, rows: &Relation, stock: &Stock) -> Term {
        use Reduction::*;
        let dice = self.dice;
        let params: &[Param] = match reduction {
            Count | Min | Max | List => &[SCALAR],
            BoolAnd | BoolOr => &[Param::Of(Family::Bool)],
            GroupConcat | StringAgg => &[Param::Of(Family::Text)],
            ArgMax | ArgMin => &[SCALAR, SCALAR],
            Corr | CovarPop | CovarSamp | RegrSlope | RegrIntercept | RegrR2 => &[NUMBER, NUMBER],
            _ => &[NUMBER],
        };
        let takes_distinct =
            !matches!(reduction, ArgMax | ArgMin | RegrSlope | RegrIntercept | RegrR2);
        let is_distinct = takes_distinct && dice.percent(20);
        let is_ordered = matches!(reduction, GroupConcat | StringAgg | List) && !is_distinct;
        let order = dice.one_of(rows.columns.iter().filter(|own| is_ordered && own.ty.is_scalar()));
        Term::Aggregate(Box::new(Aggregate {
            reduction,
            args: self.arguments(params, rows, stock),
            is_distinct,
            filter: dice.percent(25).then(|| self.truth(stock, 0)),
            order: order
                .filter(|_| dice.percent(50))
                .map(|own| (own.name.clone(), dice.percent(50))),
        }))
    }

    fn call(&self, function: &'static Function, rows: &Relation, stock: &Stock) -> Term {
        Term::Call(function, self.arguments(function.params, rows, stock))
    }

    fn arguments(&self, params: &[Param], rows: &Relation, stock: &Stock) -> Vec<Term> {
        let dice = self.dice;
        let between = |first: i128, last: i128| {
            Datum::Int(first + dice.below((last - first + 1) as usize) as i128)
        };
        let mut args: Vec<Term> = Vec::new();
        for param in params {
            args.push(match *param {
                Param::Of(Family::Bool) => self.truth(stock, 0),
                Param::Of(family) => self.value_of(&[family], stock),
                Param::OneOf(families) => self.value_of(families, stock),
                Param::Alike => self.value_like(&args[0], rows, stock),
                Param::Between(first, last) => self.made_up(stock, || between(first, last)),
                Param::Places(first, last) => Term::Literal(between(first, last)),
                Param::Pattern(patterns) => Term::Literal(Datum::Text(dice.word(patterns).into())),
                Param::Unit(units) => Term::Word(dice.word(units)),
                Param::ListOf(family) => self.list_of(family, rows, stock),
            });
        }
        args
    }

    fn value_of(&self, families: &[Family], stock: &Stock) -> Term {
        let dice = self.dice;
        let named = dice.one_of(stock.names.iter().filter(|own| families.contains(&own.ty.family)));
        let ty = Type::some(*dice.pick(families));
        match named.filter(|_| dice.percent(80)) {
            Some(named) => named.term.clone(),
            None => self.made_up(stock, || dice.value(ty)),
        }
    }

    /// Another value of the type of `first`. No literal is a `float32` or a `uint64`.
    pub fn value_like(&self, first: &Term, rows: &Relation, stock: &Stock) -> Term {
        let dice = self.dice;
        let ty = evaluate(first, &rows.keeping(&[])).map_or(INT32, |series| series.ty);
        let named = dice.one_of(stock.names.iter().filter(|own| own.ty == ty));
        match named.filter(|_| ty.is("float32") || ty.is("uint64") || dice.percent(50)) {
            Some(named) => named.term.clone(),
            None => self.made_up(stock, || dice.value(Type::some(ty.family))),
        }
    }

    pub fn list_of(&self, family: Family, rows: &Relation, stock: &Stock) -> Term {
        let dice = self.dice;
        let element = [INT32, FLOAT64, TEXT].into_iter().find(|ty| ty.family == family).unwrap();
        let spelling = format!("{}[]", element.spelling.unwrap());
        match dice.one_of(rows.columns.iter().filter(|column| column.ty.is(&spelling))) {
            Some(column) => Term::Attribute(column.name.clone()),
            None => Term::Call(
                &LIST,
                [(); 2].map(|()| self.made_up(stock, || dice.value(element))).into(),
            ),
        }
    }

    /// A literal, or else a choice between two that depends on the row and may be NULL.
    fn made_up(&self, stock: &Stock, value: impl Fn() -> Datum) -> Term {
        let literal = || Term::Literal(value());
        match self.dice.below(10) {
            0..5 => literal(),
            5..8 => Term::If([self.truth(stock, 0), literal(), literal()].into()),
            _ => Term::When([self.truth(stock, 0), literal()].into()),
        }
    }
}

/// The first of a few attempts that the reference can answer, or else the last.
pub fn answerable<T>(make: impl Fn() -> T, has_answer: impl Fn(&T) -> bool) -> T {
    std::iter::repeat_with(&make).take(ATTEMPTS).find(has_answer).unwrap_or_else(&make)
}

pub fn unused_name(rows: &Relation, number: usize) -> String {
    (0..).map(|round| format!("f{number}_{round}")).find(|name| rows.find(name).is_none()).unwrap()
}
