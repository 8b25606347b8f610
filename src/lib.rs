//! Relational query algebra for scientific data.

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
