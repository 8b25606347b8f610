//! Literals in standard SQL, for the engines that read them.

use super::Syntax;
use crate::value::print::{hex, unsigned};
use crate::value::{Type, Value};

/// Any integer of this many digits is exactly a float64.
const EXACT_DIGITS: usize = 15;

/// How an engine writes the literals for which the standard has no form that serves.
pub(super) struct Extensions {
    /// Writes a finite float64.
    pub(super) double: fn(f64) -> String,
    /// Writes bytes, given in hexadecimal.
    pub(super) bytes: fn(&str) -> String,
    /// Writes a list from the literals of its elements, and its type if that is known.
    pub(super) list: fn(&[String], Option<&Type>) -> String,
}

/// `value`, which is of type `ty`, as a literal that is safe beside any operator.
pub(super) fn standard(syntax: Syntax, own: &Extensions, value: &Value, ty: &Type) -> String {
    let typed = |text: &str| format!("CAST({} AS {})", syntax.string(text), syntax.type_name(ty));
    match value {
        Value::Null if *ty == Type::Unknown => "NULL".to_owned(),
        Value::Null => format!("CAST(NULL AS {})", syntax.type_name(ty)),
        Value::Bool(true) => "TRUE".to_owned(),
        Value::Bool(false) => "FALSE".to_owned(),
        Value::Int(number) => signed(number.to_string()),
        Value::Decimal(number) if number.precision() < 30 => signed(number.to_string()),
        Value::Decimal(number) => typed(&number.to_string()),
        Value::Float(number) if number.is_nan() => typed("NaN"),
        Value::Float(f64::INFINITY) => typed("Infinity"),
        Value::Float(f64::NEG_INFINITY) => typed("-Infinity"),
        Value::Float(number) if *ty == Type::Float32 => typed(&format!("{:?}", *number as f32)),
        Value::Float(number) => (own.double)(*number),
        Value::Text(text) => syntax.string(text),
        Value::Date(date) => format!("DATE '{}'", unsigned(date)),
        Value::Time(time) => format!("TIME '{time}'"),
        Value::DateTime(instant) => format!("TIMESTAMP '{}'", unsigned(instant)),
        Value::Uuid(uuid) => typed(&uuid.to_string()),
        Value::Json(document) => typed(&document.to_string()),
        Value::Bytes(bytes) => (own.bytes)(&hex(bytes)),
        Value::NdArray(_) | Value::Object(_) | Value::Attachment(_) => {
            (own.bytes)(&hex(&value.encoded().and_then(Result::ok).unwrap_or_default()))
        }
        Value::List(elements) => {
            let element_type = if let Type::List(element) = ty { element } else { &Type::Unknown };
            let elements = elements.iter().map(|element| syntax.literal(element, element_type));
            let known_type = (*element_type != Type::Unknown).then_some(ty);
            (own.list)(&elements.collect::<Vec<_>>(), known_type)
        }
    }
}

/// The literal for a place where `value` is compared with another value of type `ty`.
///
/// There a float of few digits can be written plainly, since the engine rounds it as we would.
pub(super) fn compared(syntax: Syntax, value: &Value, ty: &Type) -> String {
    match value {
        Value::Float(number) if *ty == Type::Float64 && (1e-4..1e15).contains(&number.abs()) => {
            let plain = number.to_string();
            if plain.len() <= EXACT_DIGITS { signed(plain) } else { syntax.literal(value, ty) }
        }
        Value::Float(zero) if *ty == Type::Float64 && zero.to_bits() == 0 => "0".to_owned(),
        _ => syntax.literal(value, ty),
    }
}

/// A negative number is put in brackets, so that a minus before it cannot start a comment.
pub(super) fn signed(number: String) -> String {
    if number.starts_with('-') { format!("({number})") } else { number }
}
