//! `relata init`, which creates a database and declares the tables of a schema file.

use std::path::PathBuf;

use clap::Args;
use relata::{OpenOptions, Schema};

use crate::arguments::{DatabaseArgs, read_text};
use crate::failure::{Failure, Outcome};
use crate::output::note;
use crate::text::count_of;

#[derive(Args)]
#[command(after_help = "Examples:
  relata init lab.duckdb lab.rel
  relata infer subjects.csv trials.csv | relata init lab.duckdb -")]
pub struct Init {
    #[command(flatten)]
    db: DatabaseArgs,
    /// Definitions in the schema language, or - for standard input
    #[arg(value_name = "SCHEMA.rel")]
    file: PathBuf,
}

impl Init {
    pub fn run(self) -> Outcome {
        let text = read_text(&self.file)?;
        let in_file = |error| Failure::in_schema_file(&self.file, error);
        if self.db.is_new_file() {
            // The schema is tried in memory first, so that a mistake leaves no empty database
            // behind.
            relata::Database::open(":memory:")?.declare(&text).map_err(in_file)?;
        }
        let database = self.db.open(&OpenOptions::new())?;
        let before = database.schema();
        database.declare(&text).map_err(in_file)?;
        note(summary(&before, &database.schema()));
        Ok(())
    }
}

fn summary(before: &Schema, after: &Schema) -> String {
    let tables = (after.tables().len() - before.tables().len()) as u64;
    let views = (after.views().len() - before.views().len()) as u64;
    match (tables, views) {
        (0, 0) => "nothing new to declare".to_owned(),
        (_, 0) => format!("declared {}", count_of(tables, "table")),
        _ => format!("declared {} and {}", count_of(tables, "table"), count_of(views, "view")),
    }
}
