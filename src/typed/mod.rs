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
