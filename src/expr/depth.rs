//! Refuses values that are nested too deeply, since the code that walks an expression recurses into
//! them.

use serde_json::Value as Json;

use crate::error::Result;
use crate::limits;
use crate::value::Value;

/// A tree that the user built, of any depth.
pub(super) trait Nested: Sized {
    /// Whether the tree has more than `levels` levels. The check itself recurses no further than
    /// that.
    fn is_deeper_than(&self, levels: usize) -> bool;

    /// Drops the tree in a loop, since `Drop` would recurse and could overflow the stack.
    fn drop_iteratively(self);

    fn is_too_deep(&self) -> bool {
        self.is_deeper_than(limits::NESTING.max)
    }
}

pub(super) fn check_depth<T: Nested>(tree: T) -> Result<T> {
    if tree.is_too_deep() {
        tree.drop_iteratively();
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

    fn drop_iteratively(self) {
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

    fn drop_iteratively(self) {
        vec![self].drop_iteratively();
    }
}

impl Nested for Vec<Value> {
    fn is_deeper_than(&self, levels: usize) -> bool {
        any_deeper(self.iter(), levels)
    }

    fn drop_iteratively(mut self) {
        while let Some(value) = self.pop() {
            match value {
                Value::List(members) => self.extend(members),
                Value::Json(json) => json.drop_iteratively(),
                _ => {}
            }
        }
    }
}
