//! Object filters with options.

use super::{Cond, ObjectOptions, Test};

/// An object filter that says how its operators are spelt.
///
/// A JSON object or a [`Key`](crate::Key) is an object filter as it is. This is for documents whose
/// own keys end like an operator (`opt_in`) or start with `$`.
#[derive(Clone, Debug)]
#[must_use]
pub struct ObjectFilter {
    filter: Cond,
    options: ObjectOptions,
}

impl ObjectFilter {
    /// Reads both `age_gt` and `{"age": {"$gt": ..}}` inside JSON columns.
    pub fn new(filter: impl Into<Cond>) -> Self {
        Self { filter: filter.into(), options: ObjectOptions::default() }
    }

    /// Inside JSON columns, reads only `$` operators, and never splits a key.
    pub fn explicit_only(mut self) -> Self {
        (self.options.explicit, self.options.suffixes) = (true, false);
        self
    }

    /// Inside JSON columns, reads only suffixes.
    pub fn suffixes_only(mut self) -> Self {
        (self.options.explicit, self.options.suffixes) = (false, true);
        self
    }

    /// A suffix follows two underscores: `age__gt`.
    pub fn double_underscore(mut self) -> Self {
        self.options.delimiter = "__";
        self
    }
}

impl From<ObjectFilter> for Cond {
    fn from(ObjectFilter { filter, options }: ObjectFilter) -> Self {
        Self::new(Test::Object { filter, options })
    }
}
