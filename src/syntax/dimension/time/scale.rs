//! Converts a reading in any time scale to UTC.
//!
//! `hifitime` relates the scales to TAI and lists the leap seconds. TAI is converted to UTC here,
//! because the UTC of `hifitime` cannot name an instant inside a leap second.

use hifitime::leap_seconds::LatestLeapSeconds;
use hifitime::{Duration, Epoch, TimeScale};

use super::{DAY, Reading, SECOND, invalid};
use crate::error::{Error, Result};

const NOON_OF_2000: i128 = 36_524 * DAY + DAY / 2;
/// 1977-01-01 00:00:32.184, when TCG and TCB agreed with TT.
const COORDINATE_TIME_0: i128 = 28_124 * DAY + 32_184 * SECOND / 1_000;

pub(super) const SCALES: [(&str, Scale); 6] = [
    ("utc", Scale::Utc),
    ("tai", Scale::Tai),
    ("tt", Scale::Tt),
    ("tdb", Scale::Tdb),
    ("tcg", Scale::Tcg),
    ("tcb", Scale::Tcb),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scale {
    Utc,
    Tai,
    Tt,
    Tdb,
    Tcg,
    Tcb,
}

/// A period between leap seconds. It starts on the UTC day `day`, and during it TAI is `lead` ahead
/// of UTC.
struct Era {
    day: i128,
    lead: i128,
}

impl Scale {
    pub(super) fn to_utc(self, reading: Reading) -> Result<Reading> {
        let day_length = if self == Self::Utc { utc_day_length(reading.day) } else { DAY };
        if reading.of_day >= day_length {
            return Err(invalid("that day has no leap second in this scale"));
        }
        // Keeps the arithmetic below within the range of a `Duration`.
        reading.datetime()?;
        tai_to_utc(match self {
            Self::Utc => return Ok(reading),
            Self::Tai => reading.elapsed(),
            Self::Tt => to_tai(reading, TimeScale::TT, 0),
            Self::Tdb => to_tai(reading, TimeScale::TDB, NOON_OF_2000),
            Self::Tcg => to_tai(reading, TimeScale::TCG, COORDINATE_TIME_0),
            Self::Tcb => to_tai(reading, TimeScale::TCB, COORDINATE_TIME_0),
        })
    }
}

pub(super) fn utc_day_length(day: i128) -> i128 {
    let mut changes = eras().zip(eras().skip(1));
    let change = changes.find(|(_, after)| after.day == day + 1);
    DAY + change.map_or(0, |(before, after)| after.lead - before.lead)
}

fn eras() -> impl Iterator<Item = Era> {
    LatestLeapSeconds::default().filter(|leap| leap.announced_by_iers).map(|leap| Era {
        day: leap.timestamp_tai_s as i128 * SECOND / DAY,
        lead: leap.delta_at as i128 * SECOND,
    })
}

/// Converts a reading in `scale` to TAI. `zero` is the reading at which `hifitime` starts counting
/// that scale. Its calendar constructor is not used, because that is 32 seconds off for TCG.
fn to_tai(reading: Reading, scale: TimeScale, zero: i128) -> i128 {
    let since_zero = Duration::from_total_nanoseconds(reading.elapsed() - zero);
    Epoch::from_duration(since_zero, scale).to_tai_duration().total_nanoseconds()
}

fn tai_to_utc(tai: i128) -> Result<Reading> {
    let has_begun = |era: &Era| era.day * DAY + era.lead <= tai;
    let utc = tai - eras().take_while(has_begun).last().ok_or_else(before_leap_seconds)?.lead;
    Ok(match eras().find(|era| !has_begun(era)) {
        // Past midnight by the old lead, yet not by the new one: this is the leap second.
        Some(next) if utc >= next.day * DAY => {
            Reading { day: next.day - 1, of_day: utc - (next.day - 1) * DAY }
        }
        _ => Reading::since_origin(utc),
    })
}

fn before_leap_seconds() -> Error {
    invalid("before 1972, other scales have no fixed offset from UTC")
        .with_hint("give the time in UTC, as in T'40000.5/utc' or T'1968-05-24 12:00'")
}
