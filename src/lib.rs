//! Relational query algebra for scientific data: immutable lazy queries, checked against a graph
//! of the schema and compiled to SQL.
//!
//! ```
//! use relata::prelude::*;
//!
//! tables!(Subject, Trial, Age);
//!
//! let db = Database::open(":memory:")?;
//! db.declare(
//!     "@manual Subject
//!      subject : int32
//!
//!      @manual Trial
//!      -> Subject
//!      trial : int32
//!
//!      @variable Age
//!      -> Subject
//!      ---
//!      value : int32",
//! )?;
//! db.insert(Subject, [key! {subject: 1}, key! {subject: 2}])?;
//! db.insert(Trial, [key! {subject: 1, trial: 1}, key! {subject: 2, trial: 1}])?;
//! db.save(Age, [key! {subject: 1, value: 34}, key! {subject: 2, value: 61}])?;
//!
//! let older = Trial.where_(Age.gt(50));
//! assert_eq!(older.column::<i32>(&db, "subject")?, [2]);
//! # Ok::<(), relata::Error>(())
//! ```
//!
//! | to | start at |
//! | --- | --- |
//! | open a database, declare tables, write and delete | [`Database`], [`Transaction`] |
//! | build a query | [`tables!`], [`Expr`], [`attrs!`], [`U`], [`Top`], [`Expr::parse`] |
//! | filter it | [`Cond`], [`key!`], [`col`], [`sql()`], [`Expr::where_`] |
//! | run it | [`Expr::fetch`], [`Expr::fetch_as`], [`Expr::stream`], [`Expr::prepare`] |
//! | check or compile it with no database | [`Schema`], [`Expr::heading`], [`Expr::to_sql`] |
//! | read and write files | [`Database::import`], [`Expr::export`], [`infer`] |
//! | compute at each location of a level | [`Expr::for_each`], [`Expr::populate`], [`Step`] |
//! | handle a refusal | [`Error`], [`ErrorKind`] |
//!
//! The manual is in the repository's `docs` folder.
//!
//! # Conventions
//!
//! - Building never fails. A query is checked when it meets a schema.
//! - A method that ends in `_with` takes options, last and by reference.
//! - Values are those of `chrono` 0.4, `uuid` 1 and `serde_json` 1, and rows pass through `serde`.
//!   Batches are those of the [`arrow`] that this crate re-exports.

#![warn(missing_debug_implementations, unreachable_pub)]

mod database;
mod engine;
mod error;
mod expr;
mod files;
mod limits;
mod pipeline;
mod plan;
pub mod prelude;
mod rows;
mod schema;
mod shared;
mod sql;
mod syntax;
mod value;

pub use arrow;

pub use database::{
    CancelToken, Database, DeleteOptions, Input, OpenOptions, Prepared, Removal, Removed, Run,
    Source, Stream, TableName, Transaction, Violation, WriteOptions, WriteReport,
};
pub use error::{Caller, Error, ErrorKind, Place, Result};
pub use expr::{
    AggrOptions, Attrs, Col, Comparand, Cond, Expr, Field, Formula, JoinOptions, ObjectFilter,
    RestrictOptions, TextPattern, Top, U, all, any, col, raw_sql, sql,
};
pub use files::{
    DateOrder, DecimalMark, ExportOptions, Format, ImportOptions, ImportProgress, ImportReport,
    infer, infer_with,
};
pub use pipeline::{Location, Step, StepError, StepFailure, StepInput, StepReport};
pub use rows::Rows;
pub use schema::{
    Attribute, Collection, Diagram, Heading, Lineage, Names, Schema, Table, Tier, View,
};
pub use sql::Dialect;
pub use syntax::ParseOptions;
pub use value::{Decimal, Key, Type, Value};

/// Has the tests compile and run every Rust snippet of the manual.
#[cfg(doctest)]
mod manual {
    macro_rules! pages {
        ($($page:ident = $path:literal,)*) => {
            $(#[doc = include_str!(concat!("../", $path, ".md"))] mod $page {})*
        };
    }

    pages! {
        readme = "README",
        dimension_expressions = "docs/dimension-expressions",
        export = "docs/export",
        filters = "docs/filters",
        import = "docs/import",
        object_filters = "docs/object-filters",
        operators = "docs/operators",
        pipelines = "docs/pipelines",
        postgresql = "docs/postgresql",
        reuse = "docs/reuse",
        schema = "docs/schema",
        spark = "docs/spark",
        storage_format = "docs/storage-format",
        text_language = "docs/text-language",
        tutorial = "docs/tutorial",
        variables = "docs/variables",
        writing = "docs/writing",
    }
}
