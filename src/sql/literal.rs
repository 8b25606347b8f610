//! The one route by which a value becomes SQL text.

use super::Dialect;
use crate::value::{Type, Value};

/// Any integer of this many digits is a float64.
const EXACT_DIGITS: usize = 15;

impl Dialect {
    /// `value`, which is of type `ty` and holds no NUL, as an expression that binds like an atom.
    pub(crate) fn literal(self, value: &Value, ty: &Type) -> String {
        let natural = (*ty == Type::Unknown).then(|| value.natural_type());
        let ty = natural.as_ref().unwrap_or(ty);
        if self == Self::Spark {
            return super::spark::literal(value, ty);
        }
        let typed = |text: &str| format!("CAST({} AS {})", self.string(text), self.type_name(ty));
        match value {
            Value::Null if *ty == Type::Unknown => "NULL".to_owned(),
            Value::Null => format!("CAST(NULL AS {})", self.type_name(ty)),
            Value::Bool(true) => "TRUE".to_owned(),
            Value::Bool(false) => "FALSE".to_owned(),
            Value::Int(number) => signed(number.to_string()),
            Value::Decimal(number) if number.precision() < 30 => signed(number.to_string()),
            Value::Decimal(number) => typed(&number.to_string()),
            Value::Float(number) if number.is_nan() => typed("NaN"),
            Value::Float(f64::INFINITY) => typed("Infinity"),
            Value::Float(f64::NEG_INFINITY) => typed("-Infinity"),
            Value::Float(number) if *ty == Type::Float32 => typed(&format!("{:?}", *number as f32)),
            Value::Float(number) if self == Self::Postgres => typed(&format!("{number:?}")),
            Value::Float(number) => signed(double(*number)),
            Value::Text(text) => self.string(text),
            Value::Date(date) => format!("DATE '{date}'"),
            Value::Time(time) => format!("TIME '{time}'"),
            Value::DateTime(instant) => format!("TIMESTAMP '{instant}'"),
            Value::Uuid(uuid) => typed(&uuid.to_string()),
            Value::Json(document) => typed(&document.to_string()),
            Value::Bytes(bytes) => {
                let hex = hex(bytes);
                match self {
                    Self::Postgres => format!("decode('{hex}', 'hex')"),
                    _ => format!("unhex('{hex}')"),
                }
            }
            Value::List(elements) => {
                let element_type = match ty {
                    Type::List(element_type) => element_type,
                    _ => &Type::Unknown,
                };
                let elements = elements.iter().map(|element| self.literal(element, element_type));
                let elements: Vec<String> = elements.collect();
                match element_type {
                    Type::Unknown if self == Self::Postgres && !elements.is_empty() => {
                        format!("(ARRAY[{}])", elements.join(", "))
                    }
                    _ if self == Self::Postgres => {
                        format!("CAST(ARRAY[{}] AS {})", elements.join(", "), self.type_name(ty))
                    }
                    Type::Unknown => format!("[{}]", elements.join(", ")),
                    _ => format!("CAST([{}] AS {})", elements.join(", "), self.type_name(ty)),
                }
            }
        }
    }

    /// Like [`literal`](Self::literal), for a place where it meets another value of type `ty`.
    ///
    /// There a float of few digits can be written plainly: the engine rounds it as we would.
    pub(crate) fn compared_literal(self, value: &Value, ty: &Type) -> String {
        match value {
            Value::Float(number)
                if *ty == Type::Float64 && (1e-4..1e15).contains(&number.abs()) =>
            {
                let plain = number.to_string();
                if plain.len() <= EXACT_DIGITS { signed(plain) } else { self.literal(value, ty) }
            }
            Value::Float(zero) if *ty == Type::Float64 && zero.to_bits() == 0 => "0".to_owned(),
            _ => self.literal(value, ty),
        }
    }

    /// Text as a string literal. Control characters are spelt out, so the SQL is safe to print.
    pub(crate) fn string(self, text: &str) -> String {
        if self == Self::Spark {
            return super::spark::string(text);
        }
        let quote = |text: &str| format!("'{}'", text.replace('\'', "''"));
        if !text.contains(char::is_control) {
            return quote(text);
        }
        if self == Self::Postgres {
            return super::postgres::literal::escaped_string(text);
        }
        let mut pieces = Vec::new();
        for piece in text.split_inclusive(char::is_control) {
            match piece.chars().next_back().filter(|last| last.is_control()) {
                Some(control) => {
                    pieces.push(quote(piece.trim_end_matches(control)));
                    pieces.push(format!("chr({})", u32::from(control)));
                }
                None => pieces.push(quote(piece)),
            }
        }
        format!("concat({})", pieces.join(", "))
    }
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Without an exponent, an engine would read a decimal.
fn double(number: f64) -> String {
    let text = format!("{number:?}");
    if text.contains('e') { text } else { text + "e0" }
}

/// In brackets if negative, so that no operator before it can make `--`.
pub(super) fn signed(number: String) -> String {
    if number.starts_with('-') { format!("({number})") } else { number }
}
