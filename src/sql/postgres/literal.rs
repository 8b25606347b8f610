//! Literals that only PostgreSQL reads.

use super::type_name;
use crate::sql::literal::hex;
use crate::value::{Type, Value};

/// Text as a string literal in which a backslash escapes, with control characters spelt out.
pub(in crate::sql) fn escaped_string(text: &str) -> String {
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

/// Values of one type, which is no list, as an array. The server reads one string many times faster
/// than a literal for each.
pub(in crate::sql) fn array(values: &[Value], ty: &Type) -> String {
    let elements: Vec<String> = values.iter().map(|value| element(value, ty)).collect();
    let text = escaped_string(&format!("{{{}}}", elements.join(",")));
    format!("CAST({text} AS {}[])", type_name(ty))
}

fn element(value: &Value, ty: &Type) -> String {
    let quoted = |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    match value {
        Value::Null | Value::List(_) => "NULL".to_owned(),
        Value::Bool(truth) => truth.to_string(),
        Value::Int(number) => number.to_string(),
        Value::Decimal(number) => number.to_string(),
        Value::Float(number) if *ty == Type::Float32 => format!("{:?}", *number as f32),
        Value::Float(number) => format!("{number:?}"),
        Value::Text(text) => quoted(text),
        Value::Date(date) => date.to_string(),
        Value::Time(time) => time.to_string(),
        Value::DateTime(instant) => quoted(&instant.to_string()),
        Value::Uuid(uuid) => uuid.to_string(),
        Value::Json(document) => quoted(&document.to_string()),
        Value::Bytes(bytes) => quoted(&format!("\\x{}", hex(bytes))),
    }
}
