//! Writes rows as an Excel workbook.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;

use chrono::{Datelike, NaiveDateTime, NaiveTime, Timelike};
use rust_xlsxwriter::{Format as Style, Workbook, Worksheet, XlsxError};

use super::{Batches, each_row};
use crate::error::{Error, ErrorKind, Result};
use crate::files::serial_date;
use crate::schema::Heading;
use crate::value::{Decimal, Type, Value};

const MAX_ROWS: u32 = 1_048_575;
const MAX_COLUMNS: usize = 16_384;
const MAX_CHARACTERS: usize = 32_767;

/// Writes a workbook of one sheet. A value that a cell would change, like a 19-digit number, is
/// written as text.
pub(super) fn write(heading: &Heading, batches: Batches<'_>, path: &Path) -> Result<()> {
    // `rust_xlsxwriter` panics when it cannot write its temporary file, as on a full disk. Only the
    // text of the panic tells that from a bug, which must not be hidden.
    catch_unwind(AssertUnwindSafe(|| write_sheet(heading, batches, path))).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>();
        let code = text.and_then(|text| text.split_once("Os { code: ")?.1.split(',').next());
        match code.and_then(|code| code.parse().ok()) {
            Some(code) => Err(io::Error::from_raw_os_error(code).into()),
            None => resume_unwind(panic),
        }
    })
}

fn write_sheet(heading: &Heading, batches: Batches<'_>, path: &Path) -> Result<()> {
    if heading.len() > MAX_COLUMNS {
        return Err(too_many(MAX_COLUMNS, "columns"));
    }
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet_with_constant_memory().map_err(failed)?;
    write_header(sheet, heading).map_err(failed)?;
    let (styles, mut row) = (Styles::new(), 0);
    each_row(batches, |values| {
        row += 1;
        if row > MAX_ROWS {
            return Err(too_many(MAX_ROWS as usize, "rows under its header"));
        }
        (0..).zip(values).zip(heading.attributes()).try_for_each(|((column, value), attribute)| {
            write_cell(sheet, (row, column), value, &attribute.ty, &styles)
                .map_err(|error| error.in_attribute(attribute.name()))
        })
    })?;
    workbook.save(path).map_err(failed)
}

fn write_header(sheet: &mut Worksheet, heading: &Heading) -> Result<(), XlsxError> {
    let bold = Style::new().set_bold();
    for (column, attribute) in (0..).zip(heading.attributes()) {
        // A date in a column that is too narrow shows as `####`.
        let least = if attribute.ty == Type::DateTime { 20 } else { 11 };
        sheet.set_column_width(column, (attribute.name().len() + 2).clamp(least, 40) as f64)?;
        sheet.write_string_with_format(0, column, attribute.name(), &bold)?;
    }
    sheet.set_freeze_panes(1, 0).map(drop)
}

struct Styles {
    date: Style,
    time: Style,
    date_time: Style,
    text: Style,
}

impl Styles {
    fn new() -> Self {
        let style = |pattern| Style::new().set_num_format(pattern);
        Self {
            date: style("yyyy-mm-dd"),
            time: style("hh:mm:ss"),
            date_time: style("yyyy-mm-dd hh:mm:ss"),
            text: style("@"),
        }
    }
}

fn write_cell(
    sheet: &mut Worksheet,
    (row, column): (u32, u16),
    value: &Value,
    ty: &Type,
    styles: &Styles,
) -> Result<()> {
    let written = match (value, as_number(value, ty), as_serial(value, styles)) {
        (Value::Null, ..) => return Ok(()),
        (Value::Bool(truth), ..) => sheet.write_boolean(row, column, *truth),
        (_, Some(number), _) => sheet.write_number(row, column, number),
        (.., Some((days, style))) => sheet.write_number_with_format(row, column, days, style),
        _ => {
            let text = value.exact(ty).to_string();
            if text.encode_utf16().count() > MAX_CHARACTERS {
                return Err(too_many(MAX_CHARACTERS, "characters in a cell"));
            }
            if text.is_empty() {
                // An empty cell is NULL, and a sheet has no other way to hold empty text.
                sheet.set_formula_result_default("").write_formula(row, column, r#"="""#)
            } else {
                sheet.write_string_with_format(row, column, text, &styles.text)
            }
        }
    };
    written.map(drop).map_err(failed)
}

/// Returns the value for a numeric cell, if a spreadsheet, which keeps 15 digits, can hold it.
fn as_number(value: &Value, ty: &Type) -> Option<f64> {
    let short =
        |number: Decimal| (u32::from(number.precision()) <= f64::DIGITS).then(|| number.to_f64());
    match *value {
        Value::Int(digits) => short(Decimal::new(digits, 0)?),
        Value::Decimal(number) => short(number),
        Value::Float(number) if !number.is_finite() => None,
        Value::Float(_) if *ty == Type::Float32 => value.exact(ty).to_string().parse().ok(),
        Value::Float(number) => Some(number),
        _ => None,
    }
}

/// Returns the value and style for a date or time cell, if a spreadsheet can hold it. A spreadsheet
/// keeps only milliseconds, and its calendar is wrong in 1900 and has no earlier dates.
fn as_serial<'a>(value: &Value, styles: &'a Styles) -> Option<(f64, &'a Style)> {
    let is_coarse = |time: NaiveTime| time.nanosecond().is_multiple_of(1_000_000);
    let days = |instant: NaiveDateTime| {
        (instant.year() > 1900 && is_coarse(instant.time()))
            .then(|| serial_date::from_instant(instant))
    };
    match *value {
        Value::Date(date) => Some((days(date.into())?, &styles.date)),
        Value::DateTime(instant) => Some((days(instant)?, &styles.date_time)),
        Value::Time(time) if is_coarse(time) => {
            Some((serial_date::from_instant(serial_date::EPOCH.and_time(time)), &styles.time))
        }
        _ => None,
    }
}

fn too_many(most: usize, what: &str) -> Error {
    Error::new(ErrorKind::Limit, format!("a sheet holds at most {most} {what}"))
        .with_hint("export to CSV or Parquet")
}

fn failed(error: XlsxError) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write the workbook: {error}"))
}
