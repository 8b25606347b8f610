//! The planner and the SQL that it leads to, beyond what the conformance suites ask.

mod building;
mod keys;
mod messages;
mod objects;
mod optimizers;
mod parameters;
mod prepared;
mod rewrites;
mod routes;
mod size;
mod sql;
mod variables;
