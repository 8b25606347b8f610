//! Random queries, answered by the library and by a reference evaluator. See `docs/testing.md`.

mod agreement;
mod deletes;
mod laws;
mod library;
mod migrations;
mod queries;
mod random;
mod reach;
mod reference;
mod regressions;
mod routes;
mod same_questions;
mod small_writes;
mod subsets;
mod trial;
