//! `relata query`, which runs a query and prints or exports its rows.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;
use relata::{ExportOptions, Format};

use super::download::download;
use crate::arguments::{QueryText, ReadOnlyDatabase, one_of};
use crate::failure::{Failure, Outcome};
use crate::output::{note, print};
use crate::text::{count_of, printable};

const FORMATS: [&str; 7] = ["table", "csv", "tsv", "json", "jsonl", "parquet", "xlsx"];

#[derive(Args)]
#[command(after_help = r#"Examples:
  relata query lab.duckdb 'Trial & {"subject": 1}'
  relata query lab.duckdb 'Speed & "value > :low"' --bind low=1.2 --format csv
  relata query lab.duckdb 'Subject.aggr(Speed, mean="avg(value)")' -o means.xlsx"#)]
pub struct Query {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    #[command(flatten)]
    query: QueryText,
    /// The form of the rows [default: by the ending of the output file, or else table]
    #[arg(long, value_parser = one_of::<Format>(&FORMATS))]
    format: Option<Format>,
    /// Write to this file, which stays as it was if the query fails
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print only the number of rows
    #[arg(long, conflicts_with_all = ["format", "output"])]
    count: bool,
    /// Write the rows' attachments into this folder, and print the path and the key of each
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["count", "format", "output"])]
    download_path: Option<PathBuf>,
    /// In CSV and TSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    no_formula_guard: bool,
    /// Start CSV and TSV with a byte-order mark, without which Excel garbles accents
    #[arg(long)]
    byte_order_mark: bool,
}

impl Query {
    pub fn run(self) -> Outcome {
        self.check_destination()?;
        let query = self.query.parse()?;
        let database = self.input.open()?;
        self.query.heed(&query, &database)?;
        if self.count {
            return print(query.count(&database)?);
        }
        if let Some(folder) = &self.download_path {
            return download(&query, &database, folder);
        }
        let Some(file) = &self.output else {
            let options = self.options(self.format.or(Some(Format::Table)));
            return Ok(query.export_to(&database, io::stdout().lock(), &options).map(drop)?);
        };
        let rows = query.export_with(&database, file, &self.options(self.format))?;
        note(format!("wrote {} to {}", count_of(rows, "row"), printable(&file.to_string_lossy())));
        Ok(())
    }

    fn check_destination(&self) -> Outcome {
        match (&self.output, self.format) {
            (Some(file), _) => self.input.db.refuse_as_output(file),
            (None, Some(binary @ (Format::Parquet | Format::Xlsx)))
                if io::stdout().is_terminal() =>
            {
                Err(Failure::WrongCall(format!("{binary} is not for a terminal; add -o FILE")))
            }
            (None, _) => Ok(()),
        }
    }

    fn options(&self, format: Option<Format>) -> ExportOptions {
        let mut options = ExportOptions::new();
        if let Some(format) = format {
            options = options.format(format);
        }
        if self.no_formula_guard {
            options = options.no_formula_guard();
        }
        if self.byte_order_mark {
            options = options.byte_order_mark();
        }
        options
    }
}
