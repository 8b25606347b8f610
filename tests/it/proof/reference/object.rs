//! Object filters.

use serde_json::Value as Json;

use super::condition::{Passes, Target, all, any, not, tested};
use super::datum::{Datum, Row, same_row};
use super::query::{Comparison, Member, Object, Test};
use super::relation::Relation;
use super::term::Scope;
use super::verdict::Verdict;
use super::{Reference, pattern};

impl Reference<'_> {
    pub fn object(&self, target: Target<'_>, members: &Object) -> Verdict<Passes> {
        all(target.rows, members.iter().map(|member| self.member(target, member)).collect())
    }

    fn member(&self, target: Target<'_>, member: &Member) -> Verdict<Passes> {
        let rows = target.rows;
        let each =
            |filters: &[Object]| filters.iter().map(|own| self.object(target, own)).collect();
        let unless = |none: bool, passes: Passes| if none { not(passes) } else { passes };
        Ok(match *member {
            Member::And(ref filters) => all(rows, each(filters))?,
            Member::Or(ref filters) => any(rows, each(filters))?,
            Member::Not(ref filters) => not(any(rows, each(filters))?),
            Member::Attribute(ref name, ref test) => {
                target.by_record(tested(rows, name, test, false)?)
            }
            Member::Json(ref name, key, ref test) => {
                let documents = rows.attribute(name)?.values;
                target.by_record(
                    documents.iter().map(|own| json_passes(&inside(own, key), test)).collect(),
                )
            }
            Member::Parent(foreign_key, ref filter) => {
                let reference = &self.world.tables[rows.table.unwrap()].foreign_keys[foreign_key];
                let parents = self.filtered(reference.parent, filter)?;
                among(
                    rows.values(&rows.positions(&reference.names)?),
                    &parents.values(&parents.key()),
                )
            }
            Member::Children { table, foreign_key, none, ref filter } => {
                let children = self.filtered(table, filter)?;
                unless(none, self.have_children(rows, &children, foreign_key))
            }
            Member::Linked { link, foreign_key, none, ref filter } => {
                let links =
                    self.filtered(link, &vec![Member::Parent(1 - foreign_key, filter.clone())])?;
                unless(none, self.have_children(rows, &links, foreign_key))
            }
        })
    }

    fn filtered(&self, table: usize, filter: &Object) -> Verdict<Relation> {
        let rows = &self.world.table(table);
        Ok(rows.keeping(
            &self.object(Target { rows, keeps_records_whole: false, by_name: false }, filter)?,
        ))
    }

    fn have_children(&self, rows: &Relation, children: &Relation, foreign_key: usize) -> Passes {
        let names = &self.world.tables[children.table.unwrap()].foreign_keys[foreign_key].names;
        among(rows.values(&rows.key()), &children.values(&children.positions(names).unwrap()))
    }
}

fn among(keys: Vec<Row>, others: &[Row]) -> Passes {
    keys.iter().map(|key| others.iter().any(|other| same_row(key, other))).collect()
}

/// JSON's null, an absent key and a NULL attribute are all NULL.
fn inside(document: &Datum, key: &str) -> Datum {
    let Datum::Json(document) = document else {
        return Datum::Null;
    };
    match &document[key] {
        Json::Null => Datum::Null,
        Json::Bool(truth) => Datum::Bool(*truth),
        Json::Number(number) => Datum::Float(number.as_f64().unwrap()),
        Json::String(text) => Datum::Text(text.clone()),
        nested => Datum::Json(nested.clone()),
    }
}

/// Values of different types are unequal, and have no order.
fn json_passes(own: &Datum, test: &Test) -> bool {
    let equals = |value: &Datum| json_passes(own, &Test::Compare(Comparison::Eq, value.clone()));
    match test {
        Test::Compare(Comparison::Eq, Datum::Null) => own.is_null(),
        Test::Compare(Comparison::Ne, value) => !own.is_null() && !equals(value),
        Test::Compare(how, value) => {
            let types = own.own_type().zip(value.own_type());
            types.is_some_and(|(a, b)| a.compares_with(b) && how.holds(own.rank(value)))
        }
        Test::In(values) => values.iter().any(equals),
        Test::NotIn(values) => values.is_empty() || !(own.is_null() || values.iter().any(equals)),
        Test::Like { pattern, ignore_case } => {
            matches!(own, Datum::Text(text) if pattern::like(text, pattern, *ignore_case))
        }
        Test::CompareColumn(..) | Test::Regex { .. } => unreachable!("no object filter says this"),
    }
}
