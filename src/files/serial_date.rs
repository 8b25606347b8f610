//! Dates as spreadsheets count them: in days, with the time of day as the fraction.

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};

/// Day 0 of the count. It is right for dates from March 1900, since spreadsheets wrongly take 1900
/// for a leap year.
pub(super) const EPOCH: NaiveDate = NaiveDate::from_ymd_opt(1899, 12, 30).unwrap();

const MILLIS_PER_DAY: f64 = 86_400_000.0;

pub(super) fn from_instant(instant: NaiveDateTime) -> f64 {
    (instant - NaiveDateTime::from(EPOCH)).num_milliseconds() as f64 / MILLIS_PER_DAY
}

/// Converts a count of days to the nearest millisecond, which is all that a spreadsheet keeps.
pub(super) fn to_instant(days: f64) -> Option<NaiveDateTime> {
    let millis = TimeDelta::try_milliseconds((days * MILLIS_PER_DAY).round() as i64)?;
    NaiveDateTime::from(EPOCH).checked_add_signed(millis)
}
