//! Interprets literals as values and as keys.

use std::collections::HashSet;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use serde_json::{Number, Value as Json};

use super::meaning::Reader;
use super::tree::{Call, Tree, TreeKind};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::shared::deeper;
use crate::value::{Decimal, Key, Value};

pub(super) const VALUE_FUNCTIONS: [&str; 9] =
    ["float", "Decimal", "date", "time", "datetime", "UUID", "dict", "list", "json"];

impl<'a> Reader<'a> {
    pub(super) fn value(&mut self, tree: &'a Tree<'a>) -> Result<Value> {
        self.value_within(tree, 0)
    }

    pub(super) fn key(&mut self, tree: &'a Tree<'a>) -> Result<Key> {
        let entries = self.entries(tree)?.into_iter();
        entries.map(|(name, value)| Ok((name, self.value_within(value, 1)?))).collect()
    }

    /// Definitions can nest a value more deeply than its brackets do, so `depth` is counted anew.
    fn value_within(&mut self, tree: &'a Tree<'a>, depth: usize) -> Result<Value> {
        self.placed(limits::NESTING.check(depth), &tree.span)?;
        let tree = self.resolve_literal(tree)?;
        deeper(|| match &tree.kind {
            TreeKind::Literal(value) => Ok(value.clone()),
            TreeKind::Negate(operand) => self.negated(operand, depth + 1),
            TreeKind::List(members) => {
                let values = self.values_within(members, depth + 1)?;
                if values.iter().any(|value| matches!(value, Value::List(_) | Value::Json(_))) {
                    return self.placed(to_json(Value::List(values)), &tree.span).map(Value::Json);
                }
                Ok(Value::List(values))
            }
            _ if tree.is_dict() => {
                let entries = self.entries(tree)?.into_iter();
                let entries = entries.map(|(name, value)| Ok((name, self.json(value, depth + 1)?)));
                entries.collect::<Result<Json>>().map(Value::Json)
            }
            TreeKind::Call(call) if VALUE_FUNCTIONS.contains(&call.name) => {
                self.constructor(call, depth + 1)
            }
            _ => Err(self.unexpected("a value", tree)),
        })
    }

    fn values_within(&mut self, trees: &'a [Tree<'a>], depth: usize) -> Result<Vec<Value>> {
        trees.iter().map(|tree| self.value_within(tree, depth)).collect()
    }

    fn json(&mut self, tree: &'a Tree<'a>, depth: usize) -> Result<Json> {
        let value = self.value_within(tree, depth)?;
        self.placed(to_json(value), &tree.span)
    }

    fn negated(&mut self, tree: &'a Tree<'a>, depth: usize) -> Result<Value> {
        let negated = self.value_within(tree, depth)?.negated();
        negated.ok_or_else(|| self.input.fault(tree.span.clone(), "this cannot be negated"))
    }

    /// The entries of `{"a": 1}` or `dict(a=1)`. A repeated key is refused, where Python would
    /// silently keep the last.
    fn entries(&mut self, tree: &'a Tree<'a>) -> Result<Vec<(&'a str, &'a Tree<'a>)>> {
        let mut entries = Vec::new();
        match &self.resolve_literal(tree)?.kind {
            TreeKind::Dict(pairs) => {
                for (key, value) in pairs {
                    entries.push((self.string(key)?, &key.span, value));
                }
            }
            TreeKind::Call(call) if call.name == "dict" => {
                for argument in &call.arguments {
                    let unnamed = || self.lacks(call, "a keyword for each value");
                    let (name, span) = argument.keyword.as_ref().ok_or_else(unnamed)?;
                    entries.push((name, span, &argument.value));
                }
            }
            _ => return Err(self.unexpected("a dict", tree)),
        }
        let mut seen = HashSet::new();
        if let Some(&(name, span, _)) = entries.iter().find(|(name, ..)| !seen.insert(*name)) {
            let error = self.input.fault(span.clone(), format!("the key '{name}' is repeated"));
            return Err(error.about(name).with_hint("for either value, write a list of two dicts"));
        }
        Ok(entries.into_iter().map(|(name, _, value)| (name, value)).collect())
    }

    fn constructor(&mut self, call: &'a Call<'a>, depth: usize) -> Result<Value> {
        let value = match call.name {
            "json" => Some(Value::Json(self.json(self.only_argument(call, "value")?, depth)?)),
            "list" => {
                let members = self.list(self.only_argument(call, "values")?)?;
                Some(Value::List(self.values_within(members, depth)?))
            }
            "date" | "time" | "datetime" if !self.has_one_string(call)? => self.by_fields(call)?,
            name => parse_literal(name, self.only_string(call, "text")?),
        };
        let message = || format!("this is not a valid {}", call.name);
        let error = || self.input.fault(call.span.start..call.end, message());
        value.ok_or_else(|| error().with_kind(ErrorKind::Value))
    }

    fn has_one_string(&mut self, call: &'a Call<'a>) -> Result<bool> {
        let [argument] = &*call.arguments else {
            return Ok(false);
        };
        Ok(matches!(self.resolve_literal(&argument.value)?.kind, TreeKind::Literal(Value::Text(_))))
    }

    /// `datetime(2024, 1, 31, 12, 0)`, as Python prints one.
    fn by_fields(&mut self, call: &'a Call<'a>) -> Result<Option<Value>> {
        const DAY: [&str; 3] = ["year", "month", "day"];
        const CLOCK: [&str; 4] = ["hour", "minute", "second", "microsecond"];
        Ok(match call.name {
            "date" => self.day(self.arguments(call, DAY, [])?.0)?.map(Value::Date),
            "time" => self.clock(self.arguments(call, [], CLOCK)?.1)?.map(Value::Time),
            _ => {
                let (day, clock) = self.arguments(call, DAY, CLOCK)?;
                let instant = self.day(day)?.zip(self.clock(clock)?);
                instant.map(|(day, clock)| Value::DateTime(day.and_time(clock)))
            }
        })
    }

    fn day(&mut self, [year, month, day]: [&'a Tree<'a>; 3]) -> Result<Option<NaiveDate>> {
        Ok(NaiveDate::from_ymd_opt(self.count(year)?, self.count(month)?, self.count(day)?))
    }

    fn clock(&mut self, fields: [Option<&'a Tree<'a>>; 4]) -> Result<Option<NaiveTime>> {
        let [hour, minute, second, micro] =
            fields.map(|tree| tree.map_or(Ok(0), |t| self.count(t)));
        let (time, micro) = (NaiveTime::from_hms_opt(hour?, minute?, second?), micro?);
        let time = time.filter(|_| micro < 1_000_000);
        Ok(time.map(|time| time + chrono::TimeDelta::microseconds(micro.into())))
    }
}

fn parse_literal(function: &str, text: &str) -> Option<Value> {
    match function {
        "float" => text.trim().parse().ok().map(Value::Float),
        "Decimal" => Decimal::parse(text.trim()).map(Value::Decimal),
        "date" => text.parse().ok().map(Value::Date),
        "time" => text.parse().ok().map(Value::Time),
        "datetime" => text.replacen(' ', "T", 1).parse::<NaiveDateTime>().ok().map(Value::DateTime),
        _ => text.parse().ok().map(Value::Uuid),
    }
}

/// Dates, times and UUIDs become strings, which a filter reads back as such.
fn to_json(value: Value) -> Result<Json> {
    let json = match value {
        Value::Json(json) => Some(json),
        Value::List(members) => return members.into_iter().map(to_json).collect(),
        Value::Int(number) => Number::from_i128(number).map(Json::Number),
        Value::Float(number) => Number::from_f64(number).map(Json::Number),
        Value::Decimal(_) | Value::Bytes(_) => None,
        _ => Some(value.to_json()),
    };
    json.ok_or_else(|| {
        Error::new(ErrorKind::Value, "a nested dict or list is JSON, which cannot hold this value")
    })
}
