//! All the SQL that is Spark's own. relata only reads from Spark, so there is no storage here.

mod aggregates;
mod casts;
mod functions;
mod json;
mod literal;
mod numbers;
mod operators;
#[cfg(feature = "spark")]
mod settings;
mod syntax;
mod text;
mod types;

#[cfg(feature = "spark")]
pub(crate) use self::settings::SETTINGS;
use super::Syntax;

/// Spark, as the type that implements the traits of an engine.
pub(super) struct Spark;

/// Spark's syntax, with the helpers that all engines share.
const SYNTAX: Syntax = &Spark;
