//! Time literals, `T'[format/]value[/scale]'`, as instants in UTC.

mod calendar;
mod count;
mod scale;
#[cfg(test)]
mod tests;

use chrono::{Datelike, NaiveDate, NaiveDateTime, TimeDelta};

use crate::error::{Error, ErrorKind, Result};
use crate::syntax::term::TermKind;
use crate::value::Value;
use calendar::Calendar;
use count::Count;
use scale::Scale;

// All durations here are in nanoseconds.
const MICROSECOND: i128 = 1_000;
const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

const FORMATS: [(&str, Format); 13] = [
    ("iso", Format::Calendar(Calendar::Iso)),
    ("isot", Format::Calendar(Calendar::IsoT)),
    ("fits", Format::Calendar(Calendar::Fits)),
    ("yday", Format::Calendar(Calendar::YearDay)),
    ("mjd", Format::Count(Count::ModifiedJulianDay)),
    ("jd", Format::Count(Count::JulianDay)),
    ("decimalyear", Format::Count(Count::DecimalYear)),
    ("jyear", Format::Count(Count::JulianYear)),
    ("byear", Format::Count(Count::BesselianYear)),
    ("unix", Format::Count(Count::Unix)),
    ("unix_tai", Format::Count(Count::UnixTai)),
    ("gps", Format::Count(Count::Gps)),
    ("cxcsec", Format::Count(Count::Chandra)),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Calendar(Calendar),
    Count(Count),
}

/// What a clock of some scale shows.
#[derive(Clone, Copy)]
struct Reading {
    /// The number of days since 1900-01-01.
    day: i128,
    /// The time since midnight, which is `DAY` or more only inside a leap second.
    of_day: i128,
}

/// Reads what is between the quotes.
pub(super) fn parse(literal: &str) -> Result<TermKind> {
    let (format, value, scale) = split(literal)?;
    let utc = match format {
        Format::Calendar(calendar) => calendar.read(value).map(|reading| scale.to_utc(reading)),
        // A number is seldom exact: 01:00 has no finite spelling as a fraction of a day.
        Format::Count(count) => count.to_utc(value, scale).map(|utc| utc.map(Reading::rounded)),
    };
    let term = utc.unwrap_or_else(|| Err(format.mismatch())).and_then(Reading::term);
    term.map_err(|error| error.context(format_args!("invalid time '{value}'")))
}

fn split(literal: &str) -> Result<(Format, &str, Scale)> {
    let (format, rest) = match literal.trim().split_once('/') {
        Some((name, rest)) if name.starts_with(char::is_alphabetic) => (Some(name), rest),
        _ => (None, literal),
    };
    let (value, scale) = match rest.rsplit_once('/') {
        Some((value, name)) if name.starts_with(char::is_alphabetic) => (value.trim(), Some(name)),
        _ => (rest.trim(), None),
    };
    let format = format.map(|name| named("time format", name, &FORMATS)).transpose()?;
    let format = format.unwrap_or_else(|| Format::by_shape(value));
    let scale = scale.map(|name| named("time scale", name, &scale::SCALES)).transpose()?;
    Ok((format, value, scale.unwrap_or(format.usual_scale())))
}

fn named<T: Copy>(what: &str, name: &str, known: &[(&str, T)]) -> Result<T> {
    let found = known.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
    let unknown = || Error::unknown(what, name, known.iter().map(|(name, _)| name));
    found.map(|&(_, meaning)| meaning).ok_or_else(unknown)
}

fn invalid(reason: impl Into<String>) -> Error {
    Error::new(ErrorKind::Syntax, reason)
}

fn out_of_range() -> Error {
    invalid("it is not within the years 1 to 9999")
}

impl Format {
    fn by_shape(value: &str) -> Self {
        match value.parse::<f64>() {
            Ok(_) => Self::Count(Count::ModifiedJulianDay),
            Err(_) => Self::Calendar(Calendar::by_shape(value)),
        }
    }

    fn usual_scale(self) -> Scale {
        match self {
            Self::Calendar(_) | Self::Count(Count::Unix) => Scale::Utc,
            Self::Count(Count::Chandra) => Scale::Tt,
            Self::Count(_) => Scale::Tai,
        }
    }

    fn mismatch(self) -> Error {
        let name = FORMATS.iter().find(|(_, format)| *format == self).map_or("", |(name, _)| name);
        match self {
            Self::Count(_) => invalid(format!("the format '{name}' takes a number")),
            Self::Calendar(calendar) => invalid(format!(
                "it is no date and time in the format '{name}'"
            ))
            .with_hint(format!(
                "write {}, without a time zone; the seconds or the whole time may be left out",
                calendar.example()
            )),
        }
    }
}

impl Reading {
    const ORIGIN: NaiveDate = NaiveDate::from_ymd_opt(1900, 1, 1).expect("it is a date");

    /// The reading at `elapsed` after the origin, on a clock without leap seconds.
    fn since_origin(elapsed: i128) -> Self {
        Self { day: elapsed.div_euclid(DAY), of_day: elapsed.rem_euclid(DAY) }
    }

    fn on(date: NaiveDate, of_day: i128) -> Self {
        Self { day: (date - Self::ORIGIN).num_days().into(), of_day }
    }

    fn elapsed(self) -> i128 {
        self.day * DAY + self.of_day
    }

    fn rounded(self) -> Self {
        let of_day = (self.of_day + MICROSECOND / 2) / MICROSECOND * MICROSECOND;
        if of_day >= scale::utc_day_length(self.day) {
            return Self { day: self.day + 1, of_day: 0 };
        }
        Self { of_day, ..self }
    }

    fn datetime(self) -> Result<NaiveDateTime> {
        let days = i64::try_from(self.day).ok().and_then(TimeDelta::try_days);
        let date = days.and_then(|days| Self::ORIGIN.checked_add_signed(days));
        let date =
            date.filter(|date| (1..=9999).contains(&date.year())).ok_or_else(out_of_range)?;
        Ok(NaiveDateTime::from(date) + TimeDelta::nanoseconds(self.of_day as i64))
    }

    /// The literal for this instant. A timestamp is a whole microsecond outside any leap second, so
    /// any other instant becomes "just before" the next timestamp.
    fn term(self) -> Result<TermKind> {
        if self.of_day < DAY && self.of_day % MICROSECOND == 0 {
            return Ok(TermKind::Literal(Value::DateTime(self.datetime()?)));
        }
        let next = ((self.of_day / MICROSECOND + 1) * MICROSECOND).min(DAY);
        Self::since_origin(self.day * DAY + next).datetime().map(TermKind::JustBefore)
    }
}
