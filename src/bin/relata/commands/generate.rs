//! `relata generate`, which writes a Rust module for a schema.

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::Args;

use crate::arguments::ReadOnlyDatabase;
use crate::failure::{Failure, Outcome};
use crate::output::print;

#[derive(Args)]
#[command(after_help = "DB may also be a schema file that ends in .rel.

Examples:
  relata generate gait.rel -o src/gait.rs
  relata generate gait.duckdb -o src/gait.rs --check")]
pub struct Generate {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write nothing, and fail if the file is out of date
    #[arg(long, requires = "output")]
    check: bool,
}

impl Generate {
    pub fn run(self) -> Outcome {
        let module = self.input.schema()?.to_rust()?;
        let Some(file) = &self.output else {
            return print(module);
        };
        self.input.db.refuse_as_output(file)?;
        let present = read_if_present(file)?;
        match present.as_deref() {
            Some(present) if present == module => Ok(()),
            Some(present)
                if !present.trim().is_empty()
                    && present.lines().next() != module.lines().next() =>
            {
                Err(Failure::in_file(
                    file,
                    "relata did not generate this file, and will not replace it",
                ))
            }
            _ if self.check => {
                Err(Failure::in_file(file, "it is out of date; run this again without --check"))
            }
            _ => fs::write(file, module).map_err(|error| Failure::in_file(file, error)),
        }
    }
}

/// The text of a file, with the line endings that git may have changed put back.
fn read_if_present(file: &Path) -> Outcome<Option<String>> {
    match fs::read(file) {
        Ok(bytes) => Ok(Some(String::from_utf8_lossy(&bytes).replace("\r\n", "\n"))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Failure::in_file(file, error)),
    }
}
