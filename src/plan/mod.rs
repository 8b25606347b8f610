//! The planner, which turns an expression and a schema into a checked plan. It knows no SQL text
//! and no engine.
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
mod assignment;
mod coverage;
mod dependents;
mod emulate;
mod explain;
mod filter;
mod formats;
mod hidden;
pub(crate) mod migration;
mod node;
mod parameters;
mod pinned;
pub(crate) mod provenance;
mod query;
mod rewrite;
pub(crate) mod scalar;
#[cfg(test)]
mod testing;
mod views;

pub(crate) use coverage::Check;
pub(crate) use emulate::{Abilities, AsOfJoins};
pub(crate) use filter::{leading_name, level_name};
pub(crate) use formats::outgrows_format_1;
pub(crate) use hidden::{Deferred, Holder};
pub(crate) use node::{
    JoinKind, Logic, Operator, Order, Pair, Pairs, Plan, Predicate, Question, Sort, computed,
};
pub(crate) use parameters::Parameters;
pub(crate) use query::{Query, tables_named};
pub(crate) use rewrite::Grouping;
pub(crate) use views::check_views;
