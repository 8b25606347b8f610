//! Reads the rows of a workbook: xlsx, xls or ods.

mod cells;
mod marks;

use std::cell::RefCell;
use std::fmt::Display;
use std::fs::File;
use std::io::BufReader;
use std::ops::ControlFlow;

use calamine::{Data, DataRef, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsError, Xlsx};

use self::cells::{CellFormat, set};
use self::marks::{Marks, Position};
use super::{Input, Kind, Record, Visit};
use crate::error::{Error, ErrorKind, Result};
use crate::files::guard::unless_damaged;

/// A sheet has no more columns than this, whatever a damaged file says.
const MAX_COLUMNS: u32 = 16_384;

pub(super) struct Workbook(Sheets<BufReader<File>>);

/// One sheet of a workbook, with all that must be known before its first cell is read.
pub(super) struct Page {
    workbook: RefCell<Workbook>,
    name: String,
    marks: Marks,
    from_1904: bool,
}

impl Workbook {
    pub(super) fn open(input: &Input) -> Result<Self> {
        let file = || File::open(input.path()).map(BufReader::new);
        let is_ods = zip::ZipArchive::new(file()?)
            .is_ok_and(|it| it.index_for_name("content.xml").is_some());
        let file = file()?;
        let sheets = if input.is_compound() {
            let opened = guarded("xls", || Ok::<_, XlsError>(Xls::new(file)))?;
            Sheets::Xls(opened.map_err(|error| {
                unreadable("xls", error).with_hint("if it has a password, save it without one")
            })?)
        } else if is_ods {
            Sheets::Ods(guarded("ods", || Ods::new(file))?)
        } else {
            Sheets::Xlsx(guarded("xlsx", || Xlsx::new(file))?)
        };
        Ok(Self(sheets))
    }

    /// The sheet that was asked for, or else all the visible sheets.
    pub(super) fn sheets(&self, asked: Option<&str>) -> Result<Vec<String>> {
        let sheets =
            self.0.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let Some(asked) = asked else {
            let visible = sheets.filter(|sheet| sheet.visible == SheetVisible::Visible);
            return Ok(visible.map(|sheet| sheet.name.clone()).collect());
        };
        match sheets.clone().find(|sheet| sheet.name.to_lowercase() == asked.to_lowercase()) {
            Some(sheet) => Ok(vec![sheet.name.clone()]),
            None => Err(Error::unknown("sheet", asked, sheets.map(|sheet| &sheet.name))),
        }
    }

    /// Visits the rows of a sheet as they are stored, which is enough to find its header.
    pub(super) fn scan_stored(
        &mut self,
        sheet: &str,
        first_line: u64,
        visit: Visit<'_>,
    ) -> Result<()> {
        self.scan(sheet, &Marks::default(), first_line, visit)
    }

    pub(super) fn page(mut self, input: &Input, name: String) -> Result<Page> {
        let marks = match &mut self.0 {
            Sheets::Xlsx(_) => {
                Marks::of_xlsx(input.path(), &name).map_err(|it| unreadable("xlsx", it))?
            }
            Sheets::Xls(book) => {
                Marks::of_merged(&guarded("xls", || book.merge_cells_by_sheet_name(&name))?)
            }
            _ => Marks::of_ods(input.path(), &name).map_err(|it| unreadable("ods", it))?,
        };
        Ok(Page { from_1904: self.counts_from_1904(), workbook: RefCell::new(self), name, marks })
    }

    fn counts_from_1904(&self) -> bool {
        match &self.0 {
            Sheets::Xlsx(book) => book.has_1904_epoch(),
            Sheets::Xls(book) => book.has_1904_epoch(),
            _ => false,
        }
    }

    fn scan(
        &mut self,
        sheet: &str,
        marks: &Marks,
        first_line: u64,
        visit: Visit<'_>,
    ) -> Result<()> {
        let (from_1904, record) = (self.counts_from_1904(), Record::default());
        let mut rows =
            Rows { marks, first_line, from_1904, lines: 1.0, record, merged: Vec::new(), visit };
        if let Sheets::Xlsx(book) = &mut self.0 {
            let mut cells = guarded("xlsx", || book.worksheet_cells_reader(sheet))?;
            let formats: Vec<CellFormat> = cells.styles().iter().map(CellFormat::of).collect();
            rows.lines += f64::from(cells.dimensions().end.0);
            while let Some((cell, style)) = guarded("xlsx", || cells.next_cell_with_style_id())? {
                let format = formats.get(style).copied().unwrap_or_default();
                if rows.add(cell.get_position(), cell.get_value(), format)?.is_break() {
                    return Ok(());
                }
            }
        } else {
            let range = guarded("xls or ods", || self.0.worksheet_range(sheet))?;
            let (top, left) = range.start().unwrap_or_default();
            rows.lines += range.end().map_or(0.0, |(row, _)| row.into());
            for (row, column, value) in range.cells() {
                let position = (top + row as u32, left + column as u32);
                if rows.add(position, &borrowed(value), CellFormat::Other)?.is_break() {
                    return Ok(());
                }
            }
        }
        rows.end_row().map(drop)
    }
}

impl Page {
    pub(super) fn counts_from_1904(&self) -> bool {
        self.from_1904
    }

    /// The hidden rows that hold a value, from 1.
    pub(super) fn hidden_rows(&self) -> impl Iterator<Item = u64> {
        self.marks.hidden.iter().map(|&row| u64::from(row) + 1)
    }

    pub(super) fn scan(&self, first_line: u64, visit: Visit<'_>) -> Result<()> {
        self.workbook.borrow_mut().scan(&self.name, &self.marks, first_line, visit)
    }
}

/// Gathers cells into rows. Each row of a region that is merged down a column gets its value.
struct Rows<'a, 'v> {
    marks: &'a Marks,
    first_line: u64,
    from_1904: bool,
    /// How many rows the sheet says it has.
    lines: f64,
    record: Record,
    /// The column, last line, text and kind of each merged region that the scan has entered.
    merged: Vec<(usize, u64, String, Kind)>,
    visit: Visit<'v>,
}

impl Rows<'_, '_> {
    fn add(
        &mut self,
        at: Position,
        value: &DataRef<'_>,
        format: CellFormat,
    ) -> Result<ControlFlow<()>> {
        let (line, column) = (u64::from(at.0) + 1, at.1 as usize);
        if line != self.record.line {
            if self.end_row()?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            self.record.start(line);
        }
        if at.1 < MAX_COLUMNS && line >= self.first_line {
            match self.marks.uncalculated.contains(&at) {
                true => self.record.set(column, '=', Kind::Uncalculated),
                false => set(&mut self.record, column, value, format, self.from_1904),
            }
            if let Some(&last_row) = self.marks.merged.get(&at) {
                let field = self.record.get(column);
                self.merged.push((
                    column,
                    u64::from(last_row) + 1,
                    field.text.to_owned(),
                    field.kind,
                ));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn end_row(&mut self) -> Result<ControlFlow<()>> {
        let record = &mut self.record;
        if record.filled() == 0 {
            return Ok(ControlFlow::Continue(()));
        }
        self.merged.retain(|&(_, last_line, ..)| last_line >= record.line);
        for (column, _, text, kind) in &self.merged {
            record.set(*column, text, *kind);
        }
        record.fraction = (record.line as f64 / self.lines).min(1.0);
        (self.visit)(record)
    }
}

fn borrowed(value: &Data) -> DataRef<'_> {
    match value {
        Data::Empty => DataRef::Empty,
        Data::Int(number) => DataRef::Int(*number),
        Data::Float(number) => DataRef::Float(*number),
        Data::Bool(truth) => DataRef::Bool(*truth),
        Data::String(text) => DataRef::SharedString(text),
        Data::DateTime(days) => DataRef::DateTime(*days),
        Data::DateTimeIso(text) => DataRef::DateTimeIso(text.clone()),
        Data::DurationIso(text) => DataRef::DurationIso(text.clone()),
        Data::Error(failure) => DataRef::Error(failure.clone()),
    }
}

fn guarded<T, E: Display>(kind: &str, call: impl FnOnce() -> Result<T, E>) -> Result<T> {
    unless_damaged(call).map_err(|fault| unreadable(kind, fault))
}

fn unreadable(kind: &str, fault: impl Display) -> Error {
    Error::new(ErrorKind::Format, format!("it cannot be read as an {kind} workbook: {fault}"))
}
