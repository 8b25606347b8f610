//! Prints values, names and arguments.

use serde_json::Value as Json;

use super::piece::Piece;
use crate::error::is_terminal_control;
use crate::syntax::text::words::is_word;
use crate::value::{Key, Value};

pub(super) fn string(text: &str) -> Piece {
    let quote = if text.contains('"') && !text.contains('\'') { '\'' } else { '"' };
    let mut spelt = String::from(quote);
    for character in text.chars() {
        match character {
            '\n' => spelt.push_str("\\n"),
            '\r' => spelt.push_str("\\r"),
            '\t' => spelt.push_str("\\t"),
            _ if character == quote || character == '\\' => spelt.extend(['\\', character]),
            _ if is_terminal_control(character) => {
                spelt.push_str(&format!("\\u{:04x}", u32::from(character)));
            }
            _ => spelt.push(character),
        }
    }
    spelt.push(quote);
    Piece::atom(spelt)
}

pub(super) fn strings(texts: &[impl AsRef<str>]) -> impl Iterator<Item = Piece> {
    texts.iter().map(|text| string(text.as_ref()))
}

pub(super) fn flag(holds: bool) -> Piece {
    Piece::atom(if holds { "True" } else { "False" })
}

/// `name=value`
pub(super) fn keyword(name: &str, value: Piece) -> Piece {
    if is_word(name) {
        return value.after(&format!("{name}="));
    }
    Piece::dict([entry(name, value)]).after("**")
}

/// `name=value` for each entry of `key`.
pub(super) fn keywords(key: &Key) -> impl Iterator<Item = Piece> {
    key.iter().map(|(name, member)| keyword(name, value(member)))
}

pub(super) fn key(key: &Key) -> Piece {
    let dict = Piece::dict(key.iter().map(|(name, member)| entry(name, value(member))));
    if key.fetched { Piece::call("fetched", [dict]) } else { dict }
}

pub(super) fn value(value: &Value) -> Piece {
    let made = |function, text: String| Piece::call(function, [string(&text)]);
    match value {
        Value::Null => Piece::atom("None"),
        Value::Bool(holds) => flag(*holds),
        Value::Int(number) => Piece::atom(number.to_string()),
        Value::Float(number) if number.is_finite() => Piece::atom(format!("{number:?}")),
        Value::Float(number) => made("float", number.to_string().to_lowercase()),
        Value::Decimal(number) => made("Decimal", number.to_string()),
        Value::Text(text) => string(text),
        Value::Bytes(bytes) => Piece::atom(format!("b\"{}\"", bytes.escape_ascii())),
        // No query can hold these, so their text serves only to be shown.
        Value::NdArray(_) | Value::Object(_) | Value::Attachment(_) => {
            Piece::atom(format!("<{}>", value.brief()))
        }
        Value::Date(date) => made("date", format!("{date:?}")),
        Value::Time(time) => made("time", format!("{time:?}")),
        Value::DateTime(instant) => made("datetime", format!("{instant:?}")),
        Value::Uuid(uuid) => made("UUID", uuid.to_string()),
        Value::Json(document) if reads_as_json(document) => json(document),
        Value::Json(document) => Piece::call("json", [json(document)]),
        Value::List(members) if members.iter().any(is_nested) => {
            Piece::call("list", [values(members)])
        }
        Value::List(members) => values(members),
    }
}

pub(super) fn values(members: &[Value]) -> Piece {
    Piece::list(members.iter().map(value))
}

fn is_nested(value: &Value) -> bool {
    matches!(value, Value::List(_) | Value::Json(_))
}

fn reads_as_json(document: &Json) -> bool {
    let is_container = |member: &Json| member.is_array() || member.is_object();
    document.is_object() || document.as_array().is_some_and(|all| all.iter().any(is_container))
}

fn json(document: &Json) -> Piece {
    match document {
        Json::Null => value(&Value::Null),
        Json::Bool(holds) => flag(*holds),
        Json::Number(number) => Piece::atom(number.to_string()),
        Json::String(text) => string(text),
        Json::Array(members) => Piece::list(members.iter().map(json)),
        Json::Object(members) => {
            Piece::dict(members.iter().map(|(name, member)| entry(name, json(member))))
        }
    }
}

fn entry(name: &str, value: Piece) -> Piece {
    value.after(&(string(name).text + ": "))
}
