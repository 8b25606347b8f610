//! Reads dates and times as people write them.

use chrono::{Month, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike, Weekday};
use smallvec::SmallVec;

use crate::files::DateOrder;
use crate::value::iso;

/// A date taken apart, with its time of day.
pub(super) struct DateParts {
    year: u32,
    /// Whether the year has only two digits.
    pub(super) lacks_century: bool,
    /// The day and the month, in that order unless `open` is set.
    numbers: [u32; 2],
    /// Whether the text leaves open which of `numbers` is the day.
    open: bool,
    /// The time of day, minus its offset from UTC.
    since_midnight: TimeDelta,
}

#[derive(Clone, Copy)]
enum Part {
    /// A number, and how many digits it was written with.
    Number(u32, usize),
    Month(u32),
}

impl DateParts {
    pub(super) fn parse(text: &str) -> Option<Self> {
        use Part::{Month, Number};
        let (date, since_midnight) = match text.find(':') {
            None => (text, TimeDelta::zero()),
            Some(colon) => {
                let date = text[..colon].trim_end_matches(|digit: char| digit.is_ascii_digit());
                let (clock, offset) = clock(&text[date.len()..])?;
                (date.strip_suffix('T').unwrap_or(date), clock - NaiveTime::MIN - offset)
            }
        };
        let ((year, digits), numbers, open) = match parts(date)?[..] {
            [Number(all, 8)] => ((all / 10_000, 4), [all % 100, all / 100 % 100], false),
            [Number(year, 4), Number(month, ..=2) | Month(month), Number(day, ..=2)] => {
                ((year, 4), [day, month], false)
            }
            [Number(day, ..=2), Month(month), Number(year, digits @ (2 | 4))]
            | [Month(month), Number(day, ..=2), Number(year, digits @ (2 | 4))] => {
                ((year, digits), [day, month], false)
            }
            [Number(first, ..=2), Number(second, ..=2), Number(year, digits @ (2 | 4))] => {
                ((year, digits), [first, second], first != second)
            }
            _ => return None,
        };
        Some(Self { year, lacks_century: digits == 2, numbers, open, since_midnight })
    }

    /// Whether it matters which of the day and the month comes first.
    pub(super) fn is_open(&self) -> bool {
        self.open
    }

    /// Returns the instant, given the order of day and month. A year of two digits is the first
    /// year from `first_year` on that ends in them.
    pub(super) fn read(&self, order: DateOrder, first_year: i32) -> Option<NaiveDateTime> {
        let [day, month] = match self.numbers {
            [month, day] if self.open && order == DateOrder::MonthFirst => [day, month],
            numbers => numbers,
        };
        let year = self.year as i32;
        let year = if self.lacks_century {
            first_year + (year - first_year).rem_euclid(100)
        } else {
            year
        };
        NaiveDateTime::from(NaiveDate::from_ymd_opt(year, month, day)?)
            .checked_add_signed(self.since_midnight)
    }
}

/// Extracts the numbers and the month's name from a date like `Mon, 25th March 2024`.
fn parts(text: &str) -> Option<SmallVec<[Part; 3]>> {
    let (mut parts, mut rest) = (SmallVec::new(), text);
    while let Some(&first) = rest.as_bytes().first() {
        let alike = |byte: &u8| {
            byte.is_ascii_alphanumeric() && byte.is_ascii_digit() == first.is_ascii_digit()
        };
        let (word, after) = rest.split_at(rest.bytes().take_while(alike).count());
        match (iso::digits(word, 8), word.parse::<Month>()) {
            (Some(number), _) => parts.push(Part::Number(number, word.len())),
            (_, Ok(month)) => parts.push(Part::Month(month.number_from_month())),
            _ if word.eq_ignore_ascii_case("sept") => parts.push(Part::Month(9)),
            _ if matches!(word, "st" | "nd" | "rd" | "th" | "of" | "at")
                || word.parse::<Weekday>().is_ok() => {}
            _ => return None,
        }
        rest = after.trim_start_matches([' ', '\u{a0}', '.', '/', '-', ',', '年', '月', '日']);
    }
    Some(parts)
}

/// A time of day, on a clock of 12 hours or 24, and its offset from UTC.
pub(super) fn clock(text: &str) -> Option<(NaiveTime, TimeDelta)> {
    let (text, offset) = iso::split_offset(text)?;
    let (time, half) =
        text.split_at(text.find(|letter: char| letter.is_alphabetic()).unwrap_or(text.len()));
    let time = iso::clock_time(time.trim_end())?;
    let is_any =
        |spellings: [&str; 2]| spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(half));
    let hour = match time.hour() {
        hour if half.is_empty() => hour,
        hour @ 1..=12 if is_any(["am", "a.m."]) => hour % 12,
        hour @ 1..=12 if is_any(["pm", "p.m."]) => hour % 12 + 12,
        _ => return None,
    };
    Some((time.with_hour(hour)?, offset))
}
