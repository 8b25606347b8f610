//! Saying to the library what the reference was told, and reading its answers back.

pub mod build;
pub mod load;
mod objects;
mod strings;
pub mod unoptimized;
pub mod values;
