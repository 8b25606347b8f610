//! The only place that writes SQL text. Knows no connection.

mod dialect;
mod literal;
pub(crate) mod store;

pub use dialect::Dialect;
