//! Turns the value of a cell into a field, with what its format says about it.

use calamine::{DataRef, Style};
use chrono::{NaiveTime, TimeDelta};

use crate::files::read::{Kind, Record};
use crate::files::serial_date::{self, DAYS_TO_1904};
use crate::value::Value;

/// What a cell's number format says about its value.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum CellFormat {
    #[default]
    Other,
    Text,
    /// A whole number is shown with at least so many digits.
    Digits(usize),
    /// Hours, minutes or seconds are shown, and no date.
    Clock,
}

impl CellFormat {
    pub(super) fn of(style: &Style) -> Self {
        let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
        let code = code.split(';').next().unwrap_or_default();
        match code {
            "@" => Self::Text,
            _ if code.len() > 1 && code.bytes().all(|byte| byte == b'0') => {
                Self::Digits(code.len())
            }
            _ if code.contains(':') && !code.contains(['d', 'D', 'y', 'Y']) => Self::Clock,
            _ => Self::Other,
        }
    }
}

pub(super) fn set(
    record: &mut Record,
    column: usize,
    cell: &DataRef<'_>,
    format: CellFormat,
    from_1904: bool,
) {
    let text_kind = if format == CellFormat::Text { Kind::Verbatim } else { Kind::Text };
    match cell {
        DataRef::Empty => {}
        DataRef::Int(number) => record.set(column, number, Kind::Number),
        DataRef::Float(number) => match format {
            CellFormat::Digits(width)
                if number.is_sign_positive()
                    && number.fract() == 0.0
                    && number.to_string().len() < width =>
            {
                record.set(column, format_args!("{number:0width$}"), Kind::Padded)
            }
            _ => record.set(column, number, Kind::Number),
        },
        DataRef::Bool(truth) => record.set(column, truth, Kind::Typed),
        DataRef::SharedString(text) => record.set(column, text, text_kind),
        DataRef::String(text) => record.set(column, text, text_kind),
        DataRef::DurationIso(text) => match days_in(text) {
            Some(days) => record.set(column, days, Kind::Duration),
            None => record.set(column, text, Kind::Text),
        },
        DataRef::DateTimeIso(text) => record.set(column, text, Kind::Typed),
        DataRef::Error(failure) => record.set(column, failure, Kind::Failure),
        DataRef::DateTime(cell) => {
            let days = cell.as_f64();
            let is_duration =
                cell.is_duration() || format == CellFormat::Clock || (0.0..1.0).contains(&days);
            // A date can be hidden under a format that shows only its time.
            match moment(days, from_1904) {
                _ if is_duration && (cell.is_duration() || days < MAX_CLOCK_DAYS) => {
                    record.set(column, days, Kind::Duration)
                }
                Some(moment) => record.set(column, moment.plain(), Kind::Typed),
                None => record.set(column, days, Kind::Number),
            }
        }
    }
}

/// Under a format that shows no date, fewer days than this are a length of time.
const MAX_CLOCK_DAYS: f64 = 366.0;

fn moment(days: f64, from_1904: bool) -> Option<Value> {
    let mut instant = serial_date::to_instant(if from_1904 { days + DAYS_TO_1904 } else { days })?;
    // The 1900 system counts a 29 February 1900, which did not exist.
    if !from_1904 && days < 60.0 {
        instant = instant.checked_add_signed(TimeDelta::days(1))?;
    }
    let moment =
        if instant.time() == NaiveTime::MIN { instant.date().into() } else { instant.into() };
    (days > 0.0).then_some(moment)
}

/// The days in a duration like `PT30H00M00S`.
fn days_in(duration: &str) -> Option<f64> {
    let (sign, rest) = duration.strip_prefix('-').map_or((1.0, duration), |rest| (-1.0, rest));
    let (days, clock) = rest.strip_prefix('P')?.split_once('T')?;
    let parts = days.split_inclusive('D').chain(clock.split_inclusive(['H', 'M', 'S']));
    let seconds = parts.map(|part| {
        let (count, unit) = part.split_at_checked(part.len() - 1)?;
        let (_, seconds) = [("D", 86_400.0), ("H", 3600.0), ("M", 60.0), ("S", 1.0)]
            .into_iter()
            .find(|it| it.0 == unit)?;
        Some(count.parse::<f64>().ok()? * seconds)
    });
    Some(sign * seconds.sum::<Option<f64>>()? / 86_400.0)
}
