//! An object filter as JSON.

use serde_json::{Value as Json, json};

use super::build::Builder;
use super::strings::like_pattern;
use super::values::value;
use crate::proof::reference::datum::Datum;
use crate::proof::reference::query::{Comparison, Member, Object, Test};

impl Builder<'_> {
    /// `table` is the one whose relations it may name.
    pub fn object(&self, table: Option<usize>, members: &Object) -> Json {
        members.iter().fold(json!({}), |mut object, member| {
            let (key, value) = self.member(table, member);
            if object.get(&key).is_some() {
                return json!({"and": [object, {key: value}]});
            }
            object[key] = value;
            object
        })
    }

    fn member(&self, table: Option<usize>, member: &Member) -> (String, Json) {
        let tables = &self.world.tables;
        let each = |filters: &[Object]| filters.iter().map(|own| self.object(table, own)).collect();
        let related = |name: String, none: bool, table: usize, filter| {
            let suffix = if none { "_none" } else { self.dice.word(&["_some", "_exists"]) };
            (name + suffix, self.object(Some(table), filter))
        };
        match *member {
            Member::And(ref filters) => ("and".to_owned(), each(filters)),
            Member::Or(ref filters) => ("or".to_owned(), each(filters)),
            Member::Not(ref filters) => ("not".to_owned(), each(filters)),
            Member::Attribute(ref name, ref test) => suffixed(name, test),
            Member::Json(ref name, key, ref test) => {
                let (key, value) = suffixed(key, test);
                (name.clone(), json!({key: value}))
            }
            Member::Parent(foreign_key, ref filter) => {
                let key = &tables[table.unwrap()].foreign_keys[foreign_key];
                let name = key.role.clone().unwrap_or(tables[key.parent].snake_name());
                (name, self.object(Some(key.parent), filter))
            }
            Member::Children { table, foreign_key, none, ref filter } => {
                let role = tables[table].foreign_keys[foreign_key].role.iter();
                let prefix: String = role.map(|role| format!("{role}_")).collect();
                related(prefix + &tables[table].snake_name(), none, table, filter)
            }
            Member::Linked { link, foreign_key, none, ref filter } => {
                let other = tables[link].foreign_keys[1 - foreign_key].parent;
                related(tables[other].snake_name(), none, other, filter)
            }
        }
    }
}

fn suffixed(name: &str, test: &Test) -> (String, Json) {
    let (suffix, value) = match test {
        Test::Compare(how, value) => (suffix(*how), literal(value)),
        Test::In(values) => ("_in", values.iter().map(literal).collect()),
        Test::NotIn(values) => ("_notIn", values.iter().map(literal).collect()),
        Test::Like { pattern, ignore_case } => {
            (if *ignore_case { "_ilike" } else { "_like" }, like_pattern(pattern).into())
        }
        other => unreachable!("no object filter says {other:?}"),
    };
    (format!("{name}{suffix}"), value)
}

fn suffix(how: Comparison) -> &'static str {
    match how {
        Comparison::Eq => "",
        Comparison::Ne => "_ne",
        Comparison::Lt => "_lt",
        Comparison::Le => "_le",
        Comparison::Gt => "_gt",
        Comparison::Ge => "_ge",
    }
}

fn literal(datum: &Datum) -> Json {
    match datum {
        Datum::Cents(_) => datum.as_float().into(),
        _ => serde_json::to_value(value(datum)).unwrap(),
    }
}
