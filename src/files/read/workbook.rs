//! Reads the rows of an Excel workbook.

use std::fs::File;
use std::io::BufReader;
use std::ops::ControlFlow;

use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use chrono::{NaiveTime, TimeDelta};
use rustc_hash::FxHashMap;

use super::{Input, Kind, Record, Visit};
use crate::error::{Error, ErrorKind, Result};
use crate::files::serial_date;
use crate::value::Value;

/// A sheet has no more columns than this, whatever a damaged file says.
const MAX_COLUMNS: u32 = 16_384;
/// The days from the start of the 1900 date system to the start of the 1904 system.
const DAYS_TO_1904: f64 = 1462.0;

pub(super) struct Workbook(Xlsx<BufReader<File>>);

impl Workbook {
    pub(super) fn open(input: &Input) -> Result<Self> {
        Xlsx::new(BufReader::new(File::open(input.path())?)).map(Self).map_err(unreadable)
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

    /// Finds the cells that are merged down a column. Each row of such a region gets the region's
    /// value.
    pub(super) fn merged(&mut self, sheet: &str) -> Result<Merged> {
        let regions = self.0.merge_cells_by_sheet_name(sheet).map_err(unreadable)?;
        let tall = regions.iter().filter(|region| region.end.0 > region.start.0);
        let last_rows = tall.map(|Dimensions { start, end }| (*start, end.0)).collect();
        Ok(Merged { last_rows, open: Vec::new() })
    }

    pub(super) fn scan(
        &mut self,
        sheet: &str,
        mut merged: Merged,
        first_line: u64,
        visit: Visit<'_>,
    ) -> Result<()> {
        let from_1904 = self.0.has_1904_epoch();
        let mut cells = self.0.worksheet_cells_reader(sheet).map_err(unreadable)?;
        let lines = f64::from(cells.dimensions().end.0) + 1.0;
        let mut record = Record::default();
        loop {
            let cell = cells.next_cell().map_err(unreadable)?;
            let line = cell.as_ref().map(|cell| u64::from(cell.get_position().0) + 1);
            if line != Some(record.line) {
                if record.line >= first_line && !record.fields().all(|field| field.is_blank()) {
                    merged.fill(&mut record);
                    record.fraction = (record.line as f64 / lines).min(1.0);
                    if visit(&record)? == ControlFlow::Break(()) {
                        return Ok(());
                    }
                }
                record.start(line.unwrap_or_default());
            }
            let Some(cell) = cell else { return Ok(()) };
            let (row, column) = cell.get_position();
            if column < MAX_COLUMNS {
                set(&mut record, column as usize, cell.get_value(), from_1904);
            }
            if record.line >= first_line {
                merged.note(&record, (row, column));
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Merged {
    /// The last row of each merged region, by the position of its top cell.
    last_rows: FxHashMap<(u32, u32), u32>,
    /// The column, last line, text and kind of each merged region that the scan has entered.
    open: Vec<(usize, u64, String, Kind)>,
}

impl Merged {
    fn note(&mut self, record: &Record, (row, column): (u32, u32)) {
        if let Some(&last_row) = self.last_rows.get(&(row, column)).filter(|_| column < MAX_COLUMNS)
        {
            let field = record.get(column as usize);
            self.open.push((
                column as usize,
                u64::from(last_row) + 1,
                field.text.to_owned(),
                field.kind,
            ));
        }
    }

    fn fill(&mut self, record: &mut Record) {
        self.open.retain(|&(_, last_line, ..)| last_line >= record.line);
        for (column, _, text, kind) in &self.open {
            record.set(*column, text, *kind);
        }
    }
}

fn set(record: &mut Record, column: usize, cell: &DataRef<'_>, from_1904: bool) {
    match cell {
        DataRef::Empty => {}
        DataRef::Int(number) => record.set(column, number, Kind::Number),
        DataRef::Float(number) => record.set(column, number, Kind::Number),
        DataRef::Bool(truth) => record.set(column, truth, Kind::Typed),
        DataRef::SharedString(text) => record.set(column, text, Kind::Text),
        DataRef::String(text) | DataRef::DurationIso(text) => record.set(column, text, Kind::Text),
        DataRef::DateTimeIso(text) => record.set(column, text, Kind::Typed),
        DataRef::Error(failure) => record.set(column, failure, Kind::Failure),
        DataRef::DateTime(days) => match moment(days.as_f64(), days.is_duration(), from_1904) {
            Some(moment) => record.set(column, moment.plain(), Kind::Typed),
            None => record.set(column, days.as_f64(), Kind::Number),
        },
    }
}

fn moment(days: f64, is_duration: bool, from_1904: bool) -> Option<Value> {
    if (0.0..1.0).contains(&days) {
        return Some(serial_date::to_instant(days)?.time().into());
    }
    let mut instant = serial_date::to_instant(if from_1904 { days + DAYS_TO_1904 } else { days })?;
    // The 1900 system counts a 29 February 1900, which did not exist.
    if !from_1904 && days < 60.0 {
        instant = instant.checked_add_signed(TimeDelta::days(1))?;
    }
    let moment =
        if instant.time() == NaiveTime::MIN { instant.date().into() } else { instant.into() };
    (!is_duration && days > 0.0).then_some(moment)
}

fn unreadable(error: XlsxError) -> Error {
    Error::new(ErrorKind::Format, format!("it cannot be read as an xlsx workbook: {error}"))
}
