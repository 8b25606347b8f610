//! `relata store` and `clean`, which look after the folders that hold large values.

use std::path::PathBuf;

use clap::Args;
use relata::OpenOptions;

use crate::arguments::DatabaseArgs;
use crate::failure::Outcome;
use crate::output::{note, print};
use crate::text::{count_of, printable};

#[derive(Args)]
#[command(after_help = "Examples:
  relata store postgresql://localhost/lab raw /mnt/recordings
  relata store lab.duckdb")]
pub struct Store {
    #[command(flatten)]
    db: DatabaseArgs,
    /// The name that follows the @ of a type. Without it, the stores are listed
    #[arg(requires = "folder")]
    name: Option<String>,
    /// The folder to record, which is made if need be
    folder: Option<PathBuf>,
}

impl Store {
    pub fn run(self) -> Outcome {
        if let Some((name, folder)) = self.name.zip(self.folder) {
            return Ok(self.db.open_for_writing()?.define_store(&name, folder)?);
        }
        self.db.open(&OpenOptions::new().read_only())?.stores().iter().try_for_each(|store| {
            let folder =
                store.folder().map_or("(no folder)".into(), |folder| folder.to_string_lossy());
            print(format_args!("{}\t{}", store.name(), printable(&folder)))
        })
    }
}

#[derive(Args)]
#[command(after_help = "Example:\n  relata clean lab.duckdb --dry-run")]
pub struct Clean {
    #[command(flatten)]
    db: DatabaseArgs,
    /// Only say how much would be removed
    #[arg(long)]
    dry_run: bool,
}

impl Clean {
    pub fn run(self) -> Outcome {
        let (verb, cleaning) = match self.dry_run {
            true => {
                ("would remove", self.db.open(&OpenOptions::new().read_only())?.preview_clean()?)
            }
            false => ("removed", self.db.open_for_writing()?.clean()?),
        };
        note(format!(
            "{verb} {}, of {}",
            count_of(cleaning.files(), "file"),
            count_of(cleaning.bytes(), "byte")
        ));
        Ok(())
    }
}
