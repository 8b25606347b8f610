//! Object filters with options.

use super::{Cond, ObjectOptions, Test};

/// An object filter that says how its operators are spelt.
///
/// A JSON object or a [`Key`](crate::Key) is an object filter as it is. This is for documents whose
/// own keys end like an operator (`opt_in`) or start with `$`.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// let heavy = ObjectFilter::new(key! {mass__gt: 15}).double_underscore();
/// assert_eq!(Bird.where_(heavy).column::<i32>(&db, "bird")?, [2]);
/// # Ok::<(), relata::Error>(())
/// ```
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
