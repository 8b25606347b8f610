//! `for_each` and `populate`: a closure, run at each location of a level that needs it.
//!
//! A [`Step`] is checked against the schema into a `Job`. The runner surveys the level a page at a
//! time, and takes what is to do in chunks: claim, load, compute, save.

mod compute;
mod input;
mod job;
mod loaded;
mod location;
mod output;
mod pace;
mod path;
mod pending;
mod populate;
mod progress;
mod report;
mod runner;
mod save;
mod sharing;
mod step;
mod versions;

pub use input::StepInput;
pub use location::Location;
pub use report::{StepFailure, StepReport};
pub use step::{Step, StepError};
