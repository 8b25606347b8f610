//! Spark's names, types and literals.

#[cfg(feature = "spark")]
mod settings;

use std::fmt::Write;

#[cfg(feature = "spark")]
pub(crate) use self::settings::SETTINGS;
use crate::error::{Error, ErrorKind, Result};
use crate::value::{Type, Value};

/// Spark counts the rows of a `LIMIT` and its `OFFSET` in 32 bits.
const MOST_TOP_ROWS: u64 = i32::MAX as u64;

/// An unsigned type is the next wider one. A time, a UUID and JSON are the text that DuckDB casts
/// them to, which sorts and compares as they do.
pub(super) fn type_name(ty: &Type) -> String {
    let name = match ty {
        Type::Int8 => "TINYINT",
        Type::UInt8 | Type::Int16 => "SMALLINT",
        Type::UInt16 | Type::Int32 => "INT",
        Type::UInt32 | Type::Int64 => "BIGINT",
        Type::UInt64 => "DECIMAL(20, 0)",
        Type::Float32 => "FLOAT",
        Type::Float64 => "DOUBLE",
        Type::Bool => "BOOLEAN",
        Type::Char(_) | Type::Varchar(_) | Type::Text | Type::Enum(_) => "STRING",
        Type::Time | Type::Uuid | Type::Json | Type::Unknown => "STRING",
        Type::Date => "DATE",
        Type::DateTime => "TIMESTAMP_NTZ",
        Type::Bytes => "BINARY",
        Type::Decimal(precision, scale) => return format!("DECIMAL({precision}, {scale})"),
        Type::List(element) => return format!("ARRAY<{}>", type_name(element)),
    };
    name.to_owned()
}

/// A column of a table in the catalog as a `ty`.
pub(super) fn read_column(column: &str, ty: &Type) -> String {
    match ty {
        // A string holds the text of a document. A cast would take the quotes off a string inside a
        // `variant`, so any other type goes through `to_json`. That refuses a plain string even in
        // a branch that is not taken, which is why the value is put in an array and taken out again.
        Type::Json => format!(
            "CASE WHEN typeof({column}) RLIKE '^(string|char|varchar)' THEN CAST({column} AS STRING) \
             WHEN {column} IS NOT NULL THEN regexp_extract(to_json(array({column})), '(?s)^.(.*).$') END"
        ),
        Type::List(element) if matches!(**element, Type::Json | Type::List(_)) => {
            format!("transform({column}, _e -> {})", read_column("_e", element))
        }
        _ => format!("CAST({column} AS {})", type_name(ty)),
    }
}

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
        (Value::Bytes(bytes), _) => format!("X'{}'", super::literal::hex(bytes)),
        (Value::List(elements), _) => {
            let element_type = if let Type::List(element) = ty { element } else { &Type::Unknown };
            let elements = elements.iter().map(|element| literal(element, element_type));
            let list = format!("array({})", elements.collect::<Vec<_>>().join(", "));
            if *element_type == Type::Unknown { list } else { typed(&list) }
        }
        (_, None) if *ty == Type::Unknown => "NULL".to_owned(),
        (_, None) | (Value::Null, _) => typed("NULL"),
        (Value::Bool(_), Some(truth)) => truth.to_uppercase(),
        (Value::Int(_) | Value::Decimal(_), Some(number)) => super::literal::signed(number),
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

/// Single values of one type, as an array. Spark reads one string many times faster than a literal
/// for each.
pub(super) fn array(values: &[Value], ty: &Type) -> String {
    let spellings = serde_json::Value::from_iter(values.iter().map(|value| spelling(value, ty)));
    let texts = format!("from_json({}, 'ARRAY<STRING>')", string(&spellings.to_string()));
    format!("CAST({texts} AS ARRAY<{}>)", type_name(ty))
}

/// What sorts as the atom `x` should. Within an array, Spark puts NULL first.
pub(super) fn sort_key(x: &str, ty: &Type) -> String {
    match ty {
        Type::List(element) => {
            format!("transform({x}, _e -> struct(_e IS NULL, {}))", sort_key("_e", element))
        }
        _ => x.to_owned(),
    }
}

pub(super) fn check_top(limit: Option<u64>, offset: Option<u64>) -> Result<()> {
    if limit.unwrap_or(0).saturating_add(offset.unwrap_or(0)) <= MOST_TOP_ROWS {
        return Ok(());
    }
    let message = format!("on Spark, a Top cannot reach past row {MOST_TOP_ROWS}");
    Err(Error::new(ErrorKind::Unsupported, message).about("Top"))
}
