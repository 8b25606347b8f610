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
//! An [`Expr`] is a query, and a [`Cond`] restricts one. A [`Database`] runs and writes, and a
//! [`Schema`] alone is enough to check a query or compile it. The manual is in the repository's
//! `docs` folder.

mod database;
mod engine;
mod error;
mod expr;
mod files;
mod limits;
mod pipeline;
mod plan;
pub mod prelude;
mod schema;
mod shared;
mod sql;
mod syntax;
mod value;

pub use arrow;

// Each folder's `mod.rs` names what it makes public.
pub use database::*;
pub use error::*;
pub use expr::*;
pub use files::*;
pub use pipeline::*;
pub use schema::*;
pub use sql::*;
pub use syntax::text::*;
pub use value::*;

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
        storage_format = "docs/storage-format",
        text_language = "docs/text-language",
        tutorial = "docs/tutorial",
        variables = "docs/variables",
        writing = "docs/writing",
    }
}
