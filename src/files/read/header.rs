//! Finds the row that names the columns.

use super::columns::{Columns, Expected};
use super::{Field, Kind, Record};
use crate::error::{Advice, Argument, Error, ErrorKind, Result};
use crate::files::options::HeaderPlace;

/// How many rows at the top of a file are searched for the header.
pub(super) const SEARCHED_ROWS: usize = 200;
/// The most rows that a header is thought to have, unless an option says more.
const USUAL_ROWS: usize = 4;

/// The rows that are most likely the header, for one choice of separator or sheet.
#[derive(Default)]
pub(super) struct Header {
    pub(super) columns: Columns,
    /// The lines on which its first and its last row start. They are 0 if there is no header.
    pub(super) lines: (u64, u64),
    pub(super) score: Score,
    pub(super) all_quoted: bool,
    /// Whether all rows below it have a field for each column, and no more.
    pub(super) is_even: bool,
    /// Whether the rows start with a name that the header has no field for.
    pub(super) lacks_first: bool,
    /// The number of rows above the header.
    pub(super) skipped: usize,
    /// Its first row, after the few that adjoin it from above.
    pub(super) with_above: Vec<Record>,
    /// The line of a row above the header that looks like data.
    data_above: Option<u64>,
}

/// How good a header is. A greater score is better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    /// The number of expected names.
    pub(super) known: usize,
    /// Whether it has several fields, none of which holds a likelier separator.
    is_clean: bool,
    /// The number of columns that the rows fill.
    pub(super) width: usize,
}

impl Header {
    /// Finds the first row with the most expected names, or else the first row that is as wide as
    /// the rest. `has_commas` says that a number with a decimal comma would add a field.
    pub(super) fn find(
        top: &[Record],
        expected: Expected<'_>,
        place: HeaderPlace,
        has_commas: bool,
    ) -> Option<Self> {
        let is_known = |field: &Field<'_>| !field.is_blank() && expected(field.text.trim());
        let known = |record: &Record| record.fields().filter(is_known).count();
        let usual = usual_width(top);
        let (position, rows) = match place {
            HeaderPlace::Absent => (0, 0),
            HeaderPlace::Lines(_, last) => {
                (0, top.iter().take_while(|it| it.line <= last).count().max(1))
            }
            HeaderPlace::Unknown => {
                let counts: Vec<usize> = top.iter().map(known).collect();
                match *counts.iter().max()? {
                    0 => (top.iter().position(|record| names_all(record, usual)).unwrap_or(0), 1),
                    most => (counts.iter().position(|&count| count == most)?, 1),
                }
            }
        };
        let first = top.get(position)?;
        let (own, below) = top[position..].split_at(rows);
        let lacks_first = rows == 1 && has_row_names(first, below, has_commas);
        let columns = match own {
            [] => Columns::counted(top.iter().map(width).max()?.min(first.len().max(usual))),
            [only] => {
                let titles = only.fields().map(|field| field.text.trim().to_owned());
                Columns::new(
                    lacks_first.then(String::new).into_iter().chain(titles).collect(),
                    expected,
                )
            }
            several => Columns::joined(several, expected),
        };
        let width =
            usual.min(own.iter().map(width).max().unwrap_or(usual) + usize::from(lacks_first));
        let is_mixed =
            |field: Field<'_>| field.kind == Kind::Bare && field.text.contains([';', '\t']);
        let named = columns
            .names
            .iter()
            .enumerate()
            .filter(|(at, _)| rows > 0 && !columns.unnamed.contains(at));
        let known = named.filter(|(_, name)| expected(name)).count();
        let adjoins = |&at: &usize| top[at].line + 1 == top[at + 1].line;
        let above = (0..position).rev().take_while(adjoins).take(USUAL_ROWS - 1).count();
        let data_above =
            top[..position].last().filter(|it| is_stray_data(it, first, below.first()));
        Some(Self {
            lines: own.last().map_or((0, 0), |last| (first.line, last.line)),
            score: Score { known, is_clean: width > 1 && !first.fields().any(is_mixed), width },
            all_quoted: first.is_all_quoted(),
            is_even: below.iter().all(|record| record.len() == columns.names.len()),
            lacks_first,
            skipped: position,
            with_above: top[position - above..=position].to_vec(),
            data_above: data_above.map(|record| record.line),
            columns,
        })
    }

    /// Refuses a header with data above it. Sorting a whole sheet leaves its header among the rows,
    /// and the rows above it would be lost.
    pub(super) fn check_nothing_is_lost(&self) -> Result<()> {
        let Some(data) = self.data_above else { return Ok(()) };
        let message = format!(
            "the header is on line {}, but line {data} above it looks like data",
            self.lines.0
        );
        let hint = Advice::to_set(
            "move the header up, or skip all above it with",
            "header_line",
            &[Argument::Number(self.lines.0)],
        );
        Err(Error::new(ErrorKind::Ambiguous, message).with_hint(hint))
    }
}

/// Whether the row just above the header is full, and has its numbers where the next row does.
fn is_stray_data(above: &Record, header: &Record, next: Option<&Record>) -> bool {
    let label = above.get(0).text;
    let mut pairs = above.fields().zip(next.unwrap_or(above).fields());
    above.line + 1 == header.line
        && above.filled() >= header.filled().max(2)
        && !(label.starts_with('#') || label.ends_with(':'))
        && above.fields().any(is_number)
        && pairs.all(|(own, other)| is_number(own) == is_number(other))
}

pub(super) fn is_number(field: Field<'_>) -> bool {
    field.kind == Kind::Number
        || field.text.starts_with(|first: char| first.is_ascii_digit() || first == '-')
}

/// The number of fields up to the last one that is not blank.
fn width(record: &Record) -> usize {
    record.fields().rposition(|field| !field.is_blank()).map_or(0, |last| last + 1)
}

/// The number of filled fields that at least half of the rows reach.
fn usual_width(top: &[Record]) -> usize {
    let mut widths: Vec<usize> = top.iter().map(Record::filled).collect();
    widths.sort_unstable();
    widths.get(widths.len() / 2).copied().unwrap_or(0)
}

/// Whether `record` has enough names for `usual` columns. A column of row numbers needs no name.
fn names_all(record: &Record, usual: usize) -> bool {
    let names = record.filled();
    let spare = usize::from(names > 1 && (record.get(0).is_blank() || record.is_all_quoted()));
    names + spare >= usual && !record.get(0).text.starts_with("# ")
}

/// R's `write.table` starts each row with its name, and leaves that column out of the header.
fn has_row_names(header: &Record, below: &[Record], has_commas: bool) -> bool {
    let mut names = rustc_hash::FxHashSet::default();
    let is_named = |record: &Record| {
        let name = record.get(0);
        record.len() == header.len() + 1
            && !name.is_blank()
            && (name.kind == Kind::Quoted || !(has_commas && is_number(name)))
    };
    let is_unquoted_end =
        |record: &Record| record.get(header.len()).is_blank() && record.get(0).kind != Kind::Quoted;
    // Otherwise any column of texts like `a|b` would pass for one with names.
    (header.len() > 1 || header.is_all_quoted())
        && below.iter().all(|record| is_named(record) && names.insert(record.get(0).text))
        && !below.iter().all(is_unquoted_end)
        && (header.is_all_quoted() || below.iter().any(|it| !it.get(header.len()).is_blank()))
}
