//! Dates and times in ISO 8601, read without allocating.

use std::fmt;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};

/// Parses a date such as `2024-01-31`.
pub(crate) fn date(text: &str) -> Option<NaiveDate> {
    let (year, rest) = text.split_at_checked(4)?;
    let (month, day) = rest.strip_prefix('-')?.split_once('-')?;
    NaiveDate::from_ymd_opt(digits(year, 4)? as i32, digits(month, 2)?, digits(day, 2)?)
}

/// Parses `12:30`, `12:30:05` or `12:30:05.25`. A time with an offset is converted to UTC.
pub(crate) fn time(text: &str) -> Option<NaiveTime> {
    let (clock, offset) = split_offset(text)?;
    Some(clock_time(clock)? - offset)
}

/// Parses a date, or a date and a time with `T` or a space between. An instant with an offset is
/// converted to UTC.
pub(crate) fn date_time(text: &str) -> Option<NaiveDateTime> {
    let Some(gap) = text.bytes().position(|byte| matches!(byte, b'T' | b't' | b' ')) else {
        return date(text).map(NaiveDateTime::from);
    };
    let (clock, offset) = split_offset(&text[gap + 1..])?;
    date(&text[..gap])?.and_time(clock_time(clock)?).checked_sub_signed(offset)
}

/// Parses a time that has no offset.
pub(crate) fn clock_time(text: &str) -> Option<NaiveTime> {
    let (hour, rest) = text.split_once(':')?;
    let (minute, rest) = rest.split_at_checked(2)?;
    let (second, nanos) = match rest {
        "" => (0, 0),
        _ => {
            let (second, fraction) = rest.strip_prefix(':')?.split_at_checked(2)?;
            (digits(second, 2)?, nanoseconds(fraction)?)
        }
    };
    NaiveTime::from_hms_nano_opt(digits(hour, 2)?, digits(minute, 2)?, second, nanos)
}

/// Takes `Z`, `UTC`, `+02`, `+0200` or `+02:00` off the end of a time.
pub(crate) fn split_offset(text: &str) -> Option<(&str, TimeDelta)> {
    let (clock, seconds) = match text.bytes().position(|byte| matches!(byte, b'+' | b'-')) {
        None => (text, 0),
        Some(sign) => {
            let offset = text[sign + 1..].trim_end_matches(" UTC");
            let (hours, minutes) = match offset.split_once(':') {
                Some(parts) => parts,
                None if offset.len() == 4 => offset.split_at_checked(2)?,
                None => (offset, "0"),
            };
            let hours = digits(hours, 2).filter(|&hours| hours < 24)?;
            let minutes = digits(minutes, 2).filter(|&minutes| minutes < 60)?;
            let seconds = i64::from(hours * 3600 + minutes * 60);
            (&text[..sign], if text[sign..].starts_with('-') { -seconds } else { seconds })
        }
    };
    let clock = clock.trim_ascii_end();
    let bare = ["Z", "z", "UTC", "GMT"].iter().find_map(|zone| clock.strip_suffix(zone));
    Some((bare.unwrap_or(clock).trim_ascii_end(), TimeDelta::seconds(seconds)))
}

/// Parses a number of one to `max` ASCII digits.
pub(crate) fn digits(text: &str, max: usize) -> Option<u32> {
    if text.is_empty() || text.len() > max {
        return None;
    }
    let push = |sum, byte: u8| byte.is_ascii_digit().then(|| sum * 10 + u32::from(byte - b'0'));
    text.bytes().try_fold(0, push)
}

fn nanoseconds(fraction: &str) -> Option<u32> {
    if fraction.is_empty() {
        return Some(0);
    }
    let fraction = fraction.strip_prefix(['.', ','])?;
    let (kept, beyond) = fraction.split_at_checked(fraction.len().min(9))?;
    let nanos = digits(kept, 9)? * 10_u32.pow(9 - kept.len() as u32);
    beyond.bytes().all(|byte| byte == b'0').then_some(nanos)
}

/// Writes `12:30:05`. A fraction of a second gets six digits, or nine if it needs them.
pub(super) fn write_time(f: &mut fmt::Formatter<'_>, time: NaiveTime) -> fmt::Result {
    match time.nanosecond() {
        nanos @ 1..1_000_000_000 if nanos % 1000 == 0 => {
            let (hour, minute, second) = (time.hour(), time.minute(), time.second());
            write!(f, "{hour:02}:{minute:02}:{second:02}.{:06}", nanos / 1000)
        }
        _ => write!(f, "{time}"),
    }
}
