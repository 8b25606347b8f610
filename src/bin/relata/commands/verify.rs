//! `relata verify`.

use clap::Args;

use crate::arguments::Source;
use crate::failure::{Failure, Outcome};
use crate::output::{count_of, note, print};

#[derive(Args)]
#[command(after_help = "Example:\n  relata verify sc://cluster:15002 --schema survey.rel")]
pub struct Verify {
    #[command(flatten)]
    source: Source,
}

impl Verify {
    pub fn run(self) -> Outcome {
        let violations = self.source.open()?.verify()?;
        if violations.is_empty() {
            note("every table is as the schema describes it");
            return Ok(());
        }
        violations.iter().try_for_each(print)?;
        Err(Failure::refused(format!("found {}", count_of(violations.len() as u64, "violation"))))
    }
}
