//! The types that a generated module is made of; see [`Schema::to_rust`](crate::Schema::to_rust).
//!
//! Each table is a [`Relation`], and its fields are [`Attr`]s. Both lower to a plain [`Expr`], so
//! the compiler checks names and the types of comparisons, and the planner checks headings.

mod attr;
mod kinds;
mod relation;
mod term;

pub use attr::Attr;
pub use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
pub use kinds::{AttrType, Comparable, Moment, NoValue, Number, Text};
pub use relation::Relation;
pub use serde;
pub use term::Term;
pub use uuid::Uuid;

use crate::expr::Expr;

/// A JSON document.
pub type Json = serde_json::Value;

/// The table or view of this name, as a constant.
#[track_caller]
pub const fn table(name: &'static str) -> Expr {
    Expr::constant(name)
}

/// Defines the tests of a subject whose values are of the kind `$kind`, and which has `to_field`.
macro_rules! typed_tests {
    ($kind:ty) => {
        typed_tests!($kind, eq "equals", ne "differs from", lt "is less than", le "is at most");
        typed_tests!($kind, gt "is greater than", ge "is at least");

        /// Holds from `low` to `high`, both included.
        #[track_caller]
        pub fn between(
            &self,
            low: impl Comparable<$kind> + Into<Value>,
            high: impl Comparable<$kind> + Into<Value>,
        ) -> Cond {
            self.to_field().between(low, high)
        }

        /// Holds where the value is one of `values`.
        #[track_caller]
        pub fn isin(&self, values: impl IntoIterator<Item: Comparable<$kind> + Into<Value>>) -> Cond {
            self.to_field().isin(values)
        }

        /// Holds where the value is NULL.
        #[track_caller]
        pub fn is_null(&self) -> Cond {
            self.to_field().is_null()
        }

        /// Holds where the whole text matches a regular expression.
        #[track_caller]
        pub fn matches(&self, pattern: impl Into<TextPattern> + Comparable<$kind>) -> Cond {
            self.to_field().matches(pattern)
        }

        /// Holds where a part of the text matches a regular expression.
        #[track_caller]
        pub fn finds(&self, pattern: impl Into<TextPattern> + Comparable<$kind>) -> Cond {
            self.to_field().finds(pattern)
        }
    };
    ($kind:ty, $($method:ident $meaning:literal),+) => {$(
        #[doc = concat!("Holds where the value ", $meaning, " `other`.")]
        #[track_caller]
        pub fn $method(&self, other: impl Comparable<$kind> + Into<Comparand>) -> Cond {
            self.to_field().$method(other)
        }
    )+};
}

use typed_tests;
