//! Reading the fields of one column as values of one type.

mod choice;
mod date;
mod number;

use std::ops::{Range, RangeInclusive};

use serde_json::value::RawValue;

use self::choice::{Choice, Convention};
use self::date::DateParts;
use super::read::{Field, Kind, Layout, Record, Sheet};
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
    /// Whether semicolons separate the fields. In such a file, the point in `1.234` is as likely to
    /// group digits as to be a decimal point.
    semicolons: bool,
    /// Whether the file quotes even its numbers. If so, `""` is its only way to write a missing
    /// text.
    pub(super) quotes_everything: bool,
    mark: Choice<DecimalMark>,
    order: Choice<DateOrder>,
    /// Whether some date was written as a plain number, a spreadsheet's count of days.
    pub(super) saw_serial_date: bool,
    /// Whether some float was NaN, which many programs write for a missing value.
    saw_nan: bool,
    scratch: String,
}

impl<'a> CellReader<'a> {
    pub(super) fn new(
        ty: &Type,
        nullable: bool,
        sheet: &Sheet<'_>,
        options: &'a ImportOptions,
    ) -> Self {
        Self {
            ty: ty.content().clone(),
            plain_integers: ty
                .exact_range()
                .filter(|_| ty.is_integer() && options.missing.is_empty()),
            nullable,
            options,
            semicolons: *sheet.layout() == Layout::Delimited { separator: b';' },
            quotes_everything: false,
            mark: Choice::new(options.decimal_mark),
            order: Choice::new(options.date_order),
            saw_serial_date: false,
            saw_nan: false,
            scratch: String::new(),
        }
    }

    pub(super) fn read<'r>(&mut self, record: &'r Record, position: usize) -> Result<Cell<'r>> {
        let field = record.get(position);
        if let Some(range) = &self.plain_integers
            && let Ok(whole) = field.text.parse::<i64>()
            && range.contains(&whole.into())
        {
            return Ok(Cell::Value(whole.into()));
        }
        if self.is_missing(field, record) {
            return Ok(Cell::Missing);
        }
        let (text, line) = (field.text.trim(), record.line);
        let value = match (field.kind, &self.ty) {
            (Kind::Null, Type::Json) if !self.nullable => {
                Some(Value::Json(serde_json::Value::Null))
            }
            (Kind::Null, _) => Some(Value::Null),
            (Kind::Failure, _) => {
                return Err(Value::from(text).refused("is the error of a formula"));
            }
            (Kind::String, Type::Json) => Some(Value::Json(field.text.into())),
            (Kind::String, Type::Object) => Some(Value::object_from_string(field.text)?),
            (Kind::Nested, ty) => {
                let json: &RawValue =
                    serde_json::from_str(text).map_err(|_| Value::from(text).is_not(ty))?;
                Some(Value::parse_json(json, ty)?)
            }
            (_, ty) if ty.is_text() => return self.text(field).map(Cell::Text),
            (Kind::Number, ty) if ty.is_number() => Some(Value::parse(text, ty)?),
            (_, ty) if ty.is_number() => self.number(text, line)?,
            (_, Type::Date | Type::DateTime) => self.date(text, line)?,
            (_, Type::Time) => Some(time(text)?),
            (_, Type::Bool) => Some(truth(text)?),
            (_, ty) if ty.is_binary() => Some(Value::parse(spelling::unguarded(text), ty)?),
            (_, ty) => Some(Value::parse(text, ty)?),
        };
        self.saw_nan |= matches!(value, Some(Value::Float(number)) if number.is_nan());
        Ok(value.map_or(Cell::Undecided, Cell::Value))
    }

    fn is_missing(&self, Field { text, kind }: Field<'_>, record: &Record) -> bool {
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
            Kind::Quoted | Kind::Text | Kind::String if is_exact => {
                let holds_nothing = || is_enum && check_text(text, &self.ty).is_err();
                text.is_empty()
                    && (holds_nothing() || (self.quotes_everything && record.is_all_quoted()))
            }
            Kind::Bare | Kind::Quoted | Kind::Text | Kind::String => {
                !text.starts_with(|first: char| first.is_ascii_digit())
                    && spelling::is_missing_value(text.trim(), &self.ty)
            }
            Kind::Failure => text == "#N/A",
            Kind::Number | Kind::Typed | Kind::Nested | Kind::Null => false,
        }
    }

    fn text<'r>(&self, Field { text, kind }: Field<'r>) -> Result<&'r str> {
        let text = if kind == Kind::Quoted && !self.options.keep_apostrophes {
            spelling::unguarded(text)
        } else {
            text
        };
        match check_text(text, &self.ty) {
            Ok(()) => Ok(text),
            Err(_)
                if matches!(self.ty, Type::Enum(_))
                    && check_text(text.trim(), &self.ty).is_ok() =>
            {
                Ok(text.trim())
            }
            Err(error) => Err(error),
        }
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
        let usual = (!self.semicolons && !text.contains(',')).then_some(DecimalMark::Point);
        let mark = match valid {
            [None, None] => return Value::parse(text, &self.ty).map(Some),
            _ if !text.contains(['.', ',']) => Some(DecimalMark::Point),
            [point, comma] => self.mark.pick(text, line, point.xor(comma), usual)?,
        };
        let respelt = mark.and_then(|mark| number::canonicalize(text, mark, &mut self.scratch));
        respelt.map(|()| Value::parse(&self.scratch, &self.ty)).transpose()
    }

    fn date(&mut self, text: &str, line: u64) -> Result<Option<Value>> {
        let instant = if let Some(instant) = iso::date_time(text) {
            instant
        } else if let Some(written) = DateParts::parse(text) {
            let first_year = self.options.first_year;
            if written.lacks_century && first_year.is_none() {
                return Err(no_century(text));
            }
            let read = |order| written.read(order, first_year.unwrap_or_default());
            // Nobody puts the month first between dots.
            let usual = text
                .split(' ')
                .next()
                .is_some_and(|date| date.contains('.'))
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
            let Some(instant) = days.and_then(serial_date::to_instant) else {
                return Value::parse(text, &self.ty).map(Some);
            };
            self.saw_serial_date = true;
            instant
        };
        Value::DateTime(instant).fit(&self.ty).map(Some)
    }

    /// A note for the user on what was assumed in reading the column `name`.
    pub(super) fn note(&self, name: &str) -> Option<Advice> {
        if self.saw_serial_date {
            let note = format!("read the numbers in '{name}' as a spreadsheet's days since 1900");
            return Some(note.into());
        }
        self.saw_nan.then(|| {
            Advice::new(|caller| {
                let option = caller.option("missing", &[Argument::Text("NaN")]);
                format!("kept NaN in '{name}' as a float; {option} reads it as missing")
            })
        })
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

fn time(text: &str) -> Result<Value> {
    match date::clock(text) {
        Some((clock, offset)) => Value::Time(clock - offset).fit(&Type::Time),
        None => Value::parse(text, &Type::Time),
    }
}

fn truth(text: &str) -> Result<Value> {
    let is_in =
        |spellings: &[&str]| spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(text));
    match (is_in(&TRUE), is_in(&FALSE)) {
        (false, false) => Err(Value::from(text).is_not(&Type::Bool)),
        (truth, _) => Ok(truth.into()),
    }
}
