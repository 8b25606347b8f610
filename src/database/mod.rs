//! A database: its catalog, and reading and writing it.

mod rows;

pub use rows::Rows;
