//! Saying to the library what the reference was told, and reading its answers back.

pub mod build;
pub mod load;
mod objects;
pub mod other_plans;
mod strings;
pub mod values;
