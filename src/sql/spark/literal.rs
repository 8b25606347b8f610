//! Values as Spark's literals.

use std::fmt::Write;

use super::types::type_name;
use crate::sql::literal::signed;
use crate::value::print::hex;
use crate::value::{Type, Value};

/// Text as a string literal. A backslash escapes, and `${` would name a variable of the server's.
pub(super) fn string(text: &str) -> String {
    let mut out = String::with_capacity(text.len() + 2) + "'";
    for letter in text.chars() {
        match letter {
            '\'' | '\\' => out.extend(['\\', letter]),
            _ if letter.is_control() || (letter == '{' && out.ends_with('$')) => {
                let _ = write!(out, "\\u{:04x}", u32::from(letter));
            }
            _ => out.push(letter),
        }
    }
    out + "'"
}

pub(super) fn literal(value: &Value, ty: &Type) -> String {
    let typed = |sql: &str| format!("CAST({sql} AS {})", type_name(ty));
    match (value, spelling(value, ty)) {
        (Value::Bytes(bytes), _) => format!("X'{}'", hex(bytes)),
        (Value::List(elements), _) => {
            let element_type = if let Type::List(element) = ty { element } else { &Type::Unknown };
            let elements = elements.iter().map(|element| literal(element, element_type));
            let list = format!("array({})", elements.collect::<Vec<_>>().join(", "));
            if *element_type == Type::Unknown { list } else { typed(&list) }
        }
        (_, None) if *ty == Type::Unknown => "NULL".to_owned(),
        (_, None)
        | (Value::Null | Value::NdArray(_) | Value::Object(_) | Value::Attachment(_), _) => {
            typed("NULL")
        }
        (Value::Bool(_), Some(truth)) => truth.to_uppercase(),
        (Value::Int(_) | Value::Decimal(_), Some(number)) => signed(number),
        (Value::Text(_) | Value::Time(_) | Value::Uuid(_) | Value::Json(_), Some(text)) => {
            string(&text)
        }
        (Value::Date(_), Some(date)) => format!("DATE '{date}'"),
        (Value::DateTime(_), Some(instant)) => format!("TIMESTAMP_NTZ '{instant}'"),
        (Value::Float(_), Some(number)) => {
            let width = if *ty == Type::Float32 { "FLOAT" } else { "DOUBLE" };
            format!("CAST('{number}' AS {width})")
        }
    }
}

/// The text that Spark casts to a single value.
fn spelling(value: &Value, ty: &Type) -> Option<String> {
    Some(match value {
        Value::Null | Value::Bytes(_) | Value::List(_) => return None,
        Value::NdArray(_) | Value::Object(_) | Value::Attachment(_) => return None,
        Value::Bool(truth) => truth.to_string(),
        Value::Int(number) => number.to_string(),
        Value::Decimal(number) => number.to_string(),
        Value::Float(number) if *ty == Type::Float32 => format!("{:?}", *number as f32),
        Value::Float(number) => format!("{number:?}"),
        Value::Text(text) => text.clone(),
        Value::Date(date) => date.to_string(),
        Value::Time(time) => match time.to_string() {
            exact if exact.contains('.') => exact.trim_end_matches('0').to_owned(),
            whole => whole,
        },
        Value::DateTime(instant) => instant.to_string(),
        Value::Uuid(uuid) => uuid.to_string(),
        Value::Json(document) => document.to_string(),
    })
}

/// An array literal of values of one type, which is neither a list nor bytes. Spark reads one
/// string many times faster than a literal for each value.
pub(super) fn array(values: &[Value], ty: &Type) -> String {
    let spellings = serde_json::Value::from_iter(values.iter().map(|value| spelling(value, ty)));
    let texts = format!("from_json({}, 'ARRAY<STRING>')", string(&spellings.to_string()));
    format!("CAST({texts} AS ARRAY<{}>)", type_name(ty))
}
