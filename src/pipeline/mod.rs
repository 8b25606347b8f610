//! Pipelines: `for_each` and `populate` call a closure at each location of a level that needs it.
//!
//! A [`Step`] is checked against the schema, which gives a `Job`. The runner then surveys the level
//! a page at a time, to find the locations that are new or stale. It takes those in chunks, each of
//! which is claimed, loaded, computed and saved.

mod chunk_size;
mod claims;
mod compute;
mod input;
mod job;
mod loaded;
mod location;
mod output;
mod path;
mod pending;
mod populate;
mod progress;
mod report;
mod returned;
mod runner;
mod save;
mod step;
mod versions;

pub use input::StepInput;
pub use location::Location;
pub use report::{StepError, StepFailure, StepReport};
pub use step::Step;
