//! Random SQL strings and dimension expressions.

use super::values::{FLOAT64, INT32};
use super::{Author, eventually};
use crate::proof::reference::datum::{Datum, Family, Type};
use crate::proof::reference::query::{Aggregate, Comparison, Reduction, Term};
use crate::proof::reference::relation::{Column, Relation};

/// Something that a term can name, with a value that it has somewhere.
pub struct Named {
    pub term: Term,
    pub ty: Type,
    pub sample: Datum,
}

/// What a term is made of.
pub struct Stock {
    pub names: Vec<Named>,
    pub is_sql: bool,
}

impl Author<'_> {
    pub fn column(&self, rows: &Relation, suits: impl Fn(&Column) -> bool) -> Option<Column> {
        let column = self.dice.one_of(rows.columns.iter().filter(|column| suits(column)))?.clone();
        let is_typo = self.dice.below(200) == 0;
        Some(if is_typo { Column { name: "typo".to_owned(), ..column } } else { column })
    }

    /// What some row holds in `column`, which may be NULL.
    pub fn sample(&self, rows: &Relation, column: &Column) -> Datum {
        let held = rows.find(&column.name).zip(self.dice.one_of(&rows.rows));
        held.map_or(Datum::Null, |(at, row)| row[at].clone())
    }

    /// Mostly `sample` itself, or else a value of a type that compares with `ty`. Never NULL.
    pub fn literal(&self, ty: Type, sample: Datum) -> Datum {
        let dice = self.dice;
        match dice.below(100) {
            0..65 if !sample.is_null() => sample,
            65..80 if ty.is_number() => dice.value(*dice.pick(&[
                FLOAT64,
                Type::some(Family::Int),
                Type::some(Family::Decimal),
            ])),
            65..80 if ty.is_instant() => {
                dice.value(Type::some(*dice.pick(&[Family::Date, Family::DateTime])))
            }
            80 => {
                if ty.is_number() {
                    Datum::Text("7".to_owned())
                } else {
                    Datum::Int(7)
                }
            }
            _ => dice.value(Type::some(ty.family)),
        }
    }

    /// The attributes, and often some calls of functions on them and on one another.
    pub fn stock(&self, rows: &Relation) -> Stock {
        let mut stock = self.attributes(rows);
        for _ in 0..*self.dice.pick(&[0, 0, 1, 2]) {
            let call = self.exact_call(rows, &stock);
            stock.names.extend(call);
        }
        stock
    }

    pub fn attributes(&self, rows: &Relation) -> Stock {
        let named = |column: &Column| Named {
            term: Term::Attribute(column.name.clone()),
            ty: column.ty,
            sample: self.sample(rows, column),
        };
        Stock {
            names: rows.columns.iter().filter(|own| own.ty.is_scalar()).map(named).collect(),
            is_sql: true,
        }
    }

    pub fn truth(&self, stock: &Stock, depth: usize) -> Term {
        let dice = self.dice;
        let inner = || self.truth(stock, depth - 1);
        match dice.below(10) {
            0 if depth > 0 => Term::And([inner(), inner()].into()),
            1 | 2 if depth > 0 => Term::Or([inner(), inner()].into()),
            3 if depth > 0 => Term::Not(inner().into()),
            _ => eventually(|| self.comparison(stock, depth)),
        }
    }

    fn comparison(&self, stock: &Stock, depth: usize) -> Option<Term> {
        let (dice, how) = (self.dice, *self.dice.pick(&Comparison::ALL));
        let Some(Named { term, ty, sample }) = dice.one_of(&stock.names) else {
            return Some(Term::Compare(how, [self.number(stock, 1), self.number(stock, 0)].into()));
        };
        let literal =
            || Some(self.literal(*ty, sample.clone())).filter(|own| stock.is_sql || is_spelt(own));
        let term = term.clone();
        Some(match dice.below(16) {
            0 => Term::IsNull(term.into()),
            1 if ty.family == Family::Bool => term,
            2 | 3 => {
                let mut members = vec![literal()?, literal()?];
                members.extend((stock.is_sql && dice.percent(25)).then_some(Datum::Null));
                Term::In(term.into(), members)
            }
            4 | 5 if ty.family == Family::Text && stock.is_sql => {
                Term::Like(term.into(), dice.pattern_near(sample))
            }
            4 | 5 if ty.is_number() && !stock.is_sql => {
                let [first, length, stride] = [5, 8, 3].map(|bound| dice.below(bound) as i128);
                Term::InRange(term.into(), [first - 3, first - 3 + length, stride + 1])
            }
            6..9 => {
                let other =
                    dice.one_of(stock.names.iter().filter(|other| other.ty.compares_with(*ty)))?;
                Term::Compare(how, [term, other.term.clone()].into())
            }
            9 | 10 => {
                Term::Compare(how, [self.number(stock, depth.max(1)), self.number(stock, 0)].into())
            }
            _ => Term::Compare(how, [term, Term::Literal(literal()?)].into()),
        })
    }

    fn number(&self, stock: &Stock, depth: usize) -> Term {
        let dice = self.dice;
        let named = |suits: fn(Type) -> bool| {
            dice.one_of(stock.names.iter().filter(|own| suits(own.ty))).map(|own| own.term.clone())
        };
        let constant = || match dice.below(8) {
            0 => Term::Literal(Datum::Float(*dice.pick(&[0.5, -0.0, 2.0]))),
            _ => Term::Literal(Datum::Int(*dice.pick(&[1, 2, 0, 3, -2]))),
        };
        if depth > 0 && dice.percent(70) {
            let right = if dice.percent(50) { constant() } else { self.number(stock, depth - 1) };
            let operator = *dice.pick(&['+', '-', '*', '/', '%']);
            return Term::Arithmetic(operator, [self.number(stock, depth - 1), right].into());
        }
        let length = || {
            named(|ty| ty.family == Family::Text)
                .filter(|_| stock.is_sql)
                .map(|own| Term::Length(own.into()))
        };
        named(Type::is_number).filter(|_| dice.percent(90)).or_else(length).unwrap_or_else(constant)
    }

    /// For a computed attribute. It is never a bare name, which would be a rename.
    pub fn formula(&self, rows: &Relation) -> Term {
        let (dice, stock) = (self.dice, &self.stock(rows));
        let alike = || {
            let first = dice.one_of(&stock.names)?;
            let second = dice.one_of(stock.names.iter().filter(|other| other.ty == first.ty))?;
            let is_literal = dice.percent(50) && !first.ty.is("float32") && !first.ty.is("uint64");
            let literal = || Term::Literal(dice.value(first.ty));
            Some([first.term.clone(), if is_literal { literal() } else { second.term.clone() }])
        };
        eventually(|| {
            let term = match dice.below(10) {
                0 => Term::Literal(dice.value(INT32)),
                1 | 2 => self.truth(stock, 1),
                3 | 4 => Term::Coalesce(alike()?.into()),
                5 => alike().map(|[a, b]| Term::If([self.truth(stock, 1), a, b].into()))?,
                _ => self.number(stock, 2),
            };
            (!matches!(term, Term::Attribute(_))).then_some(term)
        })
    }

    /// An aggregate of `rows`, perhaps inside a term that also reads the `groups`.
    pub fn summary(&self, groups: Option<&Relation>, rows: &Relation) -> Term {
        let (dice, stock) = (self.dice, &self.stock(rows));
        let of = Aggregate::plain;
        let summed = || {
            of(
                *dice.pick(&[Reduction::Sum, Reduction::Avg, Reduction::Max]),
                self.number(stock, dice.below(2)),
            )
        };
        let Some(Named { term, ty, .. }) = dice.one_of(&stock.names) else {
            return Term::CountRows;
        };
        match dice.below(16) {
            0 | 1 => Term::CountRows,
            2 => of(Reduction::Count, term.clone()),
            3 | 12 | 13 => {
                self.reduction(*dice.pick(&Reduction::ALL[..Reduction::EXACT]), rows, stock)
            }
            4 => of(*dice.pick(&[Reduction::Count, Reduction::Sum]), self.truth(stock, 0)),
            5 | 6 if ty.family == Family::Text => of(Reduction::GroupConcat, term.clone()),
            7 => Term::Coalesce(
                [of(Reduction::Sum, self.truth(stock, 0)), Term::Literal(Datum::Int(0))].into(),
            ),
            8 => {
                let outer = self.number(&self.stock(groups.unwrap_or(&Relation::default())), 0);
                Term::Arithmetic(*dice.pick(&['+', '/']), [outer, Term::CountRows].into())
            }
            9 | 10 => summed(),
            11 => Term::IsNull(summed().into()),
            _ => of(*dice.pick(&[Reduction::Min, Reduction::Max]), term.clone()),
        }
    }
}

/// Whether a dimension expression has a literal for it.
fn is_spelt(value: &Datum) -> bool {
    match value {
        Datum::Float(number) => number.is_finite(),
        Datum::Int(number) => i64::try_from(number.abs()).is_ok(),
        _ => matches!(value, Datum::Text(_) | Datum::Cents(_) | Datum::DateTime(_)),
    }
}
