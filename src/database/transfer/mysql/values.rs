//! Converts the values of one column, and counts those that do not carry over as they are.

use arrow::array::ArrayRef;
use chrono::{NaiveDate, NaiveTime};
use mysql::Value as Stored;
use uuid::Uuid;

use super::attributes::lossless_type;
use super::catalog::{SourceColumn, SourceTable};
use super::client::{literal, quoted};
use super::options::Mysql;
use super::report::{CopyReport, Tally};
use crate::database::transfer::codecs::{Decoder, Fault};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Attribute;
use crate::value::arrays::Builder;
use crate::value::{Type, Value};

pub(super) struct Converter<'a> {
    column: &'a SourceColumn,
    pub(super) attribute: &'a Attribute,
    /// The attribute's name in full, and that of the one which it inherits.
    subject: String,
    origin: String,
    /// Whether the user wants NULL for a value that is refused.
    nulls_refused: bool,
    /// Whether a latin1 column holds UTF-8, if the user has said.
    holds_utf8: Option<bool>,
    values: Builder,
    refused: Tally,
    recoded: Tally,
    ambiguous: Tally,
}

impl<'a> Converter<'a> {
    pub(super) fn new(
        table: &SourceTable,
        column: &'a SourceColumn,
        attribute: &'a Attribute,
        options: &Mysql,
    ) -> Self {
        let subject = format!("{}.{}", table.name, column.name);
        let origin = attribute
            .lineage()
            .map_or(subject.clone(), |it| format!("{}.{}", it.table(), it.attribute()));
        let encoding = options.encodings.get(&subject).or(options.encodings.get(&origin));
        let (refused, recoded, ambiguous) = Default::default();
        Self {
            nulls_refused: options.nulls.contains(&subject),
            holds_utf8: encoding.map(|it| it == "utf8"),
            values: Builder::new(&attribute.ty),
            column,
            attribute,
            subject,
            origin,
            refused,
            recoded,
            ambiguous,
        }
    }

    /// Whether the column refers to files, which are the values.
    fn is_in_store(&self) -> bool {
        self.attribute.ty.store().is_some() && self.column.can_refer()
    }

    /// The SQL for the column of the table `t`, and the join that it needs.
    pub(super) fn in_sql(&self, table: &SourceTable, position: usize) -> (String, String) {
        let (own, file) = (format!("t.{}", quoted(&self.column.name)), format!("f{position}"));
        match &self.column.store_table {
            Some(files) if self.is_in_store() => (
                format!(
                    "IF({own} IS NULL, NULL, JSON_OBJECT('schema', {}, 'size', {file}.size, 'name', {file}.attachment_name, \
                     'path', {file}.filepath, 'md5', LOWER(HEX(IF({file}.filepath IS NULL, {own}, {file}.contents_hash)))))",
                    literal(&table.schema)
                ),
                format!(" LEFT JOIN {files} AS {file} ON {file}.hash = {own}"),
            ),
            _ if self.column.sql_type.starts_with("bit") => {
                (format!("CAST({own} AS UNSIGNED)"), String::new())
            }
            _ => (own, String::new()),
        }
    }

    /// Adds a value, and returns about how many bytes it has read from a file for that.
    pub(super) fn push(
        &mut self,
        stored: &Stored,
        decoder: &Decoder<'_>,
        place: &dyn Fn() -> String,
    ) -> Result<usize> {
        let ty = &self.attribute.ty;
        let pushed = match stored {
            Stored::Bytes(bytes) if self.is_in_store() => {
                match decoder.push_stored(bytes, ty, &mut self.values) {
                    Ok(size) => return Ok(size),
                    Err(Fault::InTarget(error)) => return Err(error),
                    Err(Fault::InValue(error)) => Err(error),
                }
            }
            Stored::Bytes(bytes) if ty.content().is_binary() => {
                Decoder::push_inline(bytes, ty, &mut self.values)
            }
            _ => self.value(stored, place).and_then(|value| self.values.push(&value)),
        };
        if let Err(cause) = pushed {
            self.refused.add(|| format!("{}, where {}", place(), cause.message()));
            self.values.push(&Value::Null)?;
        }
        Ok(0)
    }

    fn value(&mut self, stored: &Stored, place: &dyn Fn() -> String) -> Result<Value> {
        let ty = self.attribute.ty.content();
        let refused = |text: &str| Value::from(text).is_not(ty);
        let value = match *stored {
            Stored::NULL if self.attribute.nullable => return Ok(Value::Null),
            Stored::NULL => return Err(Error::new(ErrorKind::Value, "it is NULL")),
            Stored::Bytes(ref bytes) if *ty == Type::Uuid && bytes.len() == 16 => {
                Uuid::from_slice(bytes).map_or(Value::Null, Value::Uuid)
            }
            Stored::Bytes(ref bytes) => {
                let text = str::from_utf8(bytes).map_err(|_| Value::from(&bytes[..]).is_not(ty))?;
                return match self.column.is_latin1 && !text.is_ascii() {
                    true => Value::parse(&self.recode(text, place), ty),
                    false => Value::parse(text, ty),
                };
            }
            _ if ty.is_text() || *ty == Type::Bool => return Value::parse(&self.spelt(stored), ty),
            Stored::Int(number) => number.into(),
            Stored::UInt(number) => number.into(),
            Stored::Float(number) => Value::Float(number.into()),
            Stored::Double(number) => number.into(),
            Stored::Date(year, month, day, hour, minute, second, micros) => {
                let date = NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())
                    .filter(|_| year > 0);
                let instant = date.and_then(|it| {
                    it.and_hms_micro_opt(hour.into(), minute.into(), second.into(), micros)
                });
                match instant.ok_or_else(|| refused(&self.spelt(stored)))? {
                    instant if self.column.sql_type == "date" => Value::Date(instant.date()),
                    instant => Value::DateTime(instant),
                }
            }
            Stored::Time(is_negative, days, hour, minute, second, micros) => {
                let time = NaiveTime::from_hms_micro_opt(
                    hour.into(),
                    minute.into(),
                    second.into(),
                    micros,
                );
                Value::Time(
                    time.filter(|_| !is_negative && days == 0)
                        .ok_or_else(|| refused(&self.spelt(stored)))?,
                )
            }
        };
        value.fit(ty)
    }

    /// A number, a date or a time as MySQL prints it.
    fn spelt(&self, stored: &Stored) -> String {
        let clock = |hours: u32, minute: u8, second: u8, micros: u32| match micros {
            0 => format!("{hours:02}:{minute:02}:{second:02}"),
            _ => format!("{hours:02}:{minute:02}:{second:02}.{micros:06}"),
        };
        match *stored {
            Stored::Date(year, month, day, ..) if self.column.sql_type == "date" => {
                format!("{year:04}-{month:02}-{day:02}")
            }
            Stored::Date(year, month, day, hour, minute, second, micros) => {
                format!(
                    "{year:04}-{month:02}-{day:02} {}",
                    clock(hour.into(), minute, second, micros)
                )
            }
            Stored::Time(is_negative, days, hour, minute, second, micros) => {
                let hours = days.saturating_mul(24).saturating_add(hour.into());
                format!(
                    "{}{}",
                    if is_negative { "-" } else { "" },
                    clock(hours, minute, second, micros)
                )
            }
            _ => stored.as_sql(true),
        }
    }

    /// The text of a latin1 column, which MySQL has read as latin1. A client that took its connection
    /// for latin1 may have put UTF-8 there.
    fn recode(&mut self, text: &str, place: &dyn Fn() -> String) -> String {
        let bytes = encoding_rs::WINDOWS_1252.encode(text).0;
        let shown = |text: &str| Value::from(text).brief();
        match (str::from_utf8(&bytes), self.holds_utf8) {
            (Ok(other), None) => {
                self.ambiguous.add(|| format!("{} or {} at {}", shown(text), shown(other), place()))
            }
            (Ok(other), Some(true)) => {
                self.recoded.add(|| format!("{} from UTF-8", shown(other)));
                return other.to_owned();
            }
            _ => self.recoded.add(|| shown(text)),
        }
        text.to_owned()
    }

    /// Whether no value so far stands in the way of the copy.
    pub(super) fn is_sound(&self) -> bool {
        self.ambiguous.count == 0 && (self.nulls_refused || self.refused.count == 0)
    }

    /// The values that were added since the last call.
    pub(super) fn take(&mut self) -> Result<ArrayRef> {
        self.values.finish()
    }

    pub(super) fn add_to(&self, report: &mut CopyReport) {
        let Self { subject, origin, attribute: Attribute { ty, in_key, .. }, .. } = self;
        if let Some(fact) = self.recoded.summary("converted from a latin1 column") {
            report.note(subject, fact);
        }
        if let Some(fact) = self.ambiguous.summary("with text that may be latin1 or UTF-8") {
            report.refuse(
                subject,
                fact,
                &[("encoding", &[origin, "utf8"]), ("encoding", &[origin, "latin1"])],
            );
        }
        let lossless = lossless_type(self.column, ty).to_string();
        let remedies: [(&str, &[&str]); 2] =
            [("retype", &[origin, &lossless]), ("null", &[subject])];
        let may_be_null = !in_key && subject == origin;
        match self.refused.summary(format_args!("with no value of the type {ty}")) {
            Some(fact) if self.nulls_refused => {
                report.note(subject, format_args!("made NULL: {fact}"))
            }
            Some(fact) => report.refuse(subject, fact, &remedies[..1 + usize::from(may_be_null)]),
            None => {}
        }
    }
}
