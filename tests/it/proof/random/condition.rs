//! Random conditions for `&` and `-`.

use super::query::namesakes;
use super::{Author, eventually};
use crate::proof::reference::datum::{Datum, Family, Row, Type, pick};
use crate::proof::reference::query::{Comparison, Condition, Test};
use crate::proof::reference::relation::{Column, Relation};

impl Author<'_> {
    pub fn condition(&self, rows: &Relation, depth: usize) -> Condition {
        let dice = self.dice;
        let combined = self.combined(depth, || self.condition(rows, depth - 1));
        combined.unwrap_or_else(|| {
            eventually(|| match dice.below(20) {
                0..4 => Some(Condition::Key(self.key(rows))),
                4 | 5 => self.many_keys(rows),
                _ => self.common_condition(rows),
            })
        })
    }

    pub fn combined(&self, depth: usize, inner: impl Fn() -> Condition) -> Option<Condition> {
        match self.dice.below(20) {
            _ if depth == 0 => None,
            0..4 => Some(Condition::Not(inner().into())),
            4..7 => Some(Condition::Any(self.dice.several(inner))),
            7 | 8 => Some(Condition::All(self.dice.several(inner))),
            _ => None,
        }
    }

    /// One that means the same under `&` and under `where`.
    pub fn common_condition(&self, rows: &Relation) -> Option<Condition> {
        let dice = self.dice;
        Some(match dice.below(30) {
            0 => Condition::Always(dice.percent(80)),
            1..10 => Condition::Sql(self.truth(&self.stock(rows), 2)),
            10..23 => Condition::Matches(self.operand(|other| {
                let (related, unrelated): (Vec<_>, Vec<_>) =
                    namesakes(rows, other).partition(|(a, b)| a.is_related(b));
                let is_stored = |side: &Column| {
                    (side.lineage.is_some() || !side.fixed_at.is_empty()) && !side.is_key
                };
                (!related.is_empty() || other.key().is_empty())
                    && unrelated.iter().all(|(a, b)| is_stored(a) && is_stored(b))
            })?),
            _ => {
                let column = self.column(rows, |column| column.ty.is_scalar())?;
                let other = self.column(rows, |other| other.ty.compares_with(column.ty));
                let test = match other.filter(|_| dice.percent(20)) {
                    Some(other) => Test::CompareColumn(*dice.pick(&Comparison::ALL), other.name),
                    None => self.test(rows, &column),
                };
                Condition::Column { name: column.name, total_order: dice.percent(35), test }
            }
        })
    }

    pub fn test(&self, rows: &Relation, column: &Column) -> Test {
        let dice = self.dice;
        let literal = || self.literal(column.ty, self.sample(rows, column));
        let member = || if dice.percent(12) { Datum::Null } else { literal() };
        match dice.below(12) {
            0 => Test::Compare(*dice.pick(&[Comparison::Eq, Comparison::Ne]), Datum::Null),
            1 | 2 => Test::In(dice.several(member)),
            3..6 if column.ty.family == Family::Text || self.errs() => Test::Regex {
                pattern: dice.pattern_near(&literal()),
                whole: dice.percent(50),
                ignore_case: dice.percent(40),
                invert: dice.percent(30),
            },
            _ => Test::Compare(*dice.pick(&Comparison::ALL), literal()),
        }
    }

    /// Part of some row, perhaps with a name from another table.
    fn key(&self, rows: &Relation) -> Vec<(String, Datum)> {
        let dice = self.dice;
        let (columns, mut values) = self.some_values(rows, 1);
        let names = columns.into_iter().map(|column| column.name);
        let mut pairs: Vec<_> = names.zip(values.remove(0)).collect();
        let other = &dice.pick(&self.reference.world.tables).content;
        let foreign =
            self.column(other, |column| rows.find(&column.name).is_none() && column.name != "row");
        if let Some(column) =
            foreign.filter(|_| dice.percent(if rows.table.is_some() { 20 } else { 1 }))
        {
            pairs.push((column.name, Datum::Int(1)));
        }
        pairs
    }

    /// Lists of every length that the library treats differently, as keys or as a batch.
    fn many_keys(&self, rows: &Relation) -> Option<Condition> {
        let dice = self.dice;
        let (columns, values) =
            self.some_values(rows, *dice.pick(&[0, 1, 3, 3, 12, 12, 30, 130, 260]));
        columns.first()?;
        let typed = columns.iter().map(|column| (column.name.clone(), column.ty));
        if dice.percent(40) {
            return Some(Condition::Batch(typed.collect(), values));
        }
        let key = |row: Row| {
            let mut pairs: Vec<_> =
                columns.iter().map(|column| column.name.clone()).zip(row).collect();
            pairs.truncate(if dice.percent(4) { 1 } else { columns.len() });
            Condition::Key(pairs)
        };
        Some(Condition::Any(values.into_iter().map(key).collect()))
    }

    /// Values for a few columns: from a few of the rows, or else near misses.
    fn some_values(&self, rows: &Relation, count: usize) -> (Vec<Column>, Vec<Row>) {
        let dice = self.dice;
        let mut positions = dice.shuffled(rows.those(|column| column.ty.is_scalar()));
        positions.truncate(dice.few());
        let columns: Vec<Column> = positions.iter().map(|&at| rows.columns[at].clone()).collect();
        let present: Vec<&Row> = dice.shuffled(&rows.rows).into_iter().take(3).collect();
        let absent = |column: &Column, number: usize| match column.ty.family {
            Family::Int if count > 3 => Datum::Int(number as i128 + 10),
            Family::Text if count > 3 => Datum::Text(number.to_string()),
            family => dice.value(Type::some(family)),
        };
        let row = |number: usize| match dice.one_of(&present) {
            Some(row) if dice.below(count + 1) < 3 => pick(row, &positions),
            _ => columns.iter().map(|column| absent(column, number)).collect(),
        };
        let values = (0..count).map(row).collect();
        (columns, values)
    }
}
