//! Object filters inside a JSON column. Nothing is converted, and no document makes them fail.

use std::sync::Arc;

use serde_json::{Map, Value as Json};

use super::{Function, Op, Scalar, type_error};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Comparison, ObjectOptions};
use crate::limits::NESTING;
use crate::shared::deeper;
use crate::value::{Decimal, Type, Value};

/// From this magnitude on, a float64 cannot tell all integers apart.
const EXACT_IN_FLOAT: u128 = 1 << 53;

/// Reads the value at a path of a document. It gives NULL if the value is not of the wanted kind.
#[derive(Debug, PartialEq)]
pub(crate) struct JsonRead {
    /// The keys to follow. A key that is a number also indexes an array, from 0.
    pub(crate) path: Vec<String>,
    pub(crate) kind: JsonKind,
    /// Reads each element of the array at the path, into a list.
    pub(crate) elements: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JsonKind {
    /// Whether the value is JSON's null. This has an answer for a value of any kind.
    IsNull,
    Bool,
    Text,
    /// Any number, as the nearest float64.
    Number,
    /// A number that is written as an integer of 64 bits, exactly.
    Integer,
}

#[derive(Clone, Copy)]
enum JsonOperator {
    Compare(Comparison),
    In,
    NotIn,
    Like,
    Ilike,
    Null,
    Contains,
}

const OPERATORS: [(&str, JsonOperator); 12] = [
    ("eq", JsonOperator::Compare(Comparison::Eq)),
    ("ne", JsonOperator::Compare(Comparison::Ne)),
    ("lt", JsonOperator::Compare(Comparison::Lt)),
    ("le", JsonOperator::Compare(Comparison::Le)),
    ("gt", JsonOperator::Compare(Comparison::Gt)),
    ("ge", JsonOperator::Compare(Comparison::Ge)),
    ("in", JsonOperator::In),
    ("notIn", JsonOperator::NotIn),
    ("like", JsonOperator::Like),
    ("ilike", JsonOperator::Ilike),
    ("null", JsonOperator::Null),
    ("contains", JsonOperator::Contains),
];

/// The condition that `filter` puts on the documents in `column`. Never NULL.
pub(crate) fn json_filter(column: Scalar, filter: &Json, options: ObjectOptions) -> Result<Scalar> {
    Location { column: &column, path: Vec::new(), options }.filter(filter)
}

/// One path in the documents of a column.
struct Location<'a> {
    column: &'a Scalar,
    path: Vec<String>,
    options: ObjectOptions,
}

impl Location<'_> {
    fn filter(&self, filter: &Json) -> Result<Scalar> {
        match filter {
            Json::Object(entries) if entries.keys().any(|key| key.starts_with('$')) => {
                self.explicit_operators(entries)
            }
            Json::Object(entries) => {
                let tests = entries.iter().map(|(key, value)| deeper(|| self.entry(key, value)));
                tests.collect::<Result<_>>().map(Scalar::all)
            }
            Json::Array(_) => self.apply("in", JsonOperator::In, filter),
            _ => self.apply("eq", JsonOperator::Compare(Comparison::Eq), filter),
        }
    }

    fn entry(&self, key: &str, value: &Json) -> Result<Scalar> {
        if self.options.suffixes
            && !value.is_object()
            && let Some((path, suffix)) = key.rsplit_once(self.options.delimiter)
            && !path.is_empty()
            && let Some(operator) = operator_named(suffix)
        {
            return self.descend(path)?.apply(suffix, operator, value);
        }
        self.descend(key)?.filter(value)
    }

    fn descend(&self, key: &str) -> Result<Self> {
        if key.contains('\0') {
            return Err(Error::new(ErrorKind::Value, "a key cannot hold the NUL character"));
        }
        let path = self.path.iter().cloned().chain(key.split('.').map(str::to_owned));
        let path: Vec<String> = path.collect();
        NESTING.check(path.len())?;
        Ok(Self { path, ..*self })
    }

    fn explicit_operators(&self, entries: &Map<String, Json>) -> Result<Scalar> {
        let refuse = |message: String| Err(self.locate(Error::new(ErrorKind::Syntax, message)));
        let tests = entries.iter().map(|(key, value)| match key.strip_prefix('$') {
            None => refuse(format!("the key '{key}' cannot stand beside $ operators")),
            Some(_) if !self.options.explicit => {
                refuse(format!("'{key}' is reserved, and $ operators are switched off"))
            }
            Some(name) => match operator_named(name) {
                Some(operator) => self.apply(name, operator, value),
                None => {
                    let known = OPERATORS.map(|(name, _)| format!("${name}"));
                    Err(self.locate(Error::unknown("operator", key, known)))
                }
            },
        });
        tests.collect::<Result<_>>().map(Scalar::all)
    }

    fn locate(&self, error: Error) -> Error {
        match self.path.is_empty() {
            true => error,
            false => error.context(format!("at '{}'", self.path.join("."))),
        }
    }

    fn apply(&self, name: &str, operator: JsonOperator, value: &Json) -> Result<Scalar> {
        self.test(name, operator, value)
            .map(|test| test.is_true())
            .map_err(|error| self.locate(error))
    }

    fn test(&self, name: &str, operator: JsonOperator, value: &Json) -> Result<Scalar> {
        let takes = |what: &str| type_error(format!("'{name}' takes {what}, not {value}"));
        match (operator, value) {
            (JsonOperator::Null, Json::Bool(true))
            | (JsonOperator::Compare(Comparison::Eq), Json::Null) => Ok(self.is_present().not()),
            (JsonOperator::Null, Json::Bool(false))
            | (JsonOperator::Compare(Comparison::Ne), Json::Null) => Ok(self.is_present()),
            (JsonOperator::Null, _) => takes("true or false"),
            (JsonOperator::Like | JsonOperator::Ilike, Json::String(pattern)) => {
                self.read(JsonKind::Text).like(pattern, matches!(operator, JsonOperator::Ilike))
            }
            (JsonOperator::Like | JsonOperator::Ilike, _) => takes("a string"),
            (JsonOperator::In, Json::Array(members)) => self.is_in(members),
            (JsonOperator::NotIn, Json::Array(members)) if members.is_empty() => {
                Ok(Scalar::constant(true))
            }
            (JsonOperator::NotIn, Json::Array(members)) => self.is_not_in(members),
            (JsonOperator::In | JsonOperator::NotIn, _) => takes("an array"),
            (_, Json::Array(_) | Json::Object(_)) => takes("a single value"),
            (JsonOperator::Contains, _) => self.contains(value),
            (JsonOperator::Compare(Comparison::Ne), _) => {
                self.is_not_in(std::slice::from_ref(value))
            }
            (JsonOperator::Compare(comparison), _) => self.compare(comparison, value),
        }
    }

    fn is_present(&self) -> Scalar {
        self.read(JsonKind::IsNull).not().is_true()
    }

    fn compare(&self, comparison: Comparison, value: &Json) -> Result<Scalar> {
        let (kind, value) = plain(value)?;
        let literal = Scalar::literal(value)?;
        let by = |kind| Scalar::compare(comparison, self.read(kind), literal.clone());
        match kind {
            JsonKind::Integer => Scalar::coalesce(vec![by(kind)?, by(JsonKind::Number)?]),
            _ => by(kind),
        }
    }

    fn is_in(&self, members: &[Json]) -> Result<Scalar> {
        let (mut tests, mut by_kind) = (Vec::new(), Vec::<(JsonKind, Vec<Value>)>::new());
        for member in members {
            match plain(member)? {
                (JsonKind::IsNull, _) => tests.push(self.is_present().not()),
                (kind, value) => match by_kind.iter_mut().find(|(own, _)| *own == kind) {
                    Some((_, values)) => values.push(value),
                    None => by_kind.push((kind, vec![value])),
                },
            }
        }
        for (kind, values) in by_kind {
            let among = |kind| self.read(kind).is_in(values.clone());
            tests.push(match kind {
                JsonKind::Integer => {
                    Scalar::coalesce(vec![among(kind)?, among(JsonKind::Number)?])?
                }
                _ => among(kind)?,
            });
        }
        Ok(Scalar::any(tests))
    }

    fn is_not_in(&self, members: &[Json]) -> Result<Scalar> {
        Ok(Scalar::all(vec![self.is_present(), self.is_in(members)?.is_not_true()]))
    }

    fn contains(&self, value: &Json) -> Result<Scalar> {
        let (kind, wanted) = plain(value)?;
        let (wanted, itself) = match kind {
            JsonKind::IsNull => (Scalar::constant(true), Scalar::constant(false)),
            _ => (Scalar::literal(wanted)?, self.compare(Comparison::Eq, value)?),
        };
        let read = JsonRead { path: self.path.clone(), kind, elements: true };
        let args = [self.node(read, Type::List(Arc::new(kind.ty()))), wanted.convert(&kind.ty())];
        Ok(Scalar::any(vec![itself, Scalar::call(Function::ListContains, args, Type::Bool)]))
    }

    fn read(&self, kind: JsonKind) -> Scalar {
        self.node(JsonRead { path: self.path.clone(), kind, elements: false }, kind.ty())
    }

    fn node(&self, read: JsonRead, ty: Type) -> Scalar {
        Scalar::node(Op::Json(Arc::new(read)), [self.column.clone()], ty)
    }
}

impl JsonKind {
    fn ty(self) -> Type {
        match self {
            Self::IsNull | Self::Bool => Type::Bool,
            Self::Text => Type::Text,
            Self::Number => Type::Float64,
            Self::Integer => Type::Decimal(Decimal::MAX_PRECISION, 0),
        }
    }
}

fn operator_named(name: &str) -> Option<JsonOperator> {
    OPERATORS.iter().find(|(own, _)| *own == name).map(|(_, operator)| *operator)
}

/// A value of a filter, and how a document is read to compare it.
fn plain(value: &Json) -> Result<(JsonKind, Value)> {
    Ok(match value {
        Json::Null => (JsonKind::IsNull, Value::Null),
        Json::Bool(truth) => (JsonKind::Bool, Value::Bool(*truth)),
        Json::String(text) => (JsonKind::Text, Value::Text(text.clone())),
        Json::Number(number) => match number.as_i128() {
            Some(whole) if whole.unsigned_abs() >= EXACT_IN_FLOAT => {
                (JsonKind::Integer, Value::Int(whole))
            }
            _ => (JsonKind::Number, number.as_f64().map_or(Value::Null, Value::Float)),
        },
        _ => return type_error(format!("expected a single value, found {value}")),
    })
}
