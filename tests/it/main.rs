//! Integration tests, in one binary so that they link once.

mod algebra;
mod api;
mod cli;
mod conformance;
mod files;
mod language;
mod pipeline;
#[cfg(all(unix, feature = "postgres", feature = "cli"))]
mod postgres;
mod project;
mod proof;
mod released;
mod schema;
#[cfg(all(unix, feature = "spark"))]
mod spark;
mod storage;
mod strings;
mod support;
mod values;
