//! The only place that writes SQL text. It knows nothing of connections.
//!
//! `select`, `scalar` and `storage` write what all engines share. Wherever engines differ they ask
//! [`QuerySyntax`] or [`storage::Storage`], which each engine implements in a folder of its own.
//!
//! An *atom* is SQL text that is safe beside any operator, such as a name, a call or anything in
//! brackets.

mod dialect;
pub(crate) mod duckdb;
mod literal;
mod parameterized;
pub(crate) mod postgres;
mod query_syntax;
mod scalar;
mod select;
pub(crate) mod spark;
pub(crate) mod storage;

pub use dialect::Dialect;
pub(crate) use dialect::{Backend, Tables};
pub(crate) use parameterized::Parameterized;
pub(crate) use query_syntax::{CATALOG_SCHEMA, QuerySyntax, Syntax};
pub(crate) use select::{Attachment, Statement};
