//! `relata copy`, which copies a database, or a subset of it, to another database or to a snapshot.

use std::fs;
use std::path::{PathBuf, is_separator};

use clap::Args;
use relata::{CopyOptions, Database, Expr, OpenOptions};

use crate::arguments::{ParseArgs, ReadOnlyDatabase};
use crate::failure::Outcome;
use crate::output::note;
use crate::text::count_of;

#[derive(Args)]
#[command(after_help = r#"Examples:
  relata copy lab.duckdb backup.duckdb
  relata copy lab.duckdb postgresql://localhost/lab
  relata copy lab.duckdb snapshots/january/
  relata copy lab.duckdb paper.duckdb --only 'Subject & {"cohort": "a"}'"#)]
pub struct Copy {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    /// The database to fill, which is new or has no tables: a file or a URL. A name that ends in /
    /// is a folder for a snapshot
    #[arg(value_name = "TO")]
    target: PathBuf,
    /// Copy only these rows of a table, all that depends on them, and all that these need. Repeat
    /// it to copy more
    #[arg(long, value_name = "EXPR")]
    only: Vec<String>,
    #[command(flatten)]
    parsing: ParseArgs,
}

impl Copy {
    pub fn run(self) -> Outcome {
        let from = self.input.open()?;
        let mut options = CopyOptions::new();
        for text in &self.only {
            let rows = Expr::parse_with(text, &self.parsing.options())?;
            self.parsing.strictness.heed(&rows, &from)?;
            options = options.only(&rows);
        }
        let rows = if self.is_to_folder() {
            from.write_snapshot_with(&self.target, &options)?
        } else {
            self.into_database(&from, &options)?
        };
        let tables = from.schema().tables().len() as u64;
        note(format!("copied {} in {}", count_of(rows, "row"), count_of(tables, "table")));
        Ok(())
    }

    fn is_to_folder(&self) -> bool {
        let name = self.target.to_string_lossy();
        self.target.is_dir() || (name.ends_with(is_separator) && !name.contains("://"))
    }

    fn into_database(self, from: &Database, options: &CopyOptions) -> Outcome<u64> {
        let target = self.input.db.moved_to(self.target);
        let is_new_file = target.is_new_file();
        let copied =
            target.open(&OpenOptions::new()).and_then(|to| Ok(from.copy_to_with(&to, options)?));
        if copied.is_err() && is_new_file {
            // The new file is empty. A failure to remove it is ignored, so that the copy's own
            // error is reported.
            let _ = fs::remove_file(&target.database);
        }
        copied
    }
}
