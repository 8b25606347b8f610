//! All the SQL that is DuckDB's own.

mod aggregates;
mod casts;
mod functions;
pub(crate) mod instance;
mod inventory;
mod json;
mod like;
pub(crate) mod parquet;
mod rewriter;
mod storage;
mod syntax;

use super::Syntax;

/// DuckDB, as the type that implements the traits of an engine.
pub(crate) struct DuckDb;

/// DuckDB's syntax, with the helpers that all engines share.
pub(crate) const SYNTAX: Syntax = &DuckDb;
