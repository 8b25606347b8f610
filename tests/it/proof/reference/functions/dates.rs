//! Functions of dates and times.

use chrono::{Datelike, Months, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};

use super::Param::{Between, Of, OneOf, Unit};
use super::{Function, Gives, Param, function, or_null};
use crate::proof::reference::datum::Datum::{self, Date, DateTime, Float, Int, Time};
use crate::proof::reference::datum::Family;

const DAY: Param = Of(Family::Date);
const MOMENT: Param = Of(Family::DateTime);
const INSTANT: Param = OneOf(&[Family::Date, Family::DateTime]);
const CLOCK: Param = OneOf(&[Family::Time, Family::DateTime]);
const COUNT: Param = Between(-13, 13);

const UNITS: &[&str] = &[
    "microsecond",
    "millisecond",
    "second",
    "minute",
    "hour",
    "day",
    "week",
    "month",
    "quarter",
    "year",
];
const ANY_UNIT: Param = Unit(UNITS);
const WHOLE_DAYS: Param = Unit(UNITS.split_at(5).1);

const INT: Gives = Gives::Of(Family::Int);
const DATE: Gives = Gives::Of(Family::Date);
const DATETIME: Gives = Gives::Of(Family::DateTime);

const LATER: &[&str] = &["({0} + INTERVAL ({1}) {2})", "date_add({0}, INTERVAL ({1}) {2})"];
const EARLIER: &[&str] = &["({0} - INTERVAL ({1}) {2})", "date_sub({0}, INTERVAL ({1}) {2})"];

/// A whole number that is read from one date or datetime.
macro_rules! part {
    ($spellings:expr, $param:expr, $read:expr) => {
        function($spellings, &[$param], INT, |args| {
            let read: fn(NaiveDateTime) -> u32 = $read;
            Int(read(instant(&args[0])).into())
        })
    };
}

pub const ALL: &[Function] = &[
    part!(&["year", "extract(year FROM {0})"], INSTANT, |at| at.year_ce().1),
    part!(&["quarter"], INSTANT, |at| at.month0() / 3 + 1),
    part!(&["month", "extract(month FROM {0})"], INSTANT, |at| at.month()),
    part!(&["day", "dayofmonth"], INSTANT, |at| at.day()),
    part!(&["dayofyear", "doy"], INSTANT, |at| at.ordinal()),
    part!(&["weekofyear"], INSTANT, |at| at.iso_week().week()),
    part!(&["isodow"], INSTANT, |at| at.weekday().number_from_monday()),
    part!(&["weekday"], INSTANT, |at| at.weekday().num_days_from_monday()),
    part!(&["dayofweek"], INSTANT, |at| at.weekday().number_from_sunday()),
    part!(&["dow"], INSTANT, |at| at.weekday().num_days_from_sunday()),
    part!(&["hour"], CLOCK, |at| at.hour()),
    part!(&["minute"], CLOCK, |at| at.minute()),
    part!(&["second"], CLOCK, |at| at.second()),
    function(&["epoch", "unix_timestamp"], &[INSTANT], Gives::Approximate, |args| {
        Float(instant(&args[0]).and_utc().timestamp_micros() as f64 / 1e6)
    }),
    function(&["date", "CAST({0} AS date)"], &[INSTANT], DATE, |args| Date(day(&args[0]))),
    function(&["time"], &[CLOCK], Gives::Of(Family::Time), |args| Time(instant(&args[0]).time())),
    function(&["last_day"], &[INSTANT], DATE, |args| {
        let day = day(&args[0]);
        Date(day.with_day(day.num_days_in_month().into()).unwrap())
    }),
    function(
        &["make_date"],
        &[Between(2023, 2024), Between(0, 4), Between(27, 31)],
        DATE,
        |args| {
            let [year, month, day] = [0, 1, 2].map(|at| args[at].int() as u32);
            or_null(NaiveDate::from_ymd_opt(year as i32, month, day), Date)
        },
    ),
    function(&["({0} + {1})"], &[DAY, COUNT], DATE, |args| {
        Date(shift(instant(&args[0]), args[1].int(), "day").date())
    }),
    function(&["({0} - {1})"], &[DAY, DAY], INT, days_between),
    function(&["datediff"], &[INSTANT, INSTANT], INT, days_between),
    function(LATER, &[DAY, COUNT, WHOLE_DAYS], DATE, |args| Date(shifted(args, 1).date())),
    function(EARLIER, &[DAY, COUNT, WHOLE_DAYS], DATE, |args| Date(shifted(args, -1).date())),
    function(LATER, &[MOMENT, COUNT, ANY_UNIT], DATETIME, |args| DateTime(shifted(args, 1))),
    function(EARLIER, &[MOMENT, COUNT, ANY_UNIT], DATETIME, |args| DateTime(shifted(args, -1))),
    function(&["date_trunc('{1}', {0})"], &[DAY, WHOLE_DAYS], DATE, |args| {
        Date(start(args).date())
    }),
    function(&["date_trunc('{1}', {0})"], &[MOMENT, ANY_UNIT], DATETIME, |args| {
        DateTime(start(args))
    }),
    function(&["timestampdiff({2}, {0}, {1})"], &[INSTANT, INSTANT, ANY_UNIT], INT, |args| {
        Int(whole_units(instant(&args[0]), instant(&args[1]), args[2].text()))
    }),
];

enum Length {
    Months(i128),
    Micros(i128),
}

fn length(unit: &str) -> Length {
    match unit {
        "year" => Length::Months(12),
        "quarter" => Length::Months(3),
        "month" => Length::Months(1),
        _ => {
            let factors = [1, 1000, 1000, 60, 60, 24, 7];
            let last = UNITS.iter().position(|own| *own == unit).unwrap();
            Length::Micros(factors[..=last].iter().product())
        }
    }
}

/// A date is its midnight, and a time is on some day.
fn instant(value: &Datum) -> NaiveDateTime {
    match *value {
        Date(own) => own.and_time(NaiveTime::MIN),
        Time(own) => NaiveDate::default().and_time(own),
        DateTime(own) => own,
        _ => panic!("{value:?} is no date or time"),
    }
}

fn day(value: &Datum) -> NaiveDate {
    instant(value).date()
}

fn days_between(args: &[Datum]) -> Datum {
    Int((day(&args[0]) - day(&args[1])).num_days().into())
}

fn shift(at: NaiveDateTime, count: i128, unit: &str) -> NaiveDateTime {
    match length(unit) {
        Length::Micros(each) => at + TimeDelta::microseconds((count * each) as i64),
        Length::Months(each) if count < 0 => at - Months::new((-count * each) as u32),
        Length::Months(each) => at + Months::new((count * each) as u32),
    }
}

fn shifted(args: &[Datum], sign: i128) -> NaiveDateTime {
    shift(instant(&args[0]), sign * args[1].int(), args[2].text())
}

/// The start of the unit that an instant lies in. The year 1 started on a Monday.
fn start(args: &[Datum]) -> NaiveDateTime {
    let first = NaiveDate::from_ymd_opt(1, 1, 1).unwrap().and_time(NaiveTime::MIN);
    shift(first, whole_units(first, instant(&args[0]), args[1].text()), args[1].text())
}

/// How many units can be added to the earlier end without passing the later one.
fn whole_units(start: NaiveDateTime, end: NaiveDateTime, unit: &str) -> i128 {
    if end < start {
        return -whole_units(end, start, unit);
    }
    match length(unit) {
        Length::Micros(each) => i128::from((end - start).num_microseconds().unwrap()) / each,
        Length::Months(each) => {
            let month = |at: NaiveDateTime| i128::from(at.year()) * 12 + i128::from(at.month());
            let months = month(end) - month(start);
            (months - i128::from(shift(start, months, "month") > end)) / each
        }
    }
}
