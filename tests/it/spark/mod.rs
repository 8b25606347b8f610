//! What only Spark has. These need a cluster, which `run` in this folder starts.

mod answers;
pub mod cluster;
mod failures;
mod parameters;
mod relay;
mod runtimes;
mod tables;
