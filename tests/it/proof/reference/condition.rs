//! The rows that a condition passes, under `&` and under `where`.

use std::collections::BTreeSet;

use super::datum::{Datum, Family, Type, same_row};
use super::matching::{Matching, Purpose};
use super::query::{Comparison, Condition, Test};
use super::relation::{Relation, Role};
use super::route::Levels;
use super::term::{Scope, Series, evaluate};
use super::verdict::{Reason, Refusal, Verdict, every, refuse_if, unless};
use super::{Reference, pattern};

/// For each row, whether it passes.
pub type Passes = Vec<bool>;

/// The rows that a condition is put to.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub rows: &'a Relation,
    pub keeps_records_whole: bool,
    pub by_name: bool,
}

impl Reference<'_> {
    pub fn restrict(
        &self,
        rows: &Relation,
        condition: &Condition,
        by_name: bool,
    ) -> Verdict<Relation> {
        Ok(rows.keeping(
            &self.passes(Target { rows, keeps_records_whole: false, by_name }, condition)?,
        ))
    }

    pub fn filter(&self, rows: &Relation, filter: &Condition) -> Verdict<Relation> {
        let target = Target { rows, keeps_records_whole: true, by_name: false };
        Ok(rows.keeping(&self.passes(target, filter)?))
    }

    fn passes(&self, target: Target<'_>, condition: &Condition) -> Verdict<Passes> {
        let rows = target.rows;
        let each =
            |parts: &[Condition]| parts.iter().map(|part| self.passes(target, part)).collect();
        let passes = match condition {
            Condition::Not(inner) => return Ok(not(self.passes(target, inner)?)),
            Condition::All(parts) => return all(rows, each(parts)),
            Condition::Any(parts) => return any(rows, each(parts)),
            Condition::Object(_, members) => return self.object(target, members),
            Condition::Always(holds) => vec![*holds; rows.len()],
            Condition::Sql(term) => evaluate(term, rows)?.truths()?,
            Condition::Dimension(term) => {
                let levels = Levels::of(rows, self.world);
                let passes = evaluate(term, &levels)?.truths()?;
                // An engine may test a level's rows before it finds those that the target leads to.
                let overflows = |table| {
                    let whole = self.world.table(table);
                    evaluate(term, &Levels::of(&whole, self.world))
                        .is_err_and(|why| why.may_overflow())
                };
                unless(
                    levels.tables().collect::<BTreeSet<_>>().into_iter().any(overflows),
                    Reason::Overflow,
                )?;
                passes
            }
            Condition::Matches(other) => matches(target, self.operand(*other))?,
            Condition::Column { name, total_order, test } => {
                tested(rows, name, test, *total_order)?
            }
            Condition::Variable(comparing) => self.compare_variable(rows, comparing)?,
            Condition::Variables { comparison, sides, allow_missing } => {
                self.compare_variables(rows, *comparison, sides, *allow_missing)?
            }
            Condition::Key(pairs) => self.key(rows, pairs)?,
            Condition::Batch(columns, batch) => {
                every(columns.iter().map(|(name, ty)| {
                    refuse_if(
                        !rows.attribute(name)?.ty.compares_with(*ty),
                        Refusal::Type,
                        "a mix of types",
                    )
                }))?;
                let names = || columns.iter().map(|(name, _)| name.clone());
                let key = |row: &Vec<Datum>| {
                    self.key(rows, &names().zip(row.clone()).collect::<Vec<_>>())
                };
                any(rows, batch.iter().map(key).collect())?
            }
        };
        Ok(target.by_record(passes))
    }

    fn key(&self, rows: &Relation, pairs: &[(String, Datum)]) -> Verdict<Passes> {
        let pair = |(name, value): &(String, Datum)| {
            if rows.find(name).is_some() {
                return tested(rows, name, &Test::Compare(Comparison::Eq, value.clone()), false);
            }
            let has_it = |table: usize| self.world.tables[table].content.find(name).is_some();
            refuse_if(
                !(0..self.world.tables.len()).any(has_it),
                Refusal::UnknownName,
                "a name that no table has",
            )?;
            refuse_if(
                Levels::of(rows, self.world).tables().any(has_it),
                Refusal::UnknownName,
                "a name from above",
            )?;
            Ok(vec![true; rows.len()])
        };
        all(rows, pairs.iter().map(pair).collect())
    }
}

impl Target<'_> {
    /// Under `where`, all rows of a tabular record pass if any does.
    pub fn by_record(&self, passes: Passes) -> Passes {
        if !self.keeps_records_whole {
            return passes;
        }
        let records = self.rows.values(&self.rows.those(|own| own.is_key && own.role != Role::Row));
        let any_of = |record: &Vec<Datum>| {
            records.iter().zip(&passes).any(|(other, passes)| *passes && same_row(record, other))
        };
        records.iter().map(any_of).collect()
    }
}

fn matches(target: Target<'_>, other: &Relation) -> Verdict<Passes> {
    let purpose = if target.by_name { Purpose::ByName } else { Purpose::Restrict };
    let matching = Matching::new(target.rows, other, purpose)?;
    let is_idle = matching.pairs().next().is_none() && !other.key().is_empty() && !target.by_name;
    refuse_if(is_idle, Refusal::Operand, "nothing to match on")?;
    Ok(target.rows.rows.iter().map(|row| matching.partners(row, other).next().is_some()).collect())
}

/// A typed test of one attribute.
pub fn tested(rows: &Relation, name: &str, test: &Test, total_order: bool) -> Verdict<Passes> {
    let own = rows.attribute(name)?;
    let compare = |how: Comparison, other: Series| {
        if !total_order {
            return own.compare(how, &other)?.truths();
        }
        own.require_comparable(&other)?;
        Ok(own.values.iter().zip(&other.values).map(|(a, b)| how.holds(a.rank(b))).collect())
    };
    let text = |passes: &dyn Fn(&str) -> bool| {
        own.map_text(Type::some(Family::Bool), |text| Datum::Bool(passes(text)))?.truths()
    };
    let equal =
        |value: &Datum| tested(rows, name, &Test::Compare(Comparison::Eq, value.clone()), false);
    match test {
        Test::Compare(Comparison::Eq, Datum::Null) => {
            Ok(own.values.iter().map(Datum::is_null).collect())
        }
        Test::Compare(Comparison::Ne, Datum::Null) => equal(&Datum::Null).map(not),
        Test::Compare(how, value) => compare(*how, own.literal(value)),
        Test::CompareColumn(how, other) => compare(*how, rows.attribute(other)?),
        Test::In(values) => any(rows, values.iter().map(equal).collect()),
        Test::NotIn(values) if values.is_empty() => Ok(vec![true; rows.len()]),
        Test::NotIn(values) => {
            any(rows, values.iter().chain([&Datum::Null]).map(equal).collect()).map(not)
        }
        Test::Like { pattern, ignore_case } => {
            text(&|text| pattern::like(text, pattern, *ignore_case))
        }
        Test::Regex { pattern, whole, ignore_case, invert } => {
            text(&|text| pattern::regex(text, pattern, *whole, *ignore_case) != *invert)
        }
    }
}

pub fn not(passes: Passes) -> Passes {
    passes.into_iter().map(|passes| !passes).collect()
}

/// Every part is checked, whatever the others decide.
pub fn all(rows: &Relation, parts: Vec<Verdict<Passes>>) -> Verdict<Passes> {
    let parts = every(parts)?;
    Ok((0..rows.len()).map(|at| parts.iter().all(|part| part[at])).collect())
}

pub fn any(rows: &Relation, parts: Vec<Verdict<Passes>>) -> Verdict<Passes> {
    all(rows, parts.into_iter().map(|part| part.map(not)).collect()).map(not)
}
