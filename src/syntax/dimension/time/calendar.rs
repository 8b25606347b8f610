//! The formats that spell a date and a time of day.

use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::{Reading, SECOND};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Calendar {
    Iso,
    IsoT,
    Fits,
    YearDay,
}

impl Calendar {
    pub(super) fn by_shape(value: &str) -> Self {
        match value.chars().find(|character| !character.is_ascii_digit()) {
            Some('+') => Self::Fits,
            Some(':') => Self::YearDay,
            _ if value.contains('T') => Self::IsoT,
            _ => Self::Iso,
        }
    }

    pub(super) fn example(self) -> &'static str {
        match self {
            Self::Iso => "2024-01-31 12:00:00",
            Self::IsoT => "2024-01-31T12:00:00",
            Self::Fits => "+02024-01-31T12:00:00",
            Self::YearDay => "2024:031:12:00:00",
        }
    }

    pub(super) fn read(self, value: &str) -> Option<Reading> {
        let date_end = match self {
            Self::Iso => value.find(' '),
            Self::IsoT | Self::Fits => value.find('T'),
            Self::YearDay => value.match_indices(':').nth(1).map(|(colon, _)| colon),
        };
        let of_day = date_end.map_or(Some(0), |end| time_of_day(&value[end + 1..]))?;
        Some(Reading::on(self.date(&value[..date_end.unwrap_or(value.len())])?, of_day))
    }

    fn date(self, text: &str) -> Option<NaiveDate> {
        if self == Self::YearDay {
            let (year, day) = text.split_once(':')?;
            return NaiveDate::from_yo_opt(field(year, 4..=4)? as i32, field(day, 1..=3)?);
        }
        let (year, rest) = text.split_once('-')?;
        let (month, day) = rest.split_once('-')?;
        let year = match year.strip_prefix('+') {
            Some(year) if self == Self::Fits => field(year, 4..=5),
            _ => field(year, 4..=4),
        };
        NaiveDate::from_ymd_opt(year? as i32, field(month, 1..=2)?, field(day, 1..=2)?)
    }
}

/// `hh:mm[:ss[.fraction]]`. Whether the day has a `23:59:60` is for its scale to say.
fn time_of_day(text: &str) -> Option<i128> {
    let (hour, rest) = text.split_once(':')?;
    let (minute, rest) = rest.split_once(':').unwrap_or((rest, "0"));
    let (second, fraction) = rest.split_once('.').unwrap_or((rest, "0"));
    let (hour, minute, second) =
        (field(hour, 1..=2)?, field(minute, 1..=2)?, field(second, 1..=2)?);
    let exists = hour < 24 && minute < 60 && second < 60 || (hour, minute, second) == (23, 59, 60);
    let nanoseconds = field(fraction, 1..=9)? * 10_u32.pow(9 - fraction.len() as u32);
    let seconds = (hour * 60 + minute) * 60 + second;
    exists.then(|| i128::from(seconds) * SECOND + i128::from(nanoseconds))
}

fn field(digits: &str, width: RangeInclusive<usize>) -> Option<u32> {
    digits.parse().ok().filter(|_| width.contains(&digits.len()) && !digits.starts_with('+'))
}
