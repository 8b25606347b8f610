//! `relata import` and `relata infer`, which share the options for reading a file.

use std::io;
use std::path::PathBuf;

use clap::Args;
use relata::bindings::Caller;
use relata::{DateOrder, DecimalMark, Format, ImportOptions};

use crate::STANDARD_INPUT;
use crate::arguments::{DatabaseArgs, assignment, one_of, switch};
use crate::failure::Outcome;
use crate::output::{Bar, note, print};
use crate::text::count_of;

const FORMATS: [&str; 6] = ["csv", "tsv", "json", "jsonl", "parquet", "xlsx"];

#[derive(Args)]
#[command(after_help = "Examples:
  relata import lab.duckdb Subject subjects.csv
  relata import lab.duckdb Speed speeds.xlsx --sheet Final --run rerun
  relata import lab.duckdb Trial everything.csv --wide --date-order dmy
  relata import lab.duckdb Event 'data/sub-{subject}/ses-{session}/*_events.tsv' --wide
  relata import lab.duckdb Trial day1.csv day2.csv.gz --set subject=7
  cat trials.jsonl | relata import lab.duckdb Trial - --format jsonl")]
pub struct Import {
    #[command(flatten)]
    db: DatabaseArgs,
    /// The table or variable to fill
    table: String,
    /// Files, templates like 'sub-{subject}/*.csv', folders of Parquet, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Give an attribute this value in all rows
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Add a row for each location that the template finds, and read no file
    #[arg(long)]
    paths_only: bool,
    /// Save variables to this run
    #[arg(long, value_name = "NAME")]
    run: Option<String>,
    /// Skip the rows whose primary key is already there
    #[arg(long)]
    skip_duplicates: bool,
    /// Update the rows whose primary key is already there, with the columns that the file has
    #[arg(long, conflicts_with_all = ["skip_duplicates", "wide"])]
    replace: bool,
    /// Leave out the columns that match no attribute
    #[arg(long)]
    ignore_unknown: bool,
    /// Also fill the levels above the table, and the variables that columns are named after
    #[arg(long)]
    wide: bool,
    #[command(flatten)]
    dialect: FileDialect,
}

impl Import {
    pub fn run(self) -> Outcome {
        let database = self.db.open_for_writing()?;
        let bar = Bar::new();
        let show = bar.listener();
        let options =
            self.options()?.on_progress(move |it| show(it.fraction(), count_of(it.rows(), "row")));
        let table = self.table.as_str();
        let report = if self.files == [STANDARD_INPUT].map(PathBuf::from) {
            database.import_from(table, io::stdin().lock(), &options)
        } else {
            database.import_files(table, &self.files, &options)
        };
        drop(bar);
        note(report?);
        Ok(())
    }

    fn options(&self) -> relata::Result<ImportOptions> {
        let mut options = self.dialect.options()?;
        options = self.run.iter().fold(options, ImportOptions::run);
        options = self.set.iter().fold(options, |options, (name, value)| options.set(name, value));
        options = switch(options, self.paths_only, ImportOptions::paths_only);
        options = switch(options, self.skip_duplicates, ImportOptions::skip_duplicates);
        options = switch(options, self.replace, ImportOptions::replace);
        options = switch(options, self.ignore_unknown, ImportOptions::ignore_unknown);
        Ok(switch(options, self.wide, ImportOptions::wide))
    }
}

#[derive(Args)]
#[command(
    after_help = "Example:\n  relata infer subjects.xlsx 'data/sub-{subject}/trials.csv' > lab.rel"
)]
pub struct Infer {
    /// Data files or templates, one for each table
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    dialect: FileDialect,
}

impl Infer {
    pub fn run(self) -> Outcome {
        print(relata::infer_with(&self.files, &self.dialect.options()?)?)
    }
}

/// What a file may leave open.
#[derive(Args)]
#[command(next_help_heading = "Where the file does not tell")]
struct FileDialect {
    /// The kind of file, whatever its name
    #[arg(long, value_parser = one_of::<Format>(&FORMATS))]
    format: Option<Format>,
    /// The code page of text with no byte-order mark, such as windows-1252
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
    /// The character between fields, `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    separator: Option<char>,
    /// The sheet to read from a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The line that names the columns, from 1, or several like 1-3
    #[arg(long, value_name = "N", value_parser = lines)]
    header_line: Option<String>,
    /// The first row is data, and the columns are the attributes in their order
    #[arg(long, conflicts_with = "header_line")]
    no_header: bool,
    /// Leave out these lines, such as 2,40-42, or 40- to the end
    #[arg(long, value_name = "LINES", value_delimiter = ',', value_parser = lines)]
    skip_lines: Vec<String>,
    /// Leave out so many rows at the end of each file
    #[arg(long, value_name = "N")]
    skip_last: Option<u64>,
    /// Round times that are finer than a microsecond
    #[arg(long)]
    round_times: bool,
    /// How to read 1,234: `point` or `comma` comes before the fraction
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<DecimalMark>,
    /// How to read 3/4/2024
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>(&["dmy", "mdy"]))]
    date_order: Option<DateOrder>,
    /// A year of two digits is in the hundred years from this one
    #[arg(long, value_name = "YEAR")]
    first_year: Option<u16>,
    /// One more spelling of a missing value, such as -999
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Read a column as if it had another name
    #[arg(long, value_name = "COLUMN=ATTRIBUTE", value_parser = renaming)]
    rename: Vec<(String, String)>,
    /// Keep the apostrophe that export puts before text that looks like a formula
    #[arg(long)]
    no_formula_guard: bool,
}

impl FileDialect {
    fn options(&self) -> relata::Result<ImportOptions> {
        let mut options = ImportOptions::new().for_caller(Caller::CommandLine);
        options = self.format.into_iter().fold(options, ImportOptions::format);
        options = self.encoding.iter().fold(options, ImportOptions::encoding);
        options = self.separator.into_iter().fold(options, ImportOptions::separator);
        options = self.sheet.iter().fold(options, ImportOptions::sheet);
        let header = self.header_line.iter().map(|lines| ("header_line", lines));
        for (name, lines) in header.chain(self.skip_lines.iter().map(|lines| ("skip_lines", lines)))
        {
            options = options.with(name, &lines.into())?;
        }
        options = switch(options, self.no_header, ImportOptions::no_header);
        options = self.skip_last.into_iter().fold(options, ImportOptions::skip_last);
        options = switch(options, self.round_times, ImportOptions::round_times);
        options = self.decimal_mark.into_iter().fold(options, ImportOptions::decimal_mark);
        options = self.date_order.into_iter().fold(options, ImportOptions::date_order);
        options = self.first_year.into_iter().fold(options, ImportOptions::first_year);
        options = self.missing.iter().fold(options, ImportOptions::missing);
        options = self.rename.iter().fold(options, |options, (old, new)| options.rename(old, new));
        Ok(switch(options, self.no_formula_guard, ImportOptions::no_formula_guard))
    }
}

fn separator(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | r"\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "expected one character, `tab` or `space`"),
    }
}

fn renaming(text: &str) -> Result<(String, String), &'static str> {
    let (column, attribute) = text.rsplit_once('=').ok_or("expected COLUMN=ATTRIBUTE")?;
    Ok((column.to_owned(), attribute.to_owned()))
}

/// Checks a line or a range, so that a bad one is reported as a wrong call.
fn lines(text: &str) -> Result<String, String> {
    let checked = ImportOptions::new().with("skip_lines", &text.into());
    checked.map(|_| text.to_owned()).map_err(|error| error.message().to_owned())
}
