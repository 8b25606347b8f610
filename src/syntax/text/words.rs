//! The vocabulary that reading and printing share.

use crate::expr::Comparison;
use crate::value::Value;

/// Each comparison's sign and its name as a method, in the order of the enum.
pub(super) const COMPARISONS: [(&str, &str, Comparison); 6] = [
    ("==", "eq", Comparison::Eq),
    ("!=", "ne", Comparison::Ne),
    ("<", "lt", Comparison::Lt),
    ("<=", "le", Comparison::Le),
    (">", "gt", Comparison::Gt),
    (">=", "ge", Comparison::Ge),
];

/// Python's constants and JSON's.
pub(super) fn constant(word: &str) -> Option<Value> {
    match word {
        "True" | "true" => Some(Value::Bool(true)),
        "False" | "false" => Some(Value::Bool(false)),
        "None" | "null" => Some(Value::Null),
        _ => None,
    }
}

/// A hint with the right spelling for an operator that is borrowed from Python, SQL or an older
/// DataJoint.
pub(super) fn spelling_hint(spelling: &str) -> Option<&'static str> {
    Some(match spelling {
        "and" | "AND" | "&&" => "write '&', and bracket each comparison: (a > 1) & (b < 2)",
        "or" | "OR" | "||" => "write '|', and bracket each comparison: (a > 1) | (b < 2)",
        "not" | "NOT" | "!" => "write '~' before a filter in brackets: ~(a > 1)",
        "in" | "IN" => "write a.isin([1, 2])",
        "is" | "IS" => "write a == None, or a != None",
        "=" => "write '==' to compare",
        "<>" => "write '!='",
        "@" => "write A.join(B, semantic_check=False)",
        "^" => "write A.restrict(B, semantic_check=False)",
        _ => return None,
    })
}

/// Whether Python would write `module.function(...)`.
pub(super) fn is_module_of(module: &str, function: &str) -> bool {
    matches!(
        (module, function),
        ("dj" | "datajoint", "U" | "Top" | "AndList" | "Not")
            | ("datetime", "date" | "time" | "datetime")
            | ("decimal", "Decimal")
            | ("uuid", "UUID")
    )
}

/// Whether `word` can be neither a table nor a definition.
pub(super) fn is_reserved(word: &str) -> bool {
    constant(word).is_some() || spelling_hint(word).is_some()
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(super) fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_word_character)
}
