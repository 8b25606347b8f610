//! Reads CSV, JSON and workbooks as named columns and rows of text. The `cell` module converts that
//! text to typed values.

mod code_page;
mod columns;
mod decode;
mod delimited;
mod find;
mod header;
mod input;
mod json;
mod record;
mod workbook;

use std::collections::VecDeque;
use std::ops::ControlFlow;

pub(super) use columns::{Columns, Expected};
pub(super) use find::Precedent;
pub(super) use input::Input;
pub(super) use record::{Field, Kind, Record};

use self::decode::Text;
use self::delimited::Separator;
use self::header::Header;
use self::workbook::Page;
use super::ImportOptions;
use crate::error::Result;

pub(super) type Visit<'a> = &'a mut dyn FnMut(&Record) -> Result<ControlFlow<()>>;

/// The table in a file: the names of its columns, and where its rows are.
pub(super) struct Sheet<'a> {
    input: &'a Input,
    options: &'a ImportOptions,
    layout: Layout,
    header: Header,
    /// Notes for the user on the rows and sheets that were skipped or are hidden.
    pub(super) notes: Vec<String>,
    /// The name of the sheet, if the file has several.
    pub(super) chosen: Option<String>,
}

enum Layout {
    Delimited(Separator),
    Json(json::Objects),
    Workbook(Box<Page>),
}

/// What the kind of a file says about the reading of its fields.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Origin {
    #[default]
    Text,
    /// Text with semicolons between its fields. There the point in `1.234` is as likely to group
    /// digits as to be a decimal point.
    Semicolons,
    Json,
    Workbook {
        from_1904: bool,
    },
}

impl Sheet<'_> {
    pub(super) fn columns(&self) -> &Columns {
        &self.header.columns
    }

    pub(super) fn origin(&self) -> Origin {
        match &self.layout {
            Layout::Delimited(Separator::Byte(b';')) => Origin::Semicolons,
            Layout::Delimited(_) => Origin::Text,
            Layout::Json(_) => Origin::Json,
            Layout::Workbook(page) => Origin::Workbook { from_1904: page.counts_from_1904() },
        }
    }

    /// Whether every name in the header is quoted, which suggests that every field is.
    pub(super) fn header_is_quoted(&self) -> bool {
        self.header.all_quoted
    }

    /// The first row of the header, after the few rows that adjoin it from above.
    pub(super) fn header_with_above(&self) -> &[Record] {
        &self.header.with_above
    }

    /// The word, `row` or `line`, with which messages give the position of a row.
    pub(super) fn unit(&self) -> &'static str {
        match self.layout {
            Layout::Workbook(_) | Layout::Json(json::Objects { share_lines: true, .. }) => "row",
            _ => "line",
        }
    }

    /// Whether a row of text has too few fields or too many, or is a comment.
    pub(super) fn is_ragged(&self, record: &Record) -> bool {
        let Columns { names, unnamed, .. } = self.columns();
        record.is_comment
            || matches!(self.layout, Layout::Delimited(_))
                && record.len() != names.len()
                && ((record.len()..names.len()).any(|position| !unnamed.contains(&position))
                    || record.fields().skip(names.len()).any(|field| !field.is_blank()))
    }

    /// Visits the rows below the header, but for the blank ones and those that the options skip.
    pub(super) fn scan(&self, visit: Visit<'_>) -> Result<()> {
        if self.options.skipped_last == 0 {
            return self.scan_to_end(visit);
        }
        let mut waiting = VecDeque::new();
        self.scan_to_end(&mut |record| {
            waiting.push_back(record.clone());
            let is_due = waiting.len() as u64 > self.options.skipped_last;
            waiting
                .pop_front_if(|_| is_due)
                .map_or(Ok(ControlFlow::Continue(())), |due| visit(&due))
        })
    }

    fn scan_to_end(&self, visit: Visit<'_>) -> Result<()> {
        let (first, last) = self.header.lines;
        let mut below =
            |record: &Record| match record.line > last && !self.options.skips(record.line) {
                true => visit(record),
                false => Ok(ControlFlow::Continue(())),
            };
        match &self.layout {
            Layout::Json(objects) => json::scan(self.input, self.text()?, objects, &mut below),
            // A row of the header may take several lines, so it has to be read too.
            Layout::Delimited(separator) => {
                delimited::scan(self.input, self.options, *separator, first, &mut below)
            }
            Layout::Workbook(page) => page.scan(last + 1, &mut below),
        }
    }

    fn text(&self) -> Result<Text> {
        Text::open(self.input, self.options.encoding.as_deref())
    }
}
