//! How large an input may be. `docs/limits.md` states each of these.

use crate::error::{Error, ErrorKind, Result};

/// A bound on one measure of an input.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) max: usize,
    measure: &'static str,
}

pub(crate) const NESTING: Limit = Limit::new(200, "levels of nesting");
pub(crate) const TEXT_BYTES: Limit = Limit::new(64 << 20, "bytes of text");
pub(crate) const TOKENS: Limit = Limit::new(5_000_000, "words and signs in one text");
pub(crate) const COPIED_BYTES: Limit = Limit::new(16 << 20, "bytes copied from named values");
pub(crate) const STRING_BYTES: Limit = Limit::new(4 << 20, "bytes in one string");
pub(crate) const STRING_OPERATORS: Limit = Limit::new(200_000, "operators in one string");
pub(crate) const STRING_NODES: Limit = Limit::new(1_000_000, "terms in one string");
pub(crate) const COPIED_TERMS: Limit = Limit::new(100_000, "terms copied from earlier formulas");
pub(crate) const WINDOW_REACH: Limit = Limit::new(1_000_000_000, "rows of reach in a window");
pub(crate) const PATTERN_BYTES: Limit = Limit::new(10_000, "bytes in a pattern");
pub(crate) const PADDED_LENGTH: Limit = Limit::new(1 << 20, "characters in a padded text");
pub(crate) const REPLACED_GROWTH: Limit = Limit::new(16 << 20, "characters added by one replace");
pub(crate) const ATTRIBUTES: Limit = Limit::new(10_000, "attributes in one table");
pub(crate) const PLAN_NODES: Limit = Limit::new(200_000, "steps in a plan");
pub(crate) const ALTERNATIONS: Limit = Limit::new(1_000, "ANDs and ORs inside one another");
pub(crate) const FROM_ITEMS: Limit = Limit::new(2_000, "tables and subqueries in one statement");
pub(crate) const SPARK_TABLES: Limit = Limit::new(500, "readings of tables in one query on Spark");
pub(crate) const SPARK_TERMS: Limit =
    Limit::new(2_000, "terms copied from computed attributes on Spark");
pub(crate) const DIMENSIONS: Limit = Limit::new(32, "dimensions in an array");
pub(crate) const OBJECT_VALUES: Limit = Limit::new(10_000_000, "values in one object");
pub(crate) const OBJECT_BYTES: Limit = Limit::new(1 << 30, "bytes in one object");
pub(crate) const ROUTES: Limit = Limit::new(10_000, "routes from one target");

impl Limit {
    const fn new(max: usize, measure: &'static str) -> Self {
        Self { max, measure }
    }

    pub(crate) fn check(self, size: usize) -> Result<()> {
        if size <= self.max { Ok(()) } else { Err(self.exceeded()) }
    }

    pub(crate) fn exceeded(self) -> Error {
        let Self { max, measure } = self;
        Error::new(ErrorKind::Limit, format!("more than {max} {measure}"))
    }
}
pub(crate) const VARIANTS: Limit = Limit::new(10_000, "variants in one sweep");
