//! Integration tests, in one binary so that they link once.

mod algebra;
mod analysis;
mod api;
mod children;
mod cli;
mod conformance;
mod files;
mod idioms;
mod imports;
#[cfg(all(prebuilt_duckdb, target_os = "linux", target_env = "gnu"))]
mod install;
mod language;
mod large;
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
mod typed;
mod values;
mod warnings;
