//! A query of the reference as an `Expr`. Where there are several spellings, the dice choose.

use std::cell::RefCell;
use std::ops::Bound;

use relata::prelude::*;
use relata::{Collection, Comparand, Field, Per, Window};

use super::strings::symbol;
use super::values::{batch, value};
use crate::proof::random::Dice;
use crate::proof::reference::datum::Datum;
use crate::proof::reference::query::{
    self, Comparing, Comparison, Condition, Group, Item, Lookup, Operand, Piece, Query, Side, Sort,
    Test,
};
use crate::proof::reference::world::World;

pub struct Builder<'a> {
    pub world: &'a World,
    pub dice: &'a Dice,
    pub operands: &'a [Expr],
    /// The parameters of the strings written so far.
    pub bound: RefCell<Vec<(String, Value)>>,
}

/// Columns and fields have the same tests, but no trait in common.
macro_rules! put {
    ($test:expr, $subject:expr) => {
        match $test {
            Test::Compare(how, literal) => put!(how, $subject, value(literal)),
            Test::In(members) => $subject.isin(members.iter().map(value)),
            Test::Regex { pattern, whole, ignore_case, invert } => {
                let pattern = text_pattern(pattern, *ignore_case, *invert);
                if *whole { $subject.matches(pattern) } else { $subject.finds(pattern) }
            }
            other => unreachable!("no builder says {other:?}"),
        }
    };
    ($how:expr, $subject:expr, $other:expr) => {
        match $how {
            Comparison::Eq => $subject.eq($other),
            Comparison::Ne => $subject.ne($other),
            Comparison::Lt => $subject.lt($other),
            Comparison::Le => $subject.le($other),
            Comparison::Gt => $subject.gt($other),
            Comparison::Ge => $subject.ge($other),
        }
    };
}

impl Builder<'_> {
    pub fn expr(&self, query: &Query) -> Expr {
        let expr = self.unbound(query);
        self.bound.take().into_iter().fold(expr, |expr, (name, value)| expr.bind(name, value))
    }

    pub fn cond(&self, condition: &Condition) -> Cond {
        let cond = self.unbound_cond(condition);
        self.bound.take().into_iter().fold(cond, |cond, (name, value)| cond.bind(name, value))
    }

    fn operand(&self, operand: Operand) -> &Expr {
        &self.operands[operand.0]
    }

    fn unbound(&self, query: &Query) -> Expr {
        let table = |index: usize| Expr::table(&self.world.tables[index].name);
        let of = |operand| self.operand(operand);
        let universal = |names: &[String]| U(names.iter().map(String::as_str));
        match *query {
            Query::Table(index) => table(index),
            Query::Versions(index) => table(index).versions(),
            Query::Version(index, number) => table(index).version(number),
            Query::Collections(index, ref search) => {
                table(index).collections(collections(self.world, search))
            }
            Query::Stale(index) => table(index).stale(),
            Query::View(defined) => Expr::table(view_name(defined)),
            Query::Restrict { input, ref condition, by_name: true } => {
                let options = RestrictOptions::new().without_semantic_check();
                of(input).restrict_with(self.cond(condition), &options)
            }
            Query::Restrict { input, condition: Condition::Not(ref inner), .. } => {
                of(input) - self.cond(inner)
            }
            Query::Restrict { input, ref condition, .. } => {
                of(input) & self.unbound_cond(condition)
            }
            Query::Where(input, ref filter) => of(input).where_(self.cond(filter)),
            Query::Project(input, ref items) => of(input).proj(self.attrs(items)),
            Query::Join { left, right, keep_left, by_name } => {
                let options =
                    if keep_left { JoinOptions::new().left() } else { JoinOptions::new() };
                of(left).join_with(
                    of(right),
                    &if by_name { options.without_semantic_check() } else { options },
                )
            }
            Query::Aggregate { groups, rows, ref items, matched_only } => {
                let options = AggrOptions::new();
                let options = if matched_only { options.exclude_nonmatching() } else { options };
                of(groups).aggr_with(of(rows), self.attrs(items), &options)
            }
            Query::Union(left, right) => of(left) + of(right),
            Query::Distinct(ref names, input) => universal(names) & of(input),
            Query::Group(ref names, input, ref items) => {
                universal(names).aggr(of(input), self.attrs(items))
            }
            Query::Top { input, limit, offset, ref order, ref per } => {
                of(input) & top(limit, offset, order.as_deref()).per(self.per(per))
            }
            Query::Window(input, ref window, ref formulas) => {
                let define =
                    |attrs: Attrs, (name, term): &(String, _)| attrs.define(name, self.sql(term));
                of(input).window(self.window(window), formulas.iter().fold(Attrs::new(), define))
            }
            Query::At(input, ref values) => of(input).at(key(values)),
            Query::Gather(input, ref lookups) => {
                lookups.iter().fold(of(input).clone(), |all, (name, lookup)| {
                    all.gather_as(name, self.field(lookup))
                })
            }
            Query::AsOf { left, right, moments: [ref ours, ref theirs], comparison } => of(left)
                .extend_asof(of(right), format!("`{ours}` {} `{theirs}`", symbol(comparison))),
            Query::Pivot(input, ref attribute, ref names) => of(input).pivot(attribute, key(names)),
            Query::Unpivot { input, key: ref name, ref value, ref labels } => {
                of(input).unpivot(name, value, key(labels))
            }
            Query::Unnest { input, ref list, ref index } => of(input).unnest(list, index),
        }
    }

    fn per(&self, groups: &[Group]) -> Vec<Per> {
        let member = |group: &Group| match group {
            Group::Table(table) => Expr::table(&self.world.tables[*table].name).into(),
            Group::Attribute(name) => name.as_str().into(),
        };
        groups.iter().map(member).collect()
    }

    fn window(&self, query::Window { per, order, frame }: &query::Window) -> Window {
        let [start, end] = frame.map(|row| row.map_or(Bound::Unbounded, Bound::Included));
        let window = Window::new().per(self.per(per)).rows((start, end));
        order.iter().fold(window, |window, order| window.order_by(order.iter().map(term)))
    }

    fn field(&self, Lookup { subject, column, via }: &Lookup) -> Field {
        let subject = self.operand(*subject);
        let field = if column == "value" { subject.into() } else { subject.field(column) };
        via.iter().fold(field, |field, step| field.via(step))
    }

    fn attrs(&self, items: &[Item]) -> Attrs {
        items.iter().fold(Attrs::new(), |attrs, item| match item {
            Item::All => attrs.keep_all(),
            Item::Keep(name) => attrs.keep(name),
            Item::Exclude(name) => attrs.exclude(name),
            Item::Rename { new, old } => attrs.define(new, old),
            Item::Copy { new, old } => attrs.define(new, format!("({old})")),
            Item::Compute(name, term) => attrs.define(name, self.sql(term)),
        })
    }

    fn unbound_cond(&self, condition: &Condition) -> Cond {
        let each = |parts: &[Condition]| {
            parts.iter().map(|part| self.unbound_cond(part)).collect::<Vec<_>>()
        };
        match condition {
            Condition::Always(holds) => (*holds).into(),
            Condition::Not(inner) => !self.unbound_cond(inner),
            Condition::All(parts) => all(each(parts)),
            Condition::Any(parts) => any(each(parts)),
            Condition::Sql(term) => sql(self.sql(term)),
            Condition::Dimension(term) => self.dimension_expression(term).into(),
            Condition::Matches(other) => self.operand(*other).into(),
            Condition::Key(pairs) => key(pairs).into(),
            Condition::Variables { comparison, sides: [left, right], allow_missing } => {
                let right: Comparand = match right {
                    Side::Own(name) => col(name).into(),
                    Side::Lookup(lookup) => self.field(lookup).into(),
                };
                let cond = match left {
                    Side::Own(name) => put!(comparison, col(name), right),
                    Side::Lookup(lookup) => put!(comparison, self.field(lookup), right),
                };
                if *allow_missing { cond.allow_missing() } else { cond }
            }
            Condition::Batch(columns, rows) => batch(columns, rows).into(),
            Condition::Object(table, members) => self.object(*table, members).into(),
            Condition::Variable(comparing) => self.comparing(comparing),
            Condition::Column { name, total_order, test } => {
                let column = if *total_order { col(name).total_order() } else { col(name) };
                match test {
                    Test::CompareColumn(how, other) => put!(how, column, col(other)),
                    _ => put!(test, column),
                }
            }
        }
    }

    fn comparing(
        &self,
        Comparing { subject, column, test, via, allow_missing }: &Comparing,
    ) -> Cond {
        let subject = self.operand(*subject);
        let cond = match column.as_str() {
            "value" => put!(test, subject),
            _ => put!(test, subject.field(column)),
        };
        let cond = via.iter().fold(cond, |cond, step| cond.via(step));
        if *allow_missing { cond.allow_missing() } else { cond }
    }
}

pub fn view_name(defined: Operand) -> String {
    format!("View{}", defined.0)
}

pub fn collections(world: &World, search: &[query::Collection]) -> Vec<Collection> {
    let step = |step: &query::Collection| match step.only {
        Some(variable) => Collection::new(step.name).only([&world.tables[variable].name]),
        None => Collection::new(step.name),
    };
    search.iter().map(step).collect()
}

fn top(limit: Option<usize>, offset: usize, order: Option<&[Sort]>) -> Top {
    let top = limit.map_or(Top::all(), |limit| Top::new(limit as u64)).offset(offset as u64);
    match order {
        Some(order) => top.order_by(order.iter().map(term)),
        None => top.keep_order(),
    }
}

fn term(Sort { name, descending }: &Sort) -> String {
    format!("{}{}", name.as_deref().unwrap_or("KEY"), if *descending { " DESC" } else { "" })
}

fn key(pairs: &[(String, Datum)]) -> Key {
    pairs.iter().map(|(name, own)| (name, value(own))).collect()
}

fn text_pattern(pieces: &[Piece], ignore_case: bool, invert: bool) -> TextPattern {
    let piece = |piece: &Piece| match piece {
        Piece::Char(char) => regex::escape(&char.to_string()),
        Piece::AnyOne => ".".to_owned(),
        Piece::AnyRun => ".*".to_owned(),
    };
    let pattern = TextPattern::new(pieces.iter().map(piece).collect::<String>());
    let pattern = if ignore_case { pattern.case_insensitive() } else { pattern };
    if invert { pattern.invert() } else { pattern }
}
