//! Parses and prints the default values of attributes.

use super::Word;
use super::cursor::Cursor;
use crate::error::{ErrorKind, Result};
use crate::schema::DefaultValue;
use crate::value::print::quoted;
use crate::value::{Type, Value};

/// A default as it was written. It cannot be interpreted until the type, which follows it, has been
/// read.
pub(super) struct WrittenDefault {
    word: Word,
    quoted: bool,
}

impl WrittenDefault {
    pub(super) fn read(line: &mut Cursor<'_>) -> Result<Self> {
        Self::read_up_to(line, unquoted_length, "a default")
    }

    /// Reads a value in the row of a lookup.
    pub(super) fn read_in_row(line: &mut Cursor<'_>) -> Result<Self> {
        let length = |rest: &str| rest.find([',', '}', '#']).unwrap_or(rest.len());
        Self::read_up_to(line, length, "a value")
    }

    fn read_up_to(line: &mut Cursor<'_>, unquoted: fn(&str) -> usize, what: &str) -> Result<Self> {
        let start = line.offset();
        let string = line.string()?;
        let quoted = string.is_some();
        let text = match string {
            Some(string) => string.into(),
            None => match unquoted(line.rest()) {
                0 => return Err(line.expected(what)),
                length => line.take(length).trim_end().into(),
            },
        };
        Ok(Self { word: Word { text, place: line.place_from(start) }, quoted })
    }

    pub(super) fn meaning(&self, attribute: &str, ty: &Type) -> Result<DefaultValue> {
        if is_current_time(&self.keyword()) {
            return self.current_timestamp(attribute, ty);
        }
        let value = self.value(ty).map(DefaultValue::Value);
        value.map_err(|error| {
            error.context(format!("the default of '{attribute}'")).about(attribute)
        })
    }

    pub(super) fn value(&self, ty: &Type) -> Result<Value> {
        let keyword = self.keyword();
        let value = match keyword.as_str() {
            "null" => Ok(Value::Null),
            // MySQL's booleans are small integers, and definitions mix the two freely.
            "true" | "false" if ty.is_integer() => Ok(Value::Int((keyword == "true").into())),
            _ if ty.is_opaque() => {
                Err(self.word.fault(format!("only null can be written here for {ty}")))
            }
            _ => Value::parse(&self.word.text, ty),
        };
        value.map_err(|error| error.with_kind(ErrorKind::Definition).at(&self.word.place))
    }

    fn keyword(&self) -> String {
        if self.quoted { String::new() } else { self.word.text.to_lowercase() }
    }

    fn current_timestamp(&self, attribute: &str, ty: &Type) -> Result<DefaultValue> {
        if *ty == Type::DateTime {
            return Ok(DefaultValue::CurrentTimestamp);
        }
        let message = format!("only a datetime can default to the present; '{attribute}' is {ty}");
        Err(self.word.fault(message).about(attribute))
    }
}

/// An unquoted default ends at the colon before the type; a time has colons of its own.
fn unquoted_length(rest: &str) -> usize {
    let ends_here = |&(index, mark): &(usize, &str)| {
        mark == "#" || !rest[index + 1..].starts_with(|next: char| next.is_ascii_digit())
    };
    rest.match_indices([':', '#']).find(ends_here).map_or(rest.len(), |(index, _)| index)
}

fn is_current_time(keyword: &str) -> bool {
    let Some((function, precision)) = keyword.split_once('(') else {
        return keyword == "current_timestamp";
    };
    matches!(function.trim_end(), "current_timestamp" | "now")
        && precision.trim_start_matches(|digit: char| digit.is_ascii_digit()) == ")"
}

/// The spelling that reads back as `value`.
pub(super) fn spelling(value: &Value, ty: &Type) -> String {
    match value {
        Value::Null => "null".to_owned(),
        Value::Int(number) => number.to_string(),
        Value::Decimal(number) => number.to_string(),
        Value::Float(number) if *ty == Type::Float32 && number.is_finite() => {
            format!("{:?}", *number as f32)
        }
        Value::Json(document) => quoted(&document.to_string()),
        Value::List(_) => quoted(&value.exact(ty).to_string()),
        other => match other.to_json() {
            serde_json::Value::String(text) => quoted(&text),
            plain => plain.to_string(),
        },
    }
}
