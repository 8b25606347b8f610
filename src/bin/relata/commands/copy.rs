//! `relata copy`.

use std::fs;
use std::path::PathBuf;

use clap::Args;
use relata::OpenOptions;

use crate::arguments::Source;
use crate::failure::Outcome;
use crate::output::{count_of, note};

#[derive(Args)]
#[command(after_help = "Examples:
  relata copy lab.duckdb backup.duckdb
  relata copy lab.duckdb postgresql://localhost/lab")]
pub struct Copy {
    #[command(flatten)]
    source: Source,
    /// The database to fill, which is new or has no tables: a file or a URL
    #[arg(value_name = "TO")]
    target: PathBuf,
}

impl Copy {
    pub fn run(self) -> Outcome {
        let from = self.source.open()?;
        let target = self.source.location.moved_to(self.target);
        let is_new_file = target.is_new_file();
        let copied = target.open(&OpenOptions::new()).and_then(|to| Ok(from.copy_to(&to)?));
        if copied.is_err() && is_new_file {
            // It is empty, and the failure of the copy is the one to report.
            let _ = fs::remove_file(&target.database);
        }
        let tables = from.schema().tables().len() as u64;
        note(format!("copied {} in {}", count_of(copied?, "row"), count_of(tables, "table")));
        Ok(())
    }
}
