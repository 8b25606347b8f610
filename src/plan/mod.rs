//! An expression and a schema become a checked plan. Knows no SQL text and no engine.
//!
//! `StepLength.where(Age > 50)` becomes
//!
//! ```text
//! #1 StepLength
//! #2 Age
//! #3 #2 where value > 50
//! #4 #1 where it matches #3 on (subject)
//! ```
//!
//! with the checks that `Age` was saved, and that it has a record for each subject of `StepLength`.

mod algebra;
mod check;
mod explain;
mod filter;
mod gaps;
mod node;
mod origin;
mod parameters;
mod predicate;
pub(crate) mod provenance;
mod query;
mod rewrite;
pub(crate) mod scalar;
mod steps;
mod views;
mod walk;

pub(crate) use check::Check;
pub(crate) use filter::{leading_name, level_name};
pub(crate) use node::{JoinKind, Order, Pair, Pairs, Plan, Sort, Step};
pub(crate) use parameters::Parameters;
pub(crate) use predicate::{Logic, Predicate};
pub(crate) use query::Query;
pub(crate) use rewrite::Grouping;
pub(crate) use steps::computed;
pub(crate) use views::{check_view, check_views};
