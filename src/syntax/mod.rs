//! Readers for the languages that queries are written in.

pub(crate) mod dimension;
pub(crate) mod sql;
pub(crate) mod term;
pub(crate) mod text;

pub use text::ParseOptions;
