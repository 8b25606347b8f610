//! The units of time that intervals and date functions are written with.

use crate::error::{Error, Result};

/// A unit of time. The variants are ordered from the shortest to the longest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unit {
    Microsecond,
    Millisecond,
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

impl Unit {
    const ALL: [Self; 10] = {
        use Unit::*;
        [Microsecond, Millisecond, Second, Minute, Hour, Day, Week, Month, Quarter, Year]
    };

    /// Finds a unit by its name, in upper or lower case, singular or plural.
    pub(super) fn named(name: &str) -> Result<Self> {
        let singular = name.strip_suffix(['s', 'S']).unwrap_or(name);
        let unit = Self::ALL.into_iter().find(|unit| unit.name().eq_ignore_ascii_case(singular));
        unit.ok_or_else(|| Error::unknown("unit of time", name, Self::ALL.map(Self::name)))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Microsecond => "microsecond",
            Self::Millisecond => "millisecond",
            Self::Second => "second",
            Self::Minute => "minute",
            Self::Hour => "hour",
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
            Self::Quarter => "quarter",
            Self::Year => "year",
        }
    }
}
