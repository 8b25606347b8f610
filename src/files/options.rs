//! The options of an import, which say how to read a file where the file itself leaves it open.

use std::fmt;
use std::ops::{Bound, RangeBounds, RangeInclusive};
use std::str::FromStr;
use std::sync::Arc;

use super::Format;
use crate::database::WriteOptions;
use crate::error::{Argument, Caller, Error, Result, printable};

/// Which comes first in a date like `3/4/2024`. `FromStr` reads `dmy` and `mdy`.
///
/// ```
/// # use relata::prelude::*;
/// # let db = Database::open(":memory:")?;
/// db.declare("@manual Visit \n visit : int32 \n --- \n seen : date")?;
/// let options = ImportOptions::new().date_order(relata::DateOrder::DayFirst);
/// db.import_from("Visit", "visit,seen\n1,3/4/2024\n".as_bytes(), &options)?;
/// assert!((Expr::table("Visit") & "seen = '2024-04-03'").exists(&db)?);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DateOrder {
    /// The 3rd of April.
    DayFirst,
    /// March the 4th.
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err(Error::unknown("date order", name, ["dmy", "mdy"])),
        }
    }
}

/// What comes before the fraction of a number. `FromStr` reads `point` or `.`, and `comma` or `,`.
///
/// ```
/// # use relata::prelude::*;
/// # let db = Database::open(":memory:")?;
/// db.declare("@manual Bird \n bird : int32 \n --- \n mass = null : float64")?;
/// let options = ImportOptions::new().decimal_mark(relata::DecimalMark::Comma);
/// db.import_from("Bird", "bird;mass\n1;1,250\n".as_bytes(), &options)?;
/// assert_eq!(Expr::table("Bird").column::<f64>(&db, "mass")?, [1.25]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`.
    Point,
    /// `1.234,5`.
    Comma,
}

impl FromStr for DecimalMark {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(Error::unknown("decimal mark", name, ["point", "comma"])),
        }
    }
}

/// How far an import has read; see [`ImportOptions::on_progress`].
#[derive(Clone, Debug)]
pub struct ImportProgress {
    pub(super) rows: u64,
    pub(super) fraction: f64,
}

impl ImportProgress {
    /// The number of rows read so far.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Roughly how much of the files has been read, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        self.fraction
    }
}

/// Options for importing. Most files need none, and a refusal names the one that would help.
///
/// The command line has the same options: [`date_order`](Self::date_order) is `--date-order`.
///
/// ```
/// # use relata::prelude::*;
/// # let db = Database::open(":memory:")?;
/// db.declare("@manual Bird \n bird : int32 \n --- \n mass = null : float64")?;
/// let options = ImportOptions::new().rename("weight", "mass").missing("-999");
/// db.import_from("Bird", "bird,weight\n1,-999\n".as_bytes(), &options)?;
/// assert_eq!(Expr::table("Bird").column::<Option<f64>>(&db, "mass")?, [None]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ImportOptions {
    pub(super) write: WriteOptions,
    pub(super) format: Option<Format>,
    pub(super) encoding: Option<String>,
    pub(super) separator: Option<char>,
    pub(super) sheet: Option<String>,
    pub(super) header: HeaderPlace,
    pub(super) skipped_lines: Vec<RangeInclusive<u64>>,
    pub(super) skipped_last: u64,
    pub(super) round_times: bool,
    pub(super) constants: Vec<(String, String)>,
    pub(super) paths_only: bool,
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) first_year: Option<i32>,
    pub(super) missing: Vec<String>,
    pub(super) renames: Vec<(String, String)>,
    pub(super) ignore_unknown: bool,
    pub(super) keep_apostrophes: bool,
    pub(super) wide: bool,
    pub(super) caller: Caller,
    pub(super) watcher: Option<ProgressCallback>,
}

/// Where the names of the columns are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum HeaderPlace {
    #[default]
    Unknown,
    /// On the lines from the first to the last.
    Lines(u64, u64),
    Absent,
}

#[derive(Clone)]
pub(super) struct ProgressCallback(pub(super) Arc<dyn Fn(&ImportProgress) + Send + Sync>);

impl fmt::Debug for ProgressCallback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Watcher")
    }
}

impl ImportOptions {
    /// The default options, with which everything is detected from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// `--run`: saves variables to the run of this name.
    pub fn run(self, name: impl Into<String>) -> Self {
        Self { write: self.write.run(name), ..self }
    }

    /// `--skip-duplicates`: skips a row whose primary key is stored, or came in an earlier row.
    pub fn skip_duplicates(self) -> Self {
        Self { write: self.write.skip_duplicates(), ..self }
    }

    /// `--replace`: updates a row whose primary key is stored with the columns that the file has;
    /// see [`WriteOptions::replace`]. Not for a wide sheet.
    pub fn replace(self) -> Self {
        Self { write: self.write.replace(), ..self }
    }

    /// `--format`: the kind of file, whatever its name.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// `--encoding`: the code page of text with no byte-order mark, such as `windows-1252`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// `--separator`: the ASCII character between fields.
    pub fn separator(self, separator: char) -> Self {
        Self { separator: Some(separator), ..self }
    }

    /// `--sheet`: the name of the sheet to read from a workbook.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// `--header-line`: the line that names the columns, from 1. All above it is skipped.
    pub fn header_line(self, line: u64) -> Self {
        self.header_lines(line..=line)
    }

    /// `--header-line 1-3`: the lines of a header that has several. The parts of a name are joined
    /// by `_`, and a blank repeats the cell to its left.
    pub fn header_lines(self, lines: RangeInclusive<u64>) -> Self {
        Self { header: HeaderPlace::Lines(*lines.start(), *lines.end()), ..self }
    }

    /// `--no-header`: the first row is data. The columns are the table's attributes in their order,
    /// and can also be addressed as `column_1`, `column_2` and so on.
    pub fn no_header(self) -> Self {
        Self { header: HeaderPlace::Absent, ..self }
    }

    /// `--skip-lines`: leaves out the rows that start on these lines, from 1. It can be repeated.
    pub fn skip_lines(mut self, lines: impl RangeBounds<u64>) -> Self {
        let first = match lines.start_bound() {
            Bound::Included(&line) => line,
            Bound::Excluded(line) => line.saturating_add(1),
            Bound::Unbounded => 1,
        };
        let last = match lines.end_bound() {
            Bound::Included(&line) => line,
            Bound::Excluded(line) => line.saturating_sub(1),
            Bound::Unbounded => u64::MAX,
        };
        self.skipped_lines.push(first..=last);
        self
    }

    /// `--skip-last`: leaves out so many rows at the end of each file.
    pub fn skip_last(self, rows: u64) -> Self {
        Self { skipped_last: rows, ..self }
    }

    /// `--round-times`: rounds a time that is finer than a microsecond, which is otherwise refused.
    pub fn round_times(self) -> Self {
        Self { round_times: true, ..self }
    }

    /// `--set NAME=VALUE`: gives an attribute one value in all rows. It is read as a field of a
    /// file would be. It can be repeated.
    pub fn set(mut self, attribute: impl Into<String>, value: impl fmt::Display) -> Self {
        self.constants.push((attribute.into(), value.to_string()));
        self
    }

    /// `--paths-only`: adds a row for each location that a template finds, and reads no file.
    pub fn paths_only(self) -> Self {
        Self { paths_only: true, ..self }
    }

    /// `--decimal-mark`: how to read `1,234`.
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// `--date-order`: how to read `3/4/2024`.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// `--first-year`: a year of two digits is in the hundred years from this one.
    pub fn first_year(self, year: u16) -> Self {
        Self { first_year: Some(year.into()), ..self }
    }

    /// `--missing`: one more spelling of a missing value, such as `-999`. It can be repeated.
    pub fn missing(mut self, spelling: impl Into<String>) -> Self {
        self.missing.push(spelling.into());
        self
    }

    /// `--rename COLUMN=ATTRIBUTE`: reads a column as if it had another name. It can be repeated.
    pub fn rename(mut self, column: impl Into<String>, attribute: impl Into<String>) -> Self {
        self.renames.push((column.into(), attribute.into()));
        self
    }

    /// `--ignore-unknown`: leaves out the columns that match no attribute.
    pub fn ignore_unknown(self) -> Self {
        Self { ignore_unknown: true, ..self }
    }

    /// `--no-formula-guard`: keeps the apostrophe of `"'=1+1"`, which export puts before a formula.
    pub fn no_formula_guard(self) -> Self {
        Self { keep_apostrophes: true, ..self }
    }

    /// `--wide`: also fills the levels above the table, and the variables that columns are named after.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # let db = Database::open(":memory:")?;
    /// db.declare("@manual Bird \n bird : int32")?;
    /// db.declare("@variable Mass \n -> Bird \n --- \n value : float64")?;
    /// let sheet = "bird,Mass\n1,14.5\n2,NA\n";
    /// let report = db.import_from("Bird", sheet.as_bytes(), &ImportOptions::new().wide())?;
    /// assert_eq!(report.to_string(), "Bird: inserted 2 rows\nMass: saved 1 record");
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn wide(self) -> Self {
        Self { wide: true, ..self }
    }

    /// Sets whether notes, and the comments of [`infer`](crate::infer), name options as Rust
    /// methods or as command-line flags. For errors there is [`Error::for_caller`].
    #[doc(hidden)]
    pub fn for_caller(self, caller: Caller) -> Self {
        Self { caller, ..self }
    }

    /// Calls `watcher` every few thousand rows.
    pub fn on_progress(self, watcher: impl Fn(&ImportProgress) + Send + Sync + 'static) -> Self {
        Self { watcher: Some(ProgressCallback(Arc::new(watcher))), ..self }
    }
}

impl ImportOptions {
    pub(super) fn skips(&self, line: u64) -> bool {
        self.skipped_lines.iter().any(|lines| lines.contains(&line))
    }

    /// The name that the column `column` is to be read under.
    pub(super) fn renamed<'a>(&'a self, column: &'a str) -> &'a str {
        let rename = self.renames.iter().find(|(old, _)| is_called(column, old));
        rename.map_or(column, |(_, new)| new)
    }

    /// The options that say how to read a file, as the command line spells them.
    pub(super) fn flags(&self) -> Vec<String> {
        use Argument::{Lines, Number, Text};
        let mut flags = Vec::new();
        let mut add = |method: &str, arguments: &[Argument<'_>]| {
            flags.push(Caller::CommandLine.option(method, arguments));
        };
        self.format.iter().for_each(|format| add("format", &[Text(&format.to_string())]));
        self.encoding.iter().for_each(|label| add("encoding", &[Text(label)]));
        match self.separator {
            Some('\t') => add("separator", &[Text("tab")]),
            Some(other) => add("separator", &[Text(&other.to_string())]),
            None => {}
        }
        self.sheet.iter().for_each(|name| add("sheet", &[Text(name)]));
        match self.header {
            HeaderPlace::Unknown => {}
            HeaderPlace::Lines(first, last) => add("header_lines", &[Lines(first, last)]),
            HeaderPlace::Absent => add("no_header", &[]),
        }
        for lines in self.skipped_lines.iter().filter(|lines| !lines.is_empty()) {
            add("skip_lines", &[Lines(*lines.start(), *lines.end())]);
        }
        if self.skipped_last > 0 {
            add("skip_last", &[Number(self.skipped_last)]);
        }
        self.decimal_mark.iter().for_each(|mark| add("decimal_mark", &[mark.argument()]));
        self.date_order.iter().for_each(|order| add("date_order", &[order.argument()]));
        self.first_year.iter().for_each(|&year| add("first_year", &[Number(year as u64)]));
        self.missing.iter().for_each(|spelling| add("missing", &[Text(spelling)]));
        self.renames.iter().for_each(|(old, new)| add("rename", &[Text(old), Text(new)]));
        self.constants.iter().for_each(|(name, value)| add("set", &[Text(name), Text(value)]));
        let switches = [
            (self.round_times, "round_times"),
            (self.keep_apostrophes, "no_formula_guard"),
            (self.ignore_unknown, "ignore_unknown"),
            (self.wide, "wide"),
        ];
        switches.iter().filter(|(is_on, _)| *is_on).for_each(|(_, method)| add(method, &[]));
        flags
    }
}

/// Whether an option that says `name` means `column`. A line break in a name may be written as
/// messages show it.
pub(super) fn is_called(column: &str, name: &str) -> bool {
    name.trim() == column || name == printable(column)
}

impl DateOrder {
    pub(super) fn argument(self) -> Argument<'static> {
        match self {
            Self::DayFirst => Argument::Variant { path: "DateOrder::DayFirst", word: "dmy" },
            Self::MonthFirst => Argument::Variant { path: "DateOrder::MonthFirst", word: "mdy" },
        }
    }
}

impl DecimalMark {
    pub(super) fn argument(self) -> Argument<'static> {
        match self {
            Self::Point => Argument::Variant { path: "DecimalMark::Point", word: "point" },
            Self::Comma => Argument::Variant { path: "DecimalMark::Comma", word: "comma" },
        }
    }
}
