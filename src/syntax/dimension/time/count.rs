//! The formats that count days, years or seconds. The arithmetic is in integers, since a float
//! holds a Julian day to 40 microseconds only.

use chrono::NaiveDate;

use super::scale::{Scale, utc_day_length};
use super::{DAY, Reading, SECOND, out_of_range};
use crate::error::Result;
use crate::value::Decimal;

/// The decimal places of a count that are used.
const PLACES: u8 = 18;
const ONE: i128 = 10_i128.pow(PLACES as u32);
/// Even in seconds, a count this large is far beyond the year 9999.
const MAX_COUNT: f64 = 1e15;

const JULIAN_YEAR: i128 = 365 * DAY + DAY / 4;
/// 365.242198781 days.
const BESSELIAN_YEAR: i128 = 31_556_925_974_678_400;

// Where counts start, measured from 1900-01-01.
const MODIFIED_JULIAN_DAY_0: i128 = -15_020 * DAY;
const JULIAN_DAY_0: i128 = MODIFIED_JULIAN_DAY_0 - 2_400_000 * DAY - DAY / 2;
const JULIAN_YEAR_0: i128 = JULIAN_DAY_0 + 2_451_545 * DAY - 2_000 * JULIAN_YEAR;
const BESSELIAN_YEAR_0: i128 =
    JULIAN_DAY_0 + 241_502_031_352 * DAY / 100_000 - 1_900 * BESSELIAN_YEAR;
const START_OF_1970: i128 = 25_567 * DAY;
const START_OF_1998: i128 = 35_794 * DAY;
/// 1980-01-06 in UTC, on the clock of TAI.
const START_OF_GPS: i128 = 29_224 * DAY + 19 * SECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Count {
    ModifiedJulianDay,
    JulianDay,
    DecimalYear,
    JulianYear,
    BesselianYear,
    Unix,
    UnixTai,
    Gps,
    Chandra,
}

impl Count {
    /// Converts the count `value` in `scale` to UTC, or gives `None` if it is not a number.
    pub(super) fn to_utc(self, value: &str, scale: Scale) -> Option<Result<Reading>> {
        let number = Decimal::parse(value)?;
        let fixed = number.floor_at(PLACES).filter(|_| number.to_f64().abs() < MAX_COUNT);
        let reading = fixed.and_then(|(fixed, _)| self.reading(fixed)).ok_or_else(out_of_range);
        Some(reading.and_then(|reading| match (self, scale) {
            // Seconds count from a fixed instant, whatever scale is named.
            (Self::Unix, _) => Ok(reading),
            (Self::UnixTai | Self::Gps, _) => Scale::Tai.to_utc(reading),
            (Self::Chandra, _) => Scale::Tt.to_utc(reading),
            (_, Scale::Utc) => {
                let of_day = reading.of_day * utc_day_length(reading.day) / DAY;
                Ok(Reading { of_day, ..reading })
            }
            _ => scale.to_utc(reading),
        }))
    }

    /// The clock reading for a count. `fixed` is the count times `ONE`.
    fn reading(self, fixed: i128) -> Option<Reading> {
        let (whole, fraction) = (fixed.div_euclid(ONE), fixed.rem_euclid(ONE));
        let (zero, unit) = match self {
            Self::ModifiedJulianDay => (MODIFIED_JULIAN_DAY_0, DAY),
            Self::JulianDay => (JULIAN_DAY_0, DAY),
            Self::JulianYear => (JULIAN_YEAR_0, JULIAN_YEAR),
            Self::BesselianYear => (BESSELIAN_YEAR_0, BESSELIAN_YEAR),
            Self::Unix | Self::UnixTai => (START_OF_1970, SECOND),
            Self::Gps => (START_OF_GPS, SECOND),
            Self::Chandra => (START_OF_1998, SECOND),
            Self::DecimalYear => {
                let (start, end) = (start_of_year(whole)?, start_of_year(whole + 1)?);
                return Some(Reading::since_origin(start + fraction * (end - start) / ONE));
            }
        };
        Some(Reading::since_origin(zero + whole * unit + fraction * unit / ONE))
    }
}

fn start_of_year(year: i128) -> Option<i128> {
    let date = NaiveDate::from_yo_opt(year.try_into().ok()?, 1)?;
    Some(Reading::on(date, 0).elapsed())
}
