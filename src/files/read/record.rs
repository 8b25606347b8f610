//! One row of a file, whatever its format.

use std::fmt::{Display, Write};
use std::ops::Range;

/// How much the file says about a field beyond its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::files) enum Kind {
    /// An unquoted field of CSV, trimmed, or an empty cell of a workbook.
    Bare,
    /// Quoted in CSV.
    Quoted,
    /// Text in a workbook.
    Text,
    /// Text in a cell that is formatted as text, whose spaces are therefore meant.
    Verbatim,
    /// A string in JSON.
    String,
    /// A number in a workbook or in JSON, so any point in it is a decimal point.
    Number,
    /// A whole number in a workbook, with the leading zeros that its format shows.
    Padded,
    /// A workbook's time of day or length of time, as a number of days.
    Duration,
    /// The bare `NaN` that Python writes into JSON.
    Nan,
    /// A boolean, or a workbook's date, in the canonical spelling.
    Typed,
    /// A JSON array or object.
    Nested,
    /// JSON's `null`.
    Null,
    /// A formula's failure, like `#DIV/0!`.
    Failure,
    /// A formula that has no result, since no spreadsheet has ever opened its file.
    Uncalculated,
}

#[derive(Clone, Copy)]
pub(in crate::files) struct Field<'a> {
    pub(in crate::files) text: &'a str,
    pub(in crate::files) kind: Kind,
}

impl Field<'_> {
    pub(in crate::files) fn is_blank(self) -> bool {
        self.text.trim().is_empty()
    }
}

/// The fields of one row. It is reused from row to row, so that reading allocates nothing.
#[derive(Clone, Default)]
pub(in crate::files) struct Record {
    text: String,
    fields: Vec<(Range<usize>, Kind)>,
    /// The line on which the row starts, from 1.
    pub(in crate::files) line: u64,
    /// Whether it is a line of aligned text that starts with `# `, as only a header may.
    pub(in crate::files) is_comment: bool,
    /// How much of the file has been read, from 0 to 1.
    pub(in crate::files) fraction: f64,
}

impl Record {
    pub(in crate::files) fn len(&self) -> usize {
        self.fields.len()
    }

    pub(in crate::files) fn bytes(&self) -> usize {
        self.text.len()
    }

    /// Returns the field at `position`, or an empty field if the row is shorter.
    pub(in crate::files) fn get(&self, position: usize) -> Field<'_> {
        match self.fields.get(position) {
            Some((range, kind)) => Field { text: &self.text[range.clone()], kind: *kind },
            None => Field { text: "", kind: Kind::Bare },
        }
    }

    pub(in crate::files) fn fields(
        &self,
    ) -> impl DoubleEndedIterator<Item = Field<'_>> + ExactSizeIterator {
        (0..self.len()).map(|position| self.get(position))
    }

    /// Whether this is a blank line rather than a row. A lone `""` is a row that holds one empty
    /// text.
    pub(super) fn is_blank(&self) -> bool {
        self.fields().all(Field::is_blank) && !(self.len() == 1 && self.get(0).kind != Kind::Bare)
    }

    /// The number of fields that are not blank.
    pub(in crate::files) fn filled(&self) -> usize {
        self.fields().filter(|field| !field.is_blank()).count()
    }

    pub(in crate::files) fn is_all_quoted(&self) -> bool {
        self.fields.iter().all(|(_, kind)| *kind == Kind::Quoted)
    }

    pub(super) fn start(&mut self, line: u64) {
        self.text.clear();
        self.fields.clear();
        self.line = line;
        self.is_comment = false;
    }

    pub(super) fn push(&mut self, text: &str, kind: Kind) {
        let start = self.text.len();
        self.text.push_str(text);
        self.fields.push((start..self.text.len(), kind));
    }

    /// Sets the field at `position`, with empty ones before it if need be.
    pub(super) fn set(&mut self, position: usize, text: impl Display, kind: Kind) {
        let start = self.text.len();
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{text}");
        self.pad(position + 1);
        self.fields[position] = (start..self.text.len(), kind);
    }

    pub(super) fn pad(&mut self, width: usize) {
        self.fields.resize(width.max(self.len()), (0..0, Kind::Bare));
    }
}
