//! The only place that writes SQL text. Knows no connection.

mod dialect;
pub(crate) mod files;
mod foreign;
mod literal;
pub(crate) mod postgres;
mod scalar;
mod select;
pub(crate) mod snapshot;
pub(crate) mod spark;
pub(crate) mod store;
mod template;

pub(crate) use dialect::CATALOG_SCHEMA;
pub use dialect::Dialect;
pub(crate) use select::Statement;
pub(crate) use template::Template;
