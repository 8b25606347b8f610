//! Reads CSV, JSON and workbooks as named columns and rows of text. The `cell` module converts that
//! text to typed values.

mod code_page;
mod decode;
mod delimited;
mod header;
mod input;
mod json;
mod record;
mod workbook;

use std::ops::ControlFlow;

pub(super) use header::Expected;
pub(super) use input::Input;
pub(super) use record::{Field, Kind, Record};

use self::decode::Text;
use self::header::{Header, SEARCHED_ROWS};
use self::workbook::{Merged, Workbook};
use super::{Format, ImportOptions};
use crate::error::{Advice, Argument, Error, ErrorKind, Result, count_of, quoted_list};

pub(super) type Visit<'a> = &'a mut dyn FnMut(&Record) -> Result<ControlFlow<()>>;

/// The table in a file: the names of its columns, and where its rows are.
pub(super) struct Sheet<'a> {
    input: &'a Input,
    options: &'a ImportOptions,
    layout: Layout,
    /// The names of the columns. A column with no name has the empty string.
    pub(super) names: Vec<String>,
    /// The line of the header. It is 0 for JSON, which has no header.
    header_line: u64,
    /// Whether every name in the header is quoted, which suggests that every field is.
    pub(super) header_is_quoted: bool,
    /// Notes for the user on the rows and sheets that were skipped.
    pub(super) notes: Vec<String>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Layout {
    Delimited { separator: u8 },
    Json,
    Workbook { sheet: String },
}

impl<'a> Sheet<'a> {
    /// Finds the separator or the sheet, and the header, that give the most `expected` names.
    pub(super) fn find(
        input: &'a Input,
        format: Option<Format>,
        options: &'a ImportOptions,
        expected: Expected<'_>,
    ) -> Result<Self> {
        let (names, notes) = (Vec::new(), Vec::new());
        let sheet = Self {
            input,
            options,
            layout: Layout::Json,
            names,
            header_line: 0,
            header_is_quoted: false,
            notes,
        };
        if format == Some(Format::Xlsx) {
            return sheet.in_workbook(expected);
        }
        let mut text = sheet.text()?;
        text.read_more()?;
        let start = text.rest().trim_start();
        let is_json = start.strip_prefix('[').unwrap_or(start).trim_start().starts_with(['{', ']']);
        match format {
            Some(Format::Json | Format::JsonLines) => {
                Ok(Self { names: json::names(text)?, ..sheet })
            }
            None if is_json => Ok(Self { names: json::names(text)?, ..sheet }),
            _ => sheet.in_delimited(start, format, expected),
        }
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The word, `row` or `line`, with which messages give the position of a row.
    pub(super) fn unit(&self) -> &'static str {
        if matches!(self.layout, Layout::Workbook { .. }) { "row" } else { "line" }
    }

    /// Visits the rows below the header, but for the blank ones.
    pub(super) fn scan(&self, visit: Visit<'_>) -> Result<()> {
        match &self.layout {
            Layout::Json => json::scan(self.input, self.text()?, &self.names, visit),
            Layout::Delimited { separator } => {
                // The header itself may take several lines.
                let mut rows = |record: &Record| {
                    if record.line > self.header_line {
                        visit(record)
                    } else {
                        Ok(ControlFlow::Continue(()))
                    }
                };
                delimited::scan(self.input, self.text()?, *separator, self.header_line, &mut rows)
            }
            Layout::Workbook { sheet } => {
                let mut workbook = Workbook::open(self.input)?;
                let merged = workbook.merged(sheet)?;
                workbook.scan(sheet, merged, self.header_line + 1, visit)
            }
        }
    }

    fn text(&self) -> Result<Text> {
        Text::open(self.input, self.options.encoding.as_deref())
    }

    fn in_delimited(
        self,
        start: &str,
        format: Option<Format>,
        expected: Expected<'_>,
    ) -> Result<Self> {
        let declared = delimited::declared_separator(start);
        let separators = match self.options.separator.map(separator_byte).transpose()?.or(declared)
        {
            Some(separator) => vec![separator],
            None if format == Some(Format::Tsv) => b"\t,;|".to_vec(),
            None => delimited::SEPARATORS.to_vec(),
        };
        let first_line = self.options.header_line.unwrap_or(if declared.is_some() { 2 } else { 1 });
        let (mut best, mut first_fault) = (None::<(u8, Header)>, None);
        for separator in separators {
            let (header, outcome) = self.header(expected, |visit| {
                delimited::scan(self.input, self.text()?, separator, first_line, visit)
            });
            first_fault = first_fault.or(outcome.err());
            if let Some(header) =
                header.filter(|new| best.as_ref().is_none_or(|(_, old)| new.score > old.score))
            {
                best = Some((separator, header));
            }
        }
        match (best, first_fault) {
            // The fault came before anything that looks like a header.
            (Some((_, header)), Some(fault)) if matches!(header.score, (0, ..2)) => Err(fault),
            (Some((separator, header)), _) => self.under(header, Layout::Delimited { separator }),
            (None, fault) => Err(fault.unwrap_or_else(no_header)),
        }
    }

    fn in_workbook(mut self, expected: Expected<'_>) -> Result<Self> {
        let mut workbook = Workbook::open(self.input)?;
        let first_line = self.options.header_line.unwrap_or(1);
        let mut found = Vec::new();
        for sheet in workbook.sheets(self.options.sheet.as_deref())? {
            let (header, outcome) = self.header(expected, |visit| {
                workbook.scan(&sheet, Merged::default(), first_line, visit)
            });
            outcome?;
            found.extend(header.map(|header| (sheet, header)));
        }
        let score =
            |header: &Header| if header.score.0 > 0 { (header.score.0, 0) } else { header.score };
        let (sheets, best) = (found.len(), found.iter().map(|(_, header)| score(header)).max());
        found.retain(|(_, header)| Some(score(header)) == best);
        if found.len() > 1 {
            let names = quoted_list(found.iter().map(|(sheet, _)| sheet));
            let error =
                Error::new(ErrorKind::Ambiguous, format!("the sheets {names} fit equally well"));
            let hint = Advice::to_set("choose one with", "sheet", &[Argument::Placeholder("NAME")]);
            return Err(error.with_hint(hint));
        }
        let (sheet, header) = found.pop().ok_or_else(no_header)?;
        if sheets > 1 {
            self.notes.push(format!("read only the sheet '{sheet}'"));
        }
        self.under(header, Layout::Workbook { sheet })
    }

    /// The header among the rows that `scan` gives before it ends or fails.
    fn header(
        &self,
        expected: Expected<'_>,
        scan: impl FnOnce(Visit<'_>) -> Result<()>,
    ) -> (Option<Header>, Result<()>) {
        let mut top = Vec::new();
        let outcome = scan(&mut |record| {
            top.push(record.clone());
            Ok(if top.len() < SEARCHED_ROWS {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        });
        (Header::find(&top, expected, self.options.header_line.is_some()), outcome)
    }

    fn under(mut self, header: Header, layout: Layout) -> Result<Self> {
        header.check_nothing_is_lost()?;
        if header.skipped > 0 {
            let skipped = count_of(header.skipped as u64, "row");
            self.notes.push(format!("skipped {skipped} above the header on line {}", header.line));
        }
        Ok(Self {
            layout,
            names: header.names,
            header_line: header.line,
            header_is_quoted: header.all_quoted,
            ..self
        })
    }
}

fn separator_byte(separator: char) -> Result<u8> {
    if separator.is_ascii() && !matches!(separator, '"' | '\r' | '\n') {
        return Ok(separator as u8);
    }
    Err(Error::new(ErrorKind::Format, format!("{separator:?} cannot separate fields")))
}

fn no_header() -> Error {
    Error::new(ErrorKind::Format, "it has no header and no rows")
}
