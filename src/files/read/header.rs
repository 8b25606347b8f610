//! StatusColumn the row that names the columns.

use super::{Field, Kind, Record};
use crate::error::{Advice, Argument, Error, ErrorKind, Result};

/// How many rows at the top of a file are searched for the header.
pub(super) const SEARCHED_ROWS: usize = 200;

/// Whether a column's name is one that the reader expects.
pub(in crate::files) type Expected<'a> = &'a dyn Fn(&str) -> bool;

/// The row that is most likely the header, for one choice of separator or sheet.
pub(super) struct Header {
    pub(super) names: Vec<String>,
    pub(super) line: u64,
    /// The number of expected names in the header, and then the number of columns that the rows
    /// fill. A higher score is better.
    pub(super) score: (usize, usize),
    pub(super) all_quoted: bool,
    /// The number of rows above the header.
    pub(super) skipped: usize,
    /// The line of a row above the header that looks like data.
    data_above: Option<u64>,
}

impl Header {
    /// Finds the first row with the most expected names, or else the first row that is as wide as
    /// the rest.
    pub(super) fn find(top: &[Record], expected: Expected<'_>, is_first: bool) -> Option<Self> {
        let known =
            |record: &Record| record.fields().filter(|field| expected(field.text.trim())).count();
        let candidates = &top[..if is_first { top.len().min(1) } else { top.len() }];
        let most = candidates.iter().map(known).max()?;
        let usual = usual_width(top);
        let position = match most {
            0 => candidates.iter().position(|record| names_all(record, usual)).unwrap_or(0),
            _ => candidates.iter().position(|record| known(record) == most)?,
        };
        let (header, below) = (&top[position], &top[position + 1..]);
        let mut names: Vec<String> =
            header.fields().map(|field| field.text.trim().to_owned()).collect();
        if has_unnamed_row_numbers(header, below) {
            names.insert(0, String::new());
        }
        let data_above =
            top[..position].last().filter(|above| is_stray_data(above, header, below.first()));
        Some(Self {
            names,
            line: header.line,
            score: (most, usual.min(width(header))),
            all_quoted: header.is_all_quoted(),
            skipped: position,
            data_above: data_above.map(|record| record.line),
        })
    }

    /// Refuses a header with data above it. Sorting a whole sheet leaves its header among the rows,
    /// and the rows above it would be lost.
    pub(super) fn check_nothing_is_lost(&self) -> Result<()> {
        let Some(data) = self.data_above else { return Ok(()) };
        let message = format!(
            "the header is on line {}, but line {data} above it looks like data",
            self.line
        );
        let hint = Advice::to_set(
            "move the header up, or skip all above it with",
            "header_line",
            &[Argument::Number(self.line)],
        );
        Err(Error::new(ErrorKind::Ambiguous, message).with_hint(hint))
    }
}

/// Whether the row just above the header is full, and has its numbers where the next row does.
fn is_stray_data(above: &Record, header: &Record, next: Option<&Record>) -> bool {
    let label = above.get(0).text;
    let mut pairs = above.fields().zip(next.unwrap_or(above).fields());
    above.line + 1 == header.line
        && filled(above) >= filled(header).max(2)
        && !(label.starts_with('#') || label.ends_with(':'))
        && above.fields().any(is_number)
        && pairs.all(|(own, other)| is_number(own) == is_number(other))
}

fn is_number(field: Field<'_>) -> bool {
    field.kind == Kind::Number
        || field.text.starts_with(|first: char| first.is_ascii_digit() || first == '-')
}

fn filled(record: &Record) -> usize {
    record.fields().filter(|field| !field.is_blank()).count()
}

/// The number of fields up to the last one that is not blank.
fn width(record: &Record) -> usize {
    record.fields().rposition(|field| !field.is_blank()).map_or(0, |last| last + 1)
}

/// The number of filled fields that at least half of the rows reach.
fn usual_width(top: &[Record]) -> usize {
    let mut widths: Vec<usize> = top.iter().map(filled).collect();
    widths.sort_unstable();
    widths.get(widths.len() / 2).copied().unwrap_or(0)
}

/// Whether `record` has enough names for `usual` columns. A column of row numbers needs no name.
fn names_all(record: &Record, usual: usize) -> bool {
    let names = filled(record);
    let spare = usize::from(names > 1 && (record.get(0).is_blank() || record.is_all_quoted()));
    names + spare >= usual && !record.get(0).text.starts_with("# ")
}

/// R's `write.table` numbers the rows, and leaves that column out of the header.
fn has_unnamed_row_numbers(header: &Record, below: &[Record]) -> bool {
    let is_numbered = |(record, number): (&Record, u64)| {
        record.len() == header.len() + 1
            && record.get(0).kind == Kind::Quoted
            && record.get(0).text.parse() == Ok(number)
    };
    header.is_all_quoted() && !below.is_empty() && below.iter().zip(1..).all(is_numbered)
}
