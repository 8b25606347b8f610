//! Reading the fields of one column as values of one type.

mod choice;
mod date;
mod number;
mod remarks;

use std::ops::{Range, RangeInclusive};

use chrono::{Datelike, SubsecRound, Timelike};
use serde_json::value::RawValue;

use self::choice::{Choice, Convention};
use self::date::DateParts;
use self::remarks::Seen;
use super::read::{Field, Kind, Origin};
use super::{DateOrder, DecimalMark, ImportOptions, serial_date, spelling};
use crate::error::{Advice, Argument, Error, ErrorKind, Result};
use crate::value::fit::check_text;
use crate::value::{Type, Value, iso};

/// The numbers that are taken for a spreadsheet's count of days: 1927 to 2119. A year is not one.
const SERIAL_DAYS: Range<f64> = 10_000.0..80_000.0;

const TRUE: [&str; 9] = ["true", "t", "yes", "y", "on", "1", "1.0", "wahr", "vrai"];
const FALSE: [&str; 9] = ["false", "f", "no", "n", "off", "0", "0.0", "falsch", "faux"];

/// What a field holds.
pub(super) enum Cell<'a> {
    /// Text that fits the type, borrowed so that it need not be copied.
    Text(&'a str),
    Value(Value),
    Missing,
    /// The field has two readings, and the rest of the column may tell which is right.
    Undecided,
}

/// Reads one column, and learns its conventions on the way.
pub(super) struct CellReader<'a> {
    ty: Type,
    /// The range of integers that can be accepted without further checks. This fast path serves
    /// most fields of most files.
    plain_integers: Option<RangeInclusive<i128>>,
    /// Whether the attribute allows NULL. If it does not, `NA` is read as text.
    nullable: bool,
    options: &'a ImportOptions,
    origin: Origin,
    mark: Choice<DecimalMark>,
    order: Choice<DateOrder>,
    pub(super) seen: Seen,
    scratch: String,
}

impl<'a> CellReader<'a> {
    pub(super) fn new(
        ty: &Type,
        nullable: bool,
        origin: Origin,
        options: &'a ImportOptions,
    ) -> Self {
        Self {
            ty: ty.content().clone(),
            plain_integers: ty
                .exact_range()
                .filter(|_| ty.is_integer() && options.missing.is_empty()),
            nullable,
            options,
            origin,
            mark: Choice::new(options.decimal_mark),
            order: Choice::new(options.date_order),
            seen: Seen::default(),
            scratch: String::new(),
        }
    }

    pub(super) fn read<'r>(&mut self, field: Field<'r>, line: u64) -> Result<Cell<'r>> {
        if let Some(range) = &self.plain_integers
            && field.kind != Kind::Duration
            && let Ok(whole) = field.text.parse::<i64>()
            && range.contains(&whole.into())
        {
            return Ok(Cell::Value(whole.into()));
        }
        if self.is_missing(field) {
            return Ok(Cell::Missing);
        }
        let text = field.text.trim();
        let value = match (field.kind, &self.ty) {
            (Kind::Null, Type::Json) if !self.nullable => {
                Some(Value::Json(serde_json::Value::Null))
            }
            (Kind::Null, _) => Some(Value::Null),
            (Kind::Failure, _) => {
                return Err(Value::from(text).refused("is the error of a formula"));
            }
            (Kind::Uncalculated, _) => {
                let error = Error::new(ErrorKind::Value, "its formula was never calculated");
                return Err(error.with_hint("open the workbook in a spreadsheet, and save it"));
            }
            (Kind::Duration, _) => Some(self.duration(text)?),
            (Kind::Padded, _) => return self.padded(text, line),
            (Kind::String, Type::Json) => Some(Value::Json(field.text.into())),
            (Kind::String, Type::Object) => Some(Value::object_from_string(field.text)?),
            (Kind::Nested, ty) => {
                let json: &RawValue =
                    serde_json::from_str(text).map_err(|_| Value::from(text).is_not(ty))?;
                Some(Value::parse_json(json, ty)?)
            }
            (_, ty) if ty.is_text() => return self.text(field).map(Cell::Text),
            (Kind::Number, ty) if ty.is_number() => Some(self.stored_number(text)?),
            (_, ty) if ty.is_number() => self.number(text, line)?,
            (kind, Type::Date | Type::DateTime) => self.date(text, kind, line)?,
            (_, Type::Time) => Some(self.time(text)?),
            (_, Type::Bool) => Some(truth(text)?),
            (_, ty) if ty.is_binary() => Some(Value::parse(spelling::unguarded(text), ty)?),
            (_, ty) => Some(Value::parse(text, ty)?),
        };
        self.seen.nan |= matches!(value, Some(Value::Float(number)) if number.is_nan());
        Ok(value.map_or(Cell::Undecided, Cell::Value))
    }

    fn is_missing(&self, Field { text, kind }: Field<'_>) -> bool {
        let is_exact =
            self.ty.is_text() || matches!(self.ty, Type::Json | Type::Bytes | Type::Object);
        let is_enum = matches!(self.ty, Type::Enum(_));
        match kind {
            _ if self.options.missing.iter().any(|spelling| spelling == text.trim()) => true,
            Kind::Bare if is_exact => {
                let is_member = || is_enum && check_text(text, &self.ty).is_ok();
                text.is_empty()
                    || (self.nullable && spelling::is_missing_text(text) && !is_member())
            }
            Kind::Text if !text.is_empty() && text.trim().is_empty() => true,
            Kind::Quoted | Kind::Text | Kind::Verbatim | Kind::String if is_exact => {
                text.is_empty() && is_enum && check_text(text, &self.ty).is_err()
            }
            Kind::Bare | Kind::Quoted | Kind::Text | Kind::Verbatim | Kind::String => {
                !text.starts_with(|first: char| first.is_ascii_digit())
                    && spelling::is_missing_value(text.trim(), &self.ty)
            }
            Kind::Failure => text == "#N/A",
            Kind::Nan => !self.ty.is_float(),
            Kind::Number
            | Kind::Padded
            | Kind::Duration
            | Kind::Typed
            | Kind::Nested
            | Kind::Null
            | Kind::Uncalculated => false,
        }
    }

    fn text<'r>(&mut self, Field { text, kind }: Field<'r>) -> Result<&'r str> {
        let is_enum = matches!(self.ty, Type::Enum(_));
        let has_spaces = || text.trim().len() < text.len() && !is_enum;
        let text = match kind {
            Kind::Quoted if !self.options.keep_apostrophes => spelling::unguarded(text),
            Kind::Text if has_spaces() => {
                self.seen.trimmed.get_or_insert_with(|| text.to_owned());
                text.trim()
            }
            Kind::Verbatim if has_spaces() => {
                self.seen.untrimmed.get_or_insert_with(|| text.to_owned());
                text
            }
            _ => text,
        };
        match check_text(text, &self.ty) {
            Ok(()) => Ok(text),
            Err(_) if is_enum && check_text(text.trim(), &self.ty).is_ok() => Ok(text.trim()),
            Err(error) => Err(error),
        }
    }

    /// Reads a number whose format shows leading zeros. Only text keeps them.
    fn padded<'r>(&mut self, text: &'r str, line: u64) -> Result<Cell<'r>> {
        let is_stranger = matches!(self.ty, Type::Enum(_)) && check_text(text, &self.ty).is_err();
        if self.ty.is_text() && !is_stranger {
            self.seen.padded.get_or_insert_with(|| text.to_owned());
            return check_text(text, &self.ty).map(|()| Cell::Text(text));
        }
        let zeros = text.bytes().take_while(|&digit| digit == b'0').count().min(text.len() - 1);
        self.read(Field { text: &text[zeros..], kind: Kind::Number }, line)
    }

    /// Reads a length of time, which is stored as a number of days.
    fn duration(&mut self, days: &str) -> Result<Value> {
        let clock = serial_date::to_clock(days.parse().unwrap_or_default());
        if !self.ty.is_number() {
            return Value::parse(&clock, &self.ty);
        }
        self.seen.duration.get_or_insert_with(|| (clock, days.to_owned()));
        self.stored_number(days).map_err(|error| error.context("as a number of days"))
    }

    /// Reads a number that the file stores as one. A spreadsheet shows 15 digits, and its sums are
    /// right to those: more are noise, which an exact type need not refuse.
    fn stored_number(&self, text: &str) -> Result<Value> {
        Value::parse(text, &self.ty).or_else(|error| {
            let is_sheet = matches!(self.origin, Origin::Workbook { .. });
            let number = text.parse::<f64>().ok().filter(|number| is_sheet && number.abs() < 1e15);
            number.and_then(|it| Value::parse(&format!("{it:.14e}"), &self.ty).ok()).ok_or(error)
        })
    }

    fn number(&mut self, text: &str, line: u64) -> Result<Option<Value>> {
        let has_point = self.mark.settled() == Some(DecimalMark::Point);
        let is_plain = text
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b'-' || (byte == b'.' && has_point));
        if is_plain && let Ok(value) = Value::parse(text, &self.ty) {
            return Ok(Some(value));
        }
        let valid = DecimalMark::BOTH
            .map(|mark| number::canonicalize(text, mark, &mut self.scratch).map(|()| mark));
        let usual = (self.origin != Origin::Semicolons && !text.contains(','))
            .then_some(DecimalMark::Point);
        let mark = match valid {
            [None, None] => return Value::parse(text, &self.ty).map(Some),
            _ if !text.contains(['.', ',']) => Some(DecimalMark::Point),
            [point, comma] => self.mark.pick(text, line, point.xor(comma), usual)?,
        };
        let respelt = mark.and_then(|mark| number::canonicalize(text, mark, &mut self.scratch));
        respelt.map(|()| Value::parse(&self.scratch, &self.ty)).transpose()
    }

    fn date(&mut self, text: &str, kind: Kind, line: u64) -> Result<Option<Value>> {
        let instant = if let Some(instant) = iso::date_time(text) {
            let is_cell = kind == Kind::Typed && matches!(self.origin, Origin::Workbook { .. });
            self.seen.swappable_date |=
                is_cell && instant.day() <= 12 && instant.day() != instant.month();
            instant
        } else if let Some(written) = DateParts::parse(text) {
            let first_year = self.options.first_year;
            if written.lacks_century && first_year.is_none() {
                return Err(no_century(text));
            }
            self.seen.text_date |= written.is_open();
            let read = |order| written.read(order, first_year.unwrap_or_default());
            // Nobody puts the month first between dots.
            let usual = text
                .split(':')
                .next()
                .is_some_and(|date| date.contains('.') && !date.contains(['/', '-']))
                .then_some(DateOrder::DayFirst);
            let order = match DateOrder::BOTH.map(|order| read(order).map(|_| order)) {
                [None, None] => return Err(Value::from(text).refused("is no day of the calendar")),
                _ if !written.is_open() => Some(DateOrder::DayFirst),
                [day, month] => self.order.pick(text, line, day.xor(month), usual)?,
            };
            let Some(instant) = order.and_then(read) else { return Ok(None) };
            instant
        } else {
            let days =
                text.replace(',', ".").parse().ok().filter(|days| SERIAL_DAYS.contains(days));
            let from_1904 = self.origin == Origin::Workbook { from_1904: true };
            let start = if from_1904 { serial_date::DAYS_TO_1904 } else { 0.0 };
            let Some(instant) = days.and_then(|days: f64| serial_date::to_instant(start + days))
            else {
                return Value::parse(text, &self.ty).map(Some);
            };
            self.seen.serial_epoch = Some(if from_1904 { 1904 } else { 1900 });
            instant
        };
        in_microseconds(Value::DateTime(instant), self.options.round_times)?.fit(&self.ty).map(Some)
    }

    fn time(&self, text: &str) -> Result<Value> {
        match date::clock(text) {
            Some((clock, offset)) => {
                in_microseconds(Value::Time(clock - offset), self.options.round_times)?
                    .fit(&Type::Time)
            }
            None => Value::parse(text, &Type::Time),
        }
    }

    /// The order of day and month that was given, or that this column has shown.
    pub(super) fn date_order(&self) -> Option<DateOrder> {
        self.order.settled()
    }

    /// The decimal mark that was given, or that this column has shown.
    pub(super) fn decimal_mark(&self) -> Option<DecimalMark> {
        self.mark.settled()
    }

    /// Whether a later row could show that some value was misread.
    pub(super) fn is_unsure(&self) -> bool {
        self.mark.is_open() || self.order.is_open()
    }

    /// Called after the last row. Returns whether the column must be read again with what is now
    /// known. `elsewhere` is the decimal mark of the file's other columns. An error comes with its
    /// line.
    pub(super) fn conclude(
        &mut self,
        elsewhere: Option<DecimalMark>,
    ) -> Result<bool, (u64, Error)> {
        if let Some(mark) = elsewhere {
            // An integer has no fraction, so in it a point is all the more likely to group digits.
            self.mark.adopt(mark, self.ty.is_integer());
        }
        Ok(self.mark.conclude()? | self.order.conclude()?)
    }
}

/// The decimal mark, if the columns that show one agree.
pub(super) fn common_mark(marks: impl Iterator<Item = Option<DecimalMark>>) -> Option<DecimalMark> {
    let mut marks = marks.flatten();
    marks.next().filter(|&first| marks.all(|other| other == first))
}

fn no_century(text: &str) -> Error {
    Value::from(text).refused("has a year of two digits").with_kind(ErrorKind::Ambiguous).with_hint(
        Advice::to_set(
            "give the earliest year that can be meant, such as",
            "first_year",
            &[Argument::Number(1950)],
        ),
    )
}

/// Rounds a time that is finer than a microsecond if that is allowed, and otherwise refuses it.
pub(super) fn in_microseconds(value: Value, may_round: bool) -> Result<Value> {
    let is_fine = |nanos: u32| !nanos.is_multiple_of(1000);
    let rounded = match value {
        // The last half microsecond of a day must not become the first.
        Value::Time(time) if is_fine(time.nanosecond()) => {
            Value::Time(time.round_subsecs(6).max(time.trunc_subsecs(6)))
        }
        Value::DateTime(instant) if is_fine(instant.nanosecond()) => {
            Value::DateTime(instant.round_subsecs(6))
        }
        _ => return Ok(value),
    };
    let refusal = || {
        value.refused("is finer than a microsecond").with_hint(Advice::to_set(
            "round such times with",
            "round_times",
            &[],
        ))
    };
    may_round.then_some(rounded).ok_or_else(refusal)
}

/// Whether a field is a number, a date or a time, in any spelling.
pub(super) fn is_measured(Field { text, kind }: Field<'_>) -> bool {
    let text = text.trim();
    let is_number = |mark| number::canonicalize(text, mark, &mut String::new()).is_some();
    matches!(kind, Kind::Number | Kind::Padded | Kind::Duration | Kind::Nan)
        || text.contains(|digit: char| digit.is_ascii_digit())
            && (DecimalMark::BOTH.into_iter().any(is_number)
                || DateParts::parse(text).is_some()
                || date::clock(text).is_some())
}

fn truth(text: &str) -> Result<Value> {
    let is_in =
        |spellings: &[&str]| spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(text));
    match (is_in(&TRUE), is_in(&FALSE)) {
        (false, false) => Err(Value::from(text).is_not(&Type::Bool)),
        (truth, _) => Ok(truth.into()),
    }
}
