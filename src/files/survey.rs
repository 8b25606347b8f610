//! Looks for what in a file is not what it seems: a header that is data or has more rows, and rows
//! that are not data. Nothing acts on this unasked: an import offers it as a hint, and `infer`
//! writes it into its commands.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::ImportOptions;
use super::cell::is_measured;
use super::options::HeaderPlace;
use super::read::{Columns, Field, Origin, Record, Sheet};
use super::spelling::is_missing_value;
use crate::error::{Argument, Caller, Result};
use crate::value::Type;

/// How many rows at each end of a file are looked at.
const ROWS_AT_END: usize = 30;
/// The most rows of units and labels that are thought to stand under a header.
const MAX_LEADING: usize = 4;
/// A file with more ragged rows than this is thought to be damaged.
const MAX_RAGGED: usize = 10;
const SUMMARIES: [&str; 12] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "sd",
    "std",
    "sem",
];

/// Where the header really is.
#[derive(Clone, Copy)]
pub(super) enum OtherHeader {
    Lines(u64, u64),
    /// There is none, and the data starts on this line.
    Absent(u64),
}

impl OtherHeader {
    pub(super) fn find(sheet: &Sheet<'_>, options: &ImportOptions) -> Result<Option<Self>> {
        let Some((header, above)) = sheet.header_with_above().split_last() else { return Ok(None) };
        if options.header != HeaderPlace::Unknown {
            return Ok(None);
        }
        let mut head = Vec::new();
        sheet.scan(&mut |record| {
            head.push(record.clone());
            Ok(if head.len() < ROWS_AT_END {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        })?;
        let lines = |rows: &[Record]| Some(Self::Lines(rows.first()?.line, rows.last()?.line));
        let is_shifted = sheet.columns().names.len() > header.len();
        if !is_shifted && is_data(header, &head) {
            let has_names = |row: &&Record| {
                row.len() == header.len()
                    && (row.filled() > 1 || row.get(0).is_blank())
                    && !row.fields().any(is_measured)
            };
            let count = above.iter().rev().take_while(has_names).count();
            return Ok(lines(&above[above.len() - count..]).or(Some(Self::Absent(header.line))));
        }
        if !sheet.columns().repeats {
            return Ok(None);
        }
        let rows = [above, std::slice::from_ref(header), &head[..leading(&head)]].concat();
        let upwards = (0..above.len()).rev().map(|first| &rows[first..=above.len()]);
        let downwards = (above.len() + 1..rows.len()).map(|last| &rows[above.len()..=last]);
        Ok(upwards
            .chain(downwards)
            .find(|rows| !Columns::joined(rows, &|_| false).repeats)
            .and_then(lines))
    }

    pub(super) fn applied_to(self, options: ImportOptions) -> ImportOptions {
        match self {
            Self::Lines(first, last) => options.header_lines(first..=last),
            Self::Absent(1) => options.no_header(),
            Self::Absent(first) => options.no_header().skip_lines(1..first),
        }
    }

    pub(super) fn options(self, caller: Caller) -> String {
        match self {
            Self::Lines(first, last) => {
                caller.option("header_lines", &[Argument::Lines(first, last)])
            }
            Self::Absent(first) => {
                let above = skipping(&Vec::from_iter(1..first), caller);
                format!("{} {above}", caller.option("no_header", &[])).trim_end().to_owned()
            }
        }
    }
}

/// The rows under the header that seem not to be data.
#[derive(Default)]
pub(super) struct Asides {
    /// Units and labels, right under the header.
    pub(super) leading: Vec<Record>,
    /// The lines of the rows in between that have too few fields or too many.
    pub(super) ragged: Vec<u64>,
    /// The lines of notes and totals at the end.
    pub(super) trailing: Vec<u64>,
}

impl Asides {
    pub(super) fn find(sheet: &Sheet<'_>) -> Result<Self> {
        if sheet.origin() == Origin::Json {
            return Ok(Self::default());
        }
        let (mut head, mut tail, mut ragged) = (Vec::new(), VecDeque::<Record>::new(), Vec::new());
        sheet.scan(&mut |record| {
            head.extend((head.len() < ROWS_AT_END).then(|| record.clone()));
            if tail.len() == ROWS_AT_END
                && let Some(passed) =
                    tail.pop_front().filter(|it| sheet.is_ragged(it) && ragged.len() <= MAX_RAGGED)
            {
                ragged.push(passed.line);
            }
            tail.push_back(record.clone());
            Ok(ControlFlow::Continue(()))
        })?;
        let tail = tail.make_contiguous();
        let body = &tail[..tail.len() - trailing(sheet, tail)];
        let trailing: Vec<u64> = tail[body.len()..].iter().map(|record| record.line).collect();
        ragged
            .extend(body.iter().filter(|record| sheet.is_ragged(record)).map(|record| record.line));
        head.retain(|record| !trailing.contains(&record.line));
        head.truncate(leading(&head));
        ragged.retain(|line| head.iter().all(|record| record.line != *line));
        Ok(Self { leading: head, ragged, trailing })
    }

    /// Whether so many rows are ragged that leaving them out is no answer.
    pub(super) fn is_damaged(&self) -> bool {
        self.ragged.len() > MAX_RAGGED
    }

    pub(super) fn leading_lines(&self) -> Vec<u64> {
        self.leading.iter().map(|record| record.line).collect()
    }
}

/// The options that skip these lines, which ascend.
pub(super) fn skipping(lines: &[u64], caller: Caller) -> String {
    let option = |(first, last)| caller.option("skip_lines", &[Argument::Lines(first, last)]);
    // A named argument cannot be repeated.
    if matches!(caller, Caller::Python | Caller::Matlab) && ranges(lines).count() > 1 {
        let all: Vec<String> =
            ranges(lines).map(|(first, last)| format!("{first}-{last}")).collect();
        return caller.option("skip_lines", &[Argument::Text(&all.join(","))]);
    }
    ranges(lines).map(option).collect::<Vec<_>>().join(" ")
}

/// The first and the last of each run of consecutive lines.
pub(super) fn ranges(lines: &[u64]) -> impl Iterator<Item = (u64, u64)> {
    lines.chunk_by(|line, next| line + 1 == *next).map(|run| (run[0], run[run.len() - 1]))
}

/// Whether a row starts with a word like `Total`.
pub(super) fn is_summary(record: &Record) -> bool {
    let label = record.fields().find(|field| !field.is_blank()).map_or("", |field| field.text);
    let label = label.trim().trim_end_matches(':');
    SUMMARIES.iter().any(|word| word.eq_ignore_ascii_case(label))
}

fn is_word(field: Field<'_>) -> bool {
    !is_measured(field) && !is_missing_value(field.text.trim(), &Type::Int32)
}

/// Whether a column holds numbers or dates in most of these rows that have a value.
fn is_measurement(rows: &[Record], position: usize) -> bool {
    let count = |is: fn(Field<'_>) -> bool| rows.iter().filter(|row| is(row.get(position))).count();
    count(is_measured) > 2 * count(is_word)
}

/// Whether a text could be one more of those that a column has in these rows.
fn resembles(text: &str, rows: &[Record], position: usize, by_letters: bool) -> bool {
    let pattern = |text: &str| {
        let class = |it: char| match it {
            _ if it.is_numeric() => '9',
            _ if it.is_uppercase() => 'A',
            _ if it.is_alphabetic() => 'a',
            _ => it,
        };
        let mut classes: Vec<char> = text.trim().chars().map(class).collect();
        classes.dedup();
        classes
    };
    let own = pattern(text);
    let is_telling = by_letters || own.contains(&'9');
    let mut others = rows.iter().map(|row| row.get(position).text);
    !own.is_empty() && others.any(|other| other == text || (is_telling && pattern(other) == own))
}

/// Whether the row that was taken for the header is more of the data below it.
fn is_data(header: &Record, below: &[Record]) -> bool {
    let (measured, others): (Vec<usize>, Vec<usize>) = (0..header.len()).partition(|&position| {
        if below.is_empty() { true } else { is_measurement(below, position) }
    });
    let numbers: Vec<&str> = measured
        .iter()
        .map(|&at| header.get(at))
        .filter(|it| is_measured(*it))
        .map(|it| it.text)
        .collect();
    if numbers.is_empty() || measured.iter().any(|&position| is_word(header.get(position))) {
        return false;
    }
    if others.iter().any(|&at| resembles(header.get(at).text, below, at, false)) {
        return true;
    }
    // Years, dates, wavelengths and pandas' 0, 1, 2 are names.
    let values: Vec<f64> = numbers.iter().map_while(|text| text.parse().ok()).collect();
    let is_year = |text: &str| text.parse().is_ok_and(|year: u32| (1800..2200).contains(&year));
    let has_other_values = |&at: &usize| !resembles(header.get(at).text, below, at, false);
    let are_years = measured.iter().all(|&at| {
        is_year(header.get(at).text) && !below.iter().any(|it| is_year(it.get(at).text))
    });
    let are_dates = values.is_empty()
        && !below.is_empty()
        && measured.iter().all(has_other_values)
        && numbers.iter().all(|it| !it.contains(','));
    let counts =
        values.len() > 1 && values.iter().zip(0..).all(|(&value, count)| value == f64::from(count));
    let is_axis = values.len() > 2
        && values.is_sorted_by(|one, next| one < next)
        && !is_measured(header.get(0));
    let is_like_below = !measured.iter().any(has_other_values) && !header.get(0).is_blank();
    !(are_years || are_dates || is_axis || (counts && !is_like_below))
}

/// How many of the first rows have words where the others have measurements.
fn leading(head: &[Record]) -> usize {
    let has_labels = |count: &usize| {
        let (labels, body) = head.split_at(*count);
        let (measured, others): (Vec<usize>, Vec<usize>) =
            (0..body[0].len()).partition(|&at| is_measurement(body, at));
        labels.iter().all(|row| {
            let fields = || measured.iter().map(|&position| row.get(position));
            let words: Vec<&str> = fields().filter(|it| is_word(*it)).map(|it| it.text).collect();
            // A row with the same word for every measurement, such as `ND`, may well be data.
            let is_named = others.iter().any(|&at| resembles(row.get(at).text, body, at, true));
            let may_be_data = fields().any(is_measured)
                || (words.is_empty() && row.fields().any(is_word))
                || words.iter().any(|it| it.starts_with(['<', '>']))
                || (is_named && words.iter().all(|word| *word == words[0]));
            !may_be_data
        })
    };
    (1..head.len().min(MAX_LEADING + 1)).rev().find(has_labels).unwrap_or(0)
}

/// How many of the last rows are notes or totals. At least one row is left.
fn trailing(sheet: &Sheet<'_>, tail: &[Record]) -> usize {
    let is_aside = |&position: &usize| {
        let (record, above) = (&tail[position], &tail[..position]);
        let Some((at, first)) = record.fields().enumerate().find(|(_, it)| !it.is_blank()) else {
            return false;
        };
        let is_alone = record.filled() == 1
            && above.iter().filter(|it| it.filled() > 1).count() * 2 > above.len().min(2);
        let is_prose = first.text.split_whitespace().count() > 2
            || first.text.starts_with(['*', '#'])
            || first.text.ends_with(':');
        let is_apart = above.last().is_some_and(|last| last.line + 1 < record.line) && at > 0;
        sheet.is_ragged(record)
            || (is_summary(record) && above.iter().all(|other| other.get(at).text != first.text))
            || (is_alone && is_word(first) && (is_prose || is_measurement(above, at)))
            || (is_apart && above.iter().all(|other| !other.get(0).is_blank()))
    };
    let count = (1..tail.len()).rev().take_while(is_aside).count();
    // If the rest is ragged too, then it is the header that does not fit.
    if tail[..tail.len() - count].iter().all(|record| sheet.is_ragged(record)) { 0 } else { count }
}
