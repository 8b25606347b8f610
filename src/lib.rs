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
//! | have the compiler check names and types | [`Schema::to_rust`], [`typed`] |
//! | filter it | [`Cond`], [`key!`], [`col`], [`sql()`], [`Expr::where_`] |
//! | analyse it | [`Expr::gather`], [`Expr::window`], [`Top::per`], [`Expr::at`], [`Expr::pivot`], [`Expr::extend_asof`] |
//! | run it | [`Expr::fetch`], [`Expr::fetch_as`], [`Expr::stream`], [`Expr::prepare`] |
//! | check or compile it with no database | [`Schema`], [`Expr::heading`], [`Expr::to_sql`] |
//! | keep arrays, objects and files | [`NdArray`], [`Object`], [`Attachment`], [`Database::define_store`] |
//! | read and write files | [`Database::import`], [`Expr::export`], [`infer`] |
//! | compute at each location of a level | [`Expr::for_each`], [`Expr::populate`], [`Step`], [`Pipeline`] |
//! | keep a query or a search through runs | [`Database::define_view`], [`Database::define_chain`] |
//! | change a schema, or correct a key | [`Database::plan_migration`], [`Database::migrate`], [`Database::rekey`] |
//! | copy or check a whole database | [`Database::copy_to`], [`Database::write_snapshot`], [`Database::verify`] |
//! | handle an error | [`Error`], [`ErrorKind`], [`Warning`] |
//!
//! The same queries run on DuckDB, on PostgreSQL and, for reading, on Spark. [`Database::open`]
//! chooses the engine from the location. A longer manual is in the repository's `docs` folder.
//!
//! # Terms
//!
//! - An *attribute* is a named, typed column. A *heading* is the attributes of a table or a query,
//!   with its primary key.
//! - A *variable* is a table of one measurement that keeps every version, like `Age` above. Its
//!   *level* is what it has one measurement for, here a subject, and a *location* is one value of
//!   the level's key.
//! - A *run* is the name that a version is saved under, and a *chain* is a named, ordered search
//!   through runs.
//! - A *step* is one computation of a pipeline, which is called at each location of a level.
//! - A *snapshot* is a whole database as a folder of Parquet files.
//!
//! # Conventions
//!
//! - Building a query never fails. It is checked against a schema when it is run or compiled.
//! - A method that ends in `_with` takes options, last and by reference.
//! - Dates and times, UUIDs and JSON use the types of `chrono` 0.4, `uuid` 1 and `serde_json` 1.
//!   Rows pass through `serde`, and batches use the version of [`arrow`] that this crate re-exports.

#![warn(missing_debug_implementations, unreachable_pub)]

mod database;
mod engine;
mod error;
mod expr;
mod files;
mod generate;
mod limits;
mod pipeline;
mod plan;
pub mod prelude;
mod rows;
mod schema;
mod shared;
mod sql;
mod syntax;
pub mod typed;
mod value;

pub use arrow;
pub use num_complex::Complex;

pub use database::{
    AppliedMigration, CancelToken, Cleaning, CopyOptions, Database, DeleteOptions, Input,
    MigrateOptions, Migration, OpenOptions, Prepared, Rekeyed, Rekeying, Removal, Removed, Run,
    SchemaChange, Source, Store, Stream, TableName, Transaction, Violation, WriteOptions,
    WriteReport,
};
#[cfg(feature = "mysql")]
pub use database::{CopyReport, Mysql};
pub use error::{Error, ErrorKind, Place, Result, Warning, WarningKind};
pub use expr::{
    AggrOptions, AttrName, Attrs, Col, Comparand, Cond, Expr, Field, Fields, Formula, JoinOptions,
    ObjectFilter, Per, RestrictOptions, SortTerm, TextPattern, Top, U, Window, all, any, col,
    raw_sql, sql,
};
pub use files::{
    DateOrder, DecimalMark, ExportOptions, Format, ImportOptions, ImportProgress, ImportReport,
    infer, infer_with,
};
pub use pipeline::{
    Location, Pipeline, PipelineReport, Step, StepError, StepFailure, StepInput, StepProgress,
    StepReport,
};
pub use rows::Rows;
pub use schema::{
    Attribute, Collection, Diagram, Heading, Lineage, Names, Schema, Table, Tier, View,
};
pub use sql::Dialect;
pub use syntax::ParseOptions;
pub use value::{
    ArrayType, Attachment, Decimal, Element, ElementType, Key, NdArray, Object, Type, Value,
};

/// What relata's own command and bindings need beyond the public API. Like any item that the
/// documentation hides, it may change in any release.
#[doc(hidden)]
pub mod bindings {
    pub use crate::error::Caller;
    pub use crate::pipeline::Given;
    pub use crate::syntax::Fragment;
}

/// Includes the manual's pages, so that their Rust snippets are compiled and run as doctests.
#[cfg(doctest)]
mod manual {
    macro_rules! pages {
        ($($page:ident = $path:literal,)*) => {
            $(#[doc = include_str!(concat!("../", $path, ".md"))] mod $page {})*
        };
    }

    pages! {
        readme = "README",
        analysis = "docs/analysis",
        changing_a_schema = "docs/changing-a-schema",
        dimension_expressions = "docs/dimension-expressions",
        export = "docs/export",
        filters = "docs/filters",
        import = "docs/import",
        install = "docs/install",
        large_values = "docs/large-values",
        object_filters = "docs/object-filters",
        operating = "docs/operating",
        operators = "docs/operators",
        other_databases = "docs/other-databases",
        pipelines = "docs/pipelines",
        postgresql = "docs/postgresql",
        reuse = "docs/reuse",
        rust = "docs/rust",
        schema = "docs/schema",
        spark = "docs/spark",
        text_language = "docs/text-language",
        tutorial = "docs/tutorial",
        variables = "docs/variables",
        writing = "docs/writing",
    }
}
