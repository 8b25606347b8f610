//! The file formats for import and export, and their extensions.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::error::{Error, Result};

/// A kind of file. `FromStr` and `Display` use its usual extension.
///
/// ```
/// use relata::Format;
///
/// assert_eq!(Format::from_path("walks.XLSX"), Some(Format::Xlsx));
/// assert_eq!("ndjson".parse::<Format>()?.to_string(), "jsonl");
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `table`: aligned for people to read. It cannot be imported.
    Table,
    /// `csv`.
    Csv,
    /// `tsv`: like CSV, with tabs.
    Tsv,
    /// `json`: an array of objects.
    Json,
    /// `jsonl`: one object on each line.
    JsonLines,
    /// `parquet`.
    Parquet,
    /// `xlsx`: an Excel workbook.
    Xlsx,
}

impl Format {
    const ALL: [Self; 7] =
        [Self::Table, Self::Csv, Self::Tsv, Self::Json, Self::JsonLines, Self::Parquet, Self::Xlsx];

    /// The format that the extension of `path` stands for, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        path.as_ref().extension()?.to_str()?.parse().ok()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Table => "table",
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::Json => "json",
            Self::JsonLines => "jsonl",
            Self::Parquet => "parquet",
            Self::Xlsx => "xlsx",
        }
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let lowercase = name.to_ascii_lowercase();
        let usual = match lowercase.as_str() {
            "tab" => "tsv",
            "ndjson" => "jsonl",
            other => other,
        };
        let format = Self::ALL.into_iter().find(|format| format.name() == usual);
        format.ok_or_else(|| Error::unknown("format", name, Self::ALL.map(Self::name)))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
