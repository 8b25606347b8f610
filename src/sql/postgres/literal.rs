//! Literals that only PostgreSQL reads.

use std::fmt::{self, Display, Formatter, Write};

use super::types::type_name;
use crate::value::print::{hex, unsigned};
use crate::value::{Type, Value};

/// Text as a string literal in which a backslash escapes, with control characters spelt out.
pub(super) fn escaped_string(text: &str) -> String {
    let mut out = String::with_capacity(text.len() + 8) + "E'";
    for letter in text.chars() {
        match letter {
            '\'' | '\\' => out.extend([letter, letter]),
            _ if letter.is_control() => out += &format!("\\u{:04x}", u32::from(letter)),
            _ => out.push(letter),
        }
    }
    out + "'"
}

/// An array literal of values of one type, which is not a list type. The server reads one string
/// many times faster than a literal for each value.
pub(super) fn array(values: &[Value], ty: &Type) -> String {
    let elements = fmt::from_fn(|out| {
        values.iter().enumerate().try_for_each(|(index, value)| {
            out.write_str(if index == 0 { "" } else { "," })?;
            write_element(out, value, ty)
        })
    });
    format!("CAST({} AS {}[])", escaped_string(&format!("{{{elements}}}")), type_name(ty))
}

fn write_element(out: &mut Formatter<'_>, value: &Value, ty: &Type) -> fmt::Result {
    match value {
        Value::Null
        | Value::List(_)
        | Value::NdArray(_)
        | Value::Object(_)
        | Value::Attachment(_) => out.write_str("NULL"),
        Value::Bool(truth) => truth.fmt(out),
        Value::Int(number) => number.fmt(out),
        Value::Decimal(number) => number.fmt(out),
        Value::Float(number) if *ty == Type::Float32 => write!(out, "{:?}", *number as f32),
        Value::Float(number) => write!(out, "{number:?}"),
        Value::Text(text) => write_quoted(out, text),
        Value::Date(date) => unsigned(date).fmt(out),
        Value::Time(time) => time.fmt(out),
        Value::DateTime(instant) => write!(out, "\"{}\"", unsigned(instant)),
        Value::Uuid(uuid) => uuid.fmt(out),
        Value::Json(document) => write_quoted(out, &document.to_string()),
        Value::Bytes(bytes) => write_quoted(out, &format!("\\x{}", hex(bytes))),
    }
}

fn write_quoted(out: &mut Formatter<'_>, text: &str) -> fmt::Result {
    out.write_char('"')?;
    for letter in text.chars() {
        if matches!(letter, '"' | '\\') {
            out.write_char('\\')?;
        }
        out.write_char(letter)?;
    }
    out.write_char('"')
}
