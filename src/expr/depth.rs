//! Keeps values that are nested too deeply out of expressions, whose readers recurse.

use serde_json::Value as Json;

use crate::error::Result;
use crate::limits;
use crate::value::Value;

/// A tree that the user built, of any depth.
pub(super) trait Nested: Sized {
    /// Recurses no further than `levels`.
    fn is_deeper_than(&self, levels: usize) -> bool;

    /// Drops it without the recursion that `Drop` would use.
    fn dismantle(self);

    fn is_too_deep(&self) -> bool {
        self.is_deeper_than(limits::NESTING.most)
    }
}

pub(super) fn shallow<T: Nested>(tree: T) -> Result<T> {
    if tree.is_too_deep() {
        tree.dismantle();
        return Err(limits::NESTING.exceeded());
    }
    Ok(tree)
}

fn any_deeper<'a, T: Nested + 'a>(mut members: impl Iterator<Item = &'a T>, levels: usize) -> bool {
    levels == 0 || members.any(|member| member.is_deeper_than(levels - 1))
}

impl Nested for Json {
    fn is_deeper_than(&self, levels: usize) -> bool {
        match self {
            Self::Array(members) => any_deeper(members.iter(), levels),
            Self::Object(members) => any_deeper(members.values(), levels),
            _ => false,
        }
    }

    fn dismantle(self) {
        let mut pending = vec![self];
        while let Some(json) = pending.pop() {
            match json {
                Self::Array(members) => pending.extend(members),
                Self::Object(members) => pending.extend(members.into_values()),
                _ => {}
            }
        }
    }
}

impl Nested for Value {
    fn is_deeper_than(&self, levels: usize) -> bool {
        match self {
            Self::List(members) => members.is_deeper_than(levels),
            Self::Json(json) => json.is_deeper_than(levels),
            _ => false,
        }
    }

    fn dismantle(self) {
        vec![self].dismantle();
    }
}

impl Nested for Vec<Value> {
    fn is_deeper_than(&self, levels: usize) -> bool {
        any_deeper(self.iter(), levels)
    }

    fn dismantle(mut self) {
        while let Some(value) = self.pop() {
            match value {
                Value::List(members) => self.extend(members),
                Value::Json(json) => json.dismantle(),
                _ => {}
            }
        }
    }
}
