//! Dates as spreadsheets count them: in days, with the time of day as the fraction.

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};

/// Day 0 of the count. It is right for dates from March 1900, since spreadsheets wrongly take 1900
/// for a leap year.
pub(super) const EPOCH: NaiveDate = NaiveDate::from_ymd_opt(1899, 12, 30).unwrap();

/// The days from the start of the 1900 date system to the start of the 1904 system.
pub(super) const DAYS_TO_1904: f64 = 1462.0;

const MILLIS_PER_DAY: f64 = 86_400_000.0;

pub(super) fn from_instant(instant: NaiveDateTime) -> f64 {
    (instant - NaiveDateTime::from(EPOCH)).num_milliseconds() as f64 / MILLIS_PER_DAY
}

/// Converts a count of days to the nearest millisecond, which is all that a spreadsheet keeps.
pub(super) fn to_instant(days: f64) -> Option<NaiveDateTime> {
    let millis = TimeDelta::try_milliseconds((days * MILLIS_PER_DAY).round() as i64)?;
    NaiveDateTime::from(EPOCH).checked_add_signed(millis)
}

/// Spells a length of time as `30:00:00`, with milliseconds if it has any.
pub(super) fn to_clock(days: f64) -> String {
    let millis = (days.abs() * MILLIS_PER_DAY).round() as u64;
    let (sign, seconds) = (if days < 0.0 { "-" } else { "" }, millis / 1000);
    let fraction = format!(".{:03}", millis % 1000);
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
