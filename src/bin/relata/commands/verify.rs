//! `relata verify`, which checks that the data obeys the keys and references of its schema.

use clap::Args;

use crate::arguments::ReadOnlyDatabase;
use crate::failure::{Failure, Outcome};
use crate::output::{note, print_regardless};
use crate::text::count_of;

#[derive(Args)]
#[command(after_help = "Example:\n  relata verify sc://cluster:15002 --schema survey.rel")]
pub struct Verify {
    #[command(flatten)]
    input: ReadOnlyDatabase,
}

impl Verify {
    pub fn run(self) -> Outcome {
        let violations = self.input.open()?.verify()?;
        if violations.is_empty() {
            note("every table is as the schema describes it");
            return Ok(());
        }
        violations.iter().try_for_each(print_regardless)?;
        Err(Failure::refused(format!("found {}", count_of(violations.len() as u64, "violation"))))
    }
}
