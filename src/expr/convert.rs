//! What converts into a condition.

use arrow::array::RecordBatch;
use serde_json::Value as Json;

use super::depth::{Nested, check_depth};
use super::{Cond, Expr, Language, Test, Top, any};
use crate::error::{Error, ErrorKind};
use crate::limits;
use crate::value::Key;

impl From<bool> for Cond {
    fn from(holds: bool) -> Self {
        Self::new(Test::Constant(holds))
    }
}

impl From<String> for Cond {
    fn from(text: String) -> Self {
        Self::string(text, Language::ByContext)
    }
}

impl From<&str> for Cond {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Expr> for Cond {
    fn from(expr: Expr) -> Self {
        Self::new(Test::Matches(expr))
    }
}

impl From<Top> for Cond {
    fn from(top: Top) -> Self {
        top.per.check().map_or_else(Self::invalid, |()| Self::new(Test::Top(top)))
    }
}

impl From<RecordBatch> for Cond {
    fn from(rows: RecordBatch) -> Self {
        Self::new(Test::Batch { rows, fetched: false })
    }
}

impl From<Key> for Cond {
    fn from(key: Key) -> Self {
        check_depth(key.values)
            .map_or_else(Self::invalid, |values| Self::new(Test::Key(Key { values, ..key })))
    }
}

impl From<&Key> for Cond {
    fn from(key: &Key) -> Self {
        if key.values.is_too_deep() {
            return Self::invalid(limits::NESTING.exceeded());
        }
        Self::new(Test::Key(key.clone()))
    }
}

/// An object, or an array of them. Other JSON is refused when the expression is checked, so a
/// string in a stranger's filter is never read as SQL.
impl From<Json> for Cond {
    fn from(json: Json) -> Self {
        check_depth(json).map_or_else(Self::invalid, object_filter)
    }
}

impl From<&Json> for Cond {
    fn from(json: &Json) -> Self {
        if json.is_too_deep() {
            return Self::invalid(limits::NESTING.exceeded());
        }
        object_filter(json.clone())
    }
}

fn object_filter(json: Json) -> Cond {
    match json {
        Json::Object(members) => Cond::new(Test::Key(members.into_iter().collect())),
        Json::Array(filters) => any(filters.into_iter().map(object_filter)),
        scalar => Cond::invalid(Error::new(
            ErrorKind::Type,
            format!("a JSON filter is an object or an array of objects, not {scalar}"),
        )),
    }
}

macro_rules! by_cloning {
    ($($owned:ty),*) => {$(
        impl From<&$owned> for Cond {
            fn from(source: &$owned) -> Self {
                source.clone().into()
            }
        }
    )*};
}

by_cloning!(String, Expr, Top, RecordBatch, super::ObjectFilter);

impl From<&Cond> for Cond {
    fn from(cond: &Cond) -> Self {
        cond.clone()
    }
}

impl<C: Into<Cond>> From<Vec<C>> for Cond {
    fn from(conds: Vec<C>) -> Self {
        any(conds)
    }
}

impl<C: Into<Cond>, const N: usize> From<[C; N]> for Cond {
    fn from(conds: [C; N]) -> Self {
        any(conds)
    }
}

impl<C: Into<Cond> + Clone> From<&[C]> for Cond {
    fn from(conds: &[C]) -> Self {
        any(conds.iter().cloned())
    }
}

impl<C: Into<Cond> + Clone> From<&Vec<C>> for Cond {
    fn from(conds: &Vec<C>) -> Self {
        conds.as_slice().into()
    }
}

impl<C: Into<Cond> + Clone, const N: usize> From<&[C; N]> for Cond {
    fn from(conds: &[C; N]) -> Self {
        conds.as_slice().into()
    }
}
