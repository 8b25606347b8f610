//! `relata migrate`, which brings a database in line with an edited schema file, and `migrations`.

use std::path::PathBuf;

use clap::Args;
use relata::MigrateOptions;

use super::confirm::{Action, Confirmation};
use crate::arguments::{DatabaseArgs, ReadOnlyDatabase, read_text};
use crate::failure::{Failure, Outcome};
use crate::output::{note, print};
use crate::text::{count_of, printable};

#[derive(Args)]
#[command(after_help = "Examples:
  relata migrate lab.duckdb lab.rel
  relata migrate lab.duckdb lab.rel --rename Subject=Participant --rename Subject.age=years --yes")]
pub struct Migrate {
    #[command(flatten)]
    db: DatabaseArgs,
    /// The edited definitions, or - for standard input
    #[arg(value_name = "SCHEMA.rel")]
    file: PathBuf,
    /// A table, a view or a Table.attribute that has another name in the file
    #[arg(long, value_name = "OLD=NEW", value_parser = old_and_new)]
    rename: Vec<(String, String)>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Migrate {
    pub fn run(self) -> Outcome {
        let (text, database) = (read_text(&self.file)?, self.db.open_for_writing()?);
        let options =
            self.rename.iter().fold(MigrateOptions::new(), |all, (old, new)| all.rename(old, new));
        let in_file = |error| Failure::in_schema_file(&self.file, error);
        let migration = database.plan_migration(&text, &options).map_err(in_file)?;
        for (old, new) in migration.likely_renames() {
            note(printable(&format!("hint: if '{old}' was renamed, add --rename {old}={new}")));
        }
        if migration.is_empty() {
            note(migration);
            return Ok(());
        }
        self.confirmation.obtain(Action { verb: "apply", done: "changed" }, &migration)?;
        database.migrate(&migration)?;
        note(format!("made {}", count_of(migration.changes().len() as u64, "change")));
        Ok(())
    }
}

fn old_and_new(pair: &str) -> Result<(String, String), String> {
    let names = pair.split_once('=').filter(|(old, new)| !old.is_empty() && !new.is_empty());
    names.map(|(old, new)| (old.into(), new.into())).ok_or_else(|| "expected OLD=NEW".into())
}

#[derive(Args)]
#[command(after_help = "Example:\n  relata migrations lab.duckdb")]
pub struct Migrations {
    #[command(flatten)]
    input: ReadOnlyDatabase,
}

impl Migrations {
    pub fn run(self) -> Outcome {
        self.input.open()?.migrations()?.iter().try_for_each(print)
    }
}
