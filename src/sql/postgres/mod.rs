//! All the SQL that is PostgreSQL's own.

mod aggregates;
mod casts;
mod concurrency;
mod constraints;
mod extract;
mod floats;
mod functions;
mod inventory;
mod json;
mod literal;
mod names;
mod operators;
#[cfg(feature = "postgres")]
pub(crate) mod server;
mod storage;
mod syntax;
mod text;
mod types;

use super::Syntax;

/// PostgreSQL, as the type that implements the traits of an engine.
pub(super) struct Postgres;

/// PostgreSQL's syntax, with the helpers that all engines share.
const SYNTAX: Syntax = &Postgres;
