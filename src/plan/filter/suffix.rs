//! The operators of object filters, and what each demands of an attribute.

use serde_json::Value as Json;

use super::equals;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Comparison, ObjectOptions};
use crate::plan::scalar::{Scalar, json_filter};
use crate::value::{Type, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Suffix {
    /// No suffix.
    Equal,
    NotEqual,
    Order(Comparison),
    In,
    NotIn,
    Like,
    Ilike,
    Null,
    Some,
    None,
}

const SUFFIXES: [(&str, Suffix); 13] = [
    ("ne", Suffix::NotEqual),
    ("lt", Suffix::Order(Comparison::Lt)),
    ("le", Suffix::Order(Comparison::Le)),
    ("gt", Suffix::Order(Comparison::Gt)),
    ("ge", Suffix::Order(Comparison::Ge)),
    ("in", Suffix::In),
    ("notIn", Suffix::NotIn),
    ("like", Suffix::Like),
    ("ilike", Suffix::Ilike),
    ("null", Suffix::Null),
    ("some", Suffix::Some),
    ("exists", Suffix::Some),
    ("none", Suffix::None),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    SUFFIXES.iter().map(|(name, _)| *name)
}

/// Splits a key into a name and a suffix. One underscore always separates them, and so does
/// `delimiter`.
pub(super) fn split<'k>(key: &'k str, delimiter: &str) -> Option<(&'k str, Suffix)> {
    let by = |delimiter| {
        let (name, suffix) = key.rsplit_once(delimiter)?;
        SUFFIXES.iter().find(|(known, _)| *known == suffix).map(|(_, suffix)| (name, *suffix))
    };
    by(delimiter).or_else(|| by("_"))
}

/// Converts a value so that only objects remain JSON. Arrays become lists, and the rest become
/// scalars.
pub(super) fn unpack(value: &Value) -> Value {
    match value {
        Value::Json(json) => from_json(json),
        Value::List(members) => Value::List(members.iter().map(unpack).collect()),
        scalar => scalar.clone(),
    }
}

pub(super) fn from_json(json: &Json) -> Value {
    match json {
        Json::Null => Value::Null,
        Json::Bool(truth) => Value::Bool(*truth),
        Json::Number(number) => number
            .as_i128()
            .map_or_else(|| Value::Float(number.as_f64().unwrap_or(f64::NAN)), Value::Int),
        Json::String(text) => Value::Text(text.clone()),
        Json::Array(members) => Value::List(members.iter().map(from_json).collect()),
        Json::Object(_) => Value::Json(json.clone()),
    }
}

pub(super) fn holds_filter(value: &Value) -> bool {
    match value {
        Value::List(members) => members.iter().any(holds_filter),
        other => matches!(other, Value::Json(_)),
    }
}

impl Suffix {
    pub(super) fn is_quantifier(self) -> bool {
        matches!(self, Self::Some | Self::None)
    }

    pub(super) fn test(
        self,
        column: Scalar,
        value: &Value,
        options: ObjectOptions,
    ) -> Result<Scalar> {
        if *column.ty() == Type::Json && !self.is_quantifier() {
            return self.test_document(column, value, options);
        }
        let value = &as_instant(value, column.ty());
        match (self, value) {
            (Self::Some | Self::None, _) => {
                wrong("it is an attribute, and this suffix is for children")
            }
            _ if holds_filter(value) => wrong("it takes a value, not an object"),
            (Self::Equal | Self::In, Value::List(members)) => column.is_in(members.clone()),
            (Self::NotIn, Value::List(members)) if members.is_empty() => Ok(Scalar::constant(true)),
            (Self::NotIn, Value::List(members)) => {
                let members = members.iter().filter(|member| **member != Value::Null).cloned();
                let listed = column.is_in(members.collect())?;
                Ok(Scalar::all(vec![column.is_null().not(), listed.not()]))
            }
            (Self::In | Self::NotIn, _) => wrong("_in and _notIn take an array"),
            (_, Value::List(_)) => wrong("this suffix takes one value, not an array"),
            (Self::Equal, _) => equals(column, value),
            (Self::NotEqual, _) => Ok(equals(column, value)?.not()),
            (Self::Order(order), _) => {
                Scalar::compare(order, column, Scalar::literal(value.clone())?)
            }
            (Self::Like | Self::Ilike, Value::Text(pattern)) => {
                column.like(pattern, self == Self::Ilike)
            }
            (Self::Like | Self::Ilike, _) => wrong("a pattern is a string"),
            (Self::Null, Value::Bool(true)) => Ok(column.is_null()),
            (Self::Null, Value::Bool(false)) => Ok(column.is_null().not()),
            (Self::Null, _) => wrong("_null takes true or false"),
        }
    }

    fn test_document(
        self,
        column: Scalar,
        value: &Value,
        options: ObjectOptions,
    ) -> Result<Scalar> {
        match (SUFFIXES.iter().find(|(_, suffix)| *suffix == self), value) {
            (Some((name, _)), _) => {
                let operator = Json::from_iter([(format!("${name}"), value.to_json())]);
                json_filter(column, &operator, ObjectOptions::default())
            }
            (None, Value::List(filters)) if holds_filter(value) => {
                let each = filters
                    .iter()
                    .map(|filter| self.test_document(column.clone(), filter, options));
                each.collect::<Result<_>>().map(Scalar::any)
            }
            (None, _) => json_filter(column, &value.to_json(), options),
        }
    }
}

/// Reads a string with a time of day as a datetime when it is compared with a date. The date then
/// stands for its midnight.
fn as_instant(value: &Value, ty: &Type) -> Value {
    match value {
        Value::Text(text) if *ty == Type::Date && Value::parse(text, ty).is_err() => {
            Value::parse(text, &Type::DateTime).unwrap_or_else(|_| value.clone())
        }
        Value::List(members) => {
            Value::List(members.iter().map(|member| as_instant(member, ty)).collect())
        }
        other => other.clone(),
    }
}

fn wrong(problem: &str) -> Result<Scalar> {
    Err(Error::new(ErrorKind::Type, problem))
}
