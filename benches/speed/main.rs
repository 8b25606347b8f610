//! relata against hand-written SQL in DuckDB. `docs/performance.md` has the method and the table.
//!
//! `cargo bench --bench speed` runs it all; words after `--` choose sections or rows.

#[path = "../common/mod.rs"]
pub mod common;
mod compiling;
mod growth;
mod importing;
mod memory;
mod reading;
mod study;
mod writing;

use self::common::Result;
use self::common::report::Report;

fn main() -> Result {
    if let Some(outcome) = memory::as_child() {
        return outcome;
    }
    let mut report = Report::from_arguments();
    for section in
        [reading::run, writing::run, importing::run, compiling::run, growth::run, memory::run]
    {
        section(&mut report)?;
    }
    Ok(())
}
