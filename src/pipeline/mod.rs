//! Pipelines: `for_each` and `populate` call a closure at each location of a level that needs it.
//!
//! A [`Step`] is checked against the schema, which gives a `Job` for each variant of its sweep. The
//! runner then surveys the level a page at a time, to find the locations that are new or stale. It
//! takes those in chunks, each of which is claimed, loaded, computed and saved.

mod amend;
mod chunk_size;
mod compute;
mod graph;
mod input;
mod job;
mod listeners;
mod loaded;
mod location;
mod output;
mod path;
mod pending;
mod populate;
mod progress;
mod query;
mod report;
mod returned;
mod run;
mod runner;
mod save;
mod step;
mod sweep;
mod versions;
mod writing;

pub use graph::Pipeline;
pub use input::StepInput;
pub use location::{Given, Location};
pub use progress::StepProgress;
pub use report::{PipelineReport, StepError, StepFailure, StepReport};
pub use step::Step;
