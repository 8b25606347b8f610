//! Finds the table in a file: its separator or its sheet, and its header.

use std::ops::ControlFlow;

use super::delimited::{self, Separator};
use super::header::{Header, SEARCHED_ROWS, is_number};
use super::workbook::Workbook;
use super::{Columns, Expected, Input, Layout, Record, Sheet, Visit, json};
use crate::error::{Advice, Argument, Error, ErrorKind, Result, count_of, quoted_list};
use crate::files::options::HeaderPlace;
use crate::files::{Format, ImportOptions};

/// How the last of many files was laid out. The next is most likely the same, which is quick to
/// confirm.
pub(in crate::files) struct Precedent {
    separator: Separator,
    lines: (u64, u64),
    columns: Columns,
}

impl<'a> Sheet<'a> {
    /// Finds the separator or the sheet, and the header, that give the most `expected` names.
    pub(in crate::files) fn find(
        input: &'a Input,
        format: Option<Format>,
        options: &'a ImportOptions,
        expected: Expected<'_>,
        precedent: Option<&Precedent>,
    ) -> Result<Self> {
        let (layout, header) = (Layout::Json(Default::default()), Header::default());
        let sheet = Self { input, options, layout, header, notes: Vec::new(), chosen: None };
        if format == Some(Format::Xlsx) {
            return sheet.in_workbook(expected);
        }
        let is_json = matches!(format, Some(Format::Json | Format::JsonLines));
        if let Some(last) = precedent.filter(|_| !is_json)
            && let Some(header) = sheet.header_like(last, expected)
        {
            return sheet.under(header, Layout::Delimited(last.separator));
        }
        let mut text = sheet.text()?;
        text.read_more()?;
        let start = text.rest().trim_start();
        let inside = start.strip_prefix('[').unwrap_or(start).trim_start();
        if !(is_json || (format.is_none() && inside.starts_with(['{', ']']))) {
            return sheet.in_delimited(start, format, expected);
        }
        let objects = json::survey(text)?;
        let names = &objects.names;
        let mut header = Header::default();
        header.columns = Columns::new(names.clone(), expected);
        Ok(Self { layout: Layout::Json(objects), header, ..sheet })
    }

    pub(in crate::files) fn precedent(&self) -> Option<Precedent> {
        let Layout::Delimited(separator) = self.layout else { return None };
        let Header { lines, columns, score, lacks_first, .. } = &self.header;
        (score.known > 0 && !lacks_first).then(|| Precedent {
            separator,
            lines: *lines,
            columns: columns.clone(),
        })
    }

    /// The header, if it has the same names on the same lines as the last.
    fn header_like(&self, last: &Precedent, expected: Expected<'_>) -> Option<Header> {
        let (top, outcome) = top_rows(last.lines.1 + 1, |visit| {
            delimited::scan(self.input, self.options, last.separator, self.first_line(), visit)
        });
        let header = Header::find(&top, expected, self.options.header, true)?;
        (outcome.is_ok() && header.lines == last.lines && header.columns == last.columns)
            .then_some(header)
    }

    /// The line from which the header is looked for.
    fn first_line(&self) -> u64 {
        if let HeaderPlace::Lines(first, _) = self.options.header { first } else { 1 }
    }

    fn in_delimited(
        self,
        start: &str,
        format: Option<Format>,
        expected: Expected<'_>,
    ) -> Result<Self> {
        let declared = delimited::declared_separator(start);
        let given = self.options.separator.map(separator_byte).transpose()?.or(declared);
        let bytes = match given {
            Some(separator) => vec![separator],
            None if format == Some(Format::Tsv) => b"\t,;|".to_vec(),
            None => delimited::SEPARATORS.to_vec(),
        };
        let first_line = match self.options.header {
            HeaderPlace::Unknown | HeaderPlace::Absent if declared.is_some() => 2,
            _ => self.first_line(),
        };
        let mut first_fault = None;
        let mut read = |separator| {
            let (top, outcome) = top_rows(u64::MAX, |visit| {
                delimited::scan(self.input, self.options, separator, first_line, visit)
            });
            first_fault = first_fault.take().or(outcome.err());
            let has_commas = separator == Separator::Byte(b',');
            Some((separator, Header::find(&top, expected, self.options.header, has_commas)?, top))
        };
        let by_byte = bytes.into_iter().filter_map(|byte| read(Separator::Byte(byte)));
        let mut best = by_byte.reduce(|old, new| if new.1.score > old.1.score { new } else { old });
        let is_spaced = given == Some(b' ');
        let none = Header::default();
        let plain = best.as_ref().map_or(&none, |(_, header, _)| header);
        if is_spaced || (given.is_none() && plain.score.width < 2) {
            let is_better =
                |(_, header, top): &(Separator, Header, Vec<Record>)| match header.score.known {
                    _ if is_spaced => {
                        header.is_even && !(plain.is_even && plain.columns.unnamed.is_empty())
                    }
                    0 => {
                        plain.score.known == 0
                            && header.score.width > 1
                            && header.is_even
                            && has_numbers(top)
                            && (header.skipped == 0
                                || !header
                                    .with_above
                                    .iter()
                                    .rev()
                                    .take(1)
                                    .flat_map(Record::fields)
                                    .any(is_number))
                    }
                    known => known > plain.score.known && header.score.width > 1,
                };
            let aligned = [1, 2].into_iter().filter_map(|least| read(Separator::Spaces(least)));
            let aligned = aligned
                .filter(is_better)
                .rev()
                .max_by_key(|it| (it.1.score.known, it.1.is_even, !it.1.lacks_first));
            best = aligned.or(best);
        }
        match (best, first_fault) {
            // The fault came before anything that looks like a header.
            (Some((_, header, _)), Some(fault))
                if header.score.known == 0 && header.score.width < 2 =>
            {
                Err(fault)
            }
            (Some((separator, mut header, _)), _) => {
                if header.lines.0 == 0 && declared.is_some() {
                    header.lines = (first_line, first_line - 1);
                }
                self.under(header, Layout::Delimited(separator))
            }
            (None, fault) => Err(fault.unwrap_or_else(|| no_header(self.first_line()))),
        }
    }

    fn in_workbook(mut self, expected: Expected<'_>) -> Result<Self> {
        let mut workbook = Workbook::open(self.input)?;
        let mut found = Vec::new();
        for sheet in workbook.sheets(self.options.sheet.as_deref())? {
            let (mut top, outcome) =
                top_rows(u64::MAX, |visit| workbook.scan_stored(&sheet, self.first_line(), visit));
            outcome?;
            top.retain(|record| !self.options.skips(record.line));
            // A sheet stores no blank cells, so a row is as wide as the widest.
            let width = top.iter().map(Record::len).max().unwrap_or(0);
            top.iter_mut().for_each(|record| record.pad(width));
            found.extend(
                Header::find(&top, expected, self.options.header, false).map(|it| (sheet, it)),
            );
        }
        let score = |Header { score, .. }: &Header| {
            (score.known, if score.known > 0 { 0 } else { score.width })
        };
        let (sheets, best) = (found.len(), found.iter().map(|(_, header)| score(header)).max());
        found.retain(|(_, header)| Some(score(header)) == best);
        if found.len() > 1 {
            let names = quoted_list(found.iter().map(|(sheet, _)| sheet));
            let error =
                Error::new(ErrorKind::Ambiguous, format!("the sheets {names} fit equally well"));
            let hint = Advice::to_set("choose one with", "sheet", &[Argument::Placeholder("NAME")]);
            return Err(error.with_hint(hint));
        }
        let (sheet, header) = found.pop().ok_or_else(|| no_header(self.first_line()))?;
        if sheets > 1 {
            self.notes.push(format!("read only the sheet '{sheet}'"));
            self.chosen = Some(sheet.clone());
        }
        let page = workbook.page(self.input, sheet)?;
        let is_read = |&row: &u64| row > header.lines.1 && !self.options.skips(row);
        let hidden: Vec<u64> = page.hidden_rows().filter(is_read).collect();
        if let Some(first) = hidden.first() {
            let rows = count_of(hidden.len() as u64, "hidden row");
            self.notes.push(format!("read {rows} too, from row {first} on"));
        }
        self.under(header, Layout::Workbook(Box::new(page)))
    }

    fn under(mut self, header: Header, layout: Layout) -> Result<Self> {
        header.check_nothing_is_lost()?;
        if header.skipped > 0 {
            let skipped = count_of(header.skipped as u64, "row");
            self.notes
                .push(format!("skipped {skipped} above the header on line {}", header.lines.0));
        }
        if header.lacks_first && !header.all_quoted {
            let note = "the rows have one field more than the header, so the first is taken for their name";
            self.notes.push(note.to_owned());
        }
        Ok(Self { layout, header, ..self })
    }
}

/// The first rows that `scan` gives, up to the one that reaches `last_line`, and how it ended.
fn top_rows(
    last_line: u64,
    scan: impl FnOnce(Visit<'_>) -> Result<()>,
) -> (Vec<Record>, Result<()>) {
    let mut top = Vec::new();
    let outcome = scan(&mut |record| {
        top.push(record.clone());
        let is_enough = top.len() == SEARCHED_ROWS || record.line >= last_line;
        Ok(if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    });
    (top, outcome)
}

/// Whether the last row holds a number. Without one, spaces more likely part the words of a text.
fn has_numbers(top: &[Record]) -> bool {
    top.last().is_some_and(|last| last.fields().any(is_number))
}

fn separator_byte(separator: char) -> Result<u8> {
    if separator.is_ascii() && !matches!(separator, '"' | '\r' | '\n') {
        return Ok(separator as u8);
    }
    Err(Error::new(ErrorKind::Format, format!("{separator:?} cannot separate fields")))
}

fn no_header(first_line: u64) -> Error {
    let message = match first_line {
        1 => "it has no header and no rows".to_owned(),
        _ => format!("it has nothing from line {first_line} on"),
    };
    Error::new(ErrorKind::Format, message)
}
