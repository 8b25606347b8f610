//! The spellings that import, export and inference must agree on.

use crate::value::Type;

/// What stands for a missing value even among text, unless it is quoted.
const MISSING: [&str; 9] = ["", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "\\N"];

/// What stands for one where text is not expected, in any letter case.
const MISSING_UNLESS_TEXT: [&str; 10] =
    ["na", "n/a", "null", "none", "nil", "nat", "-", "–", ".", "?"];

pub(super) fn is_missing_text(text: &str) -> bool {
    MISSING.contains(&text)
}

/// Whether `text` stands for a missing value of type `ty`, which is not text.
pub(super) fn is_missing_value(text: &str, ty: &Type) -> bool {
    is_missing_text(text)
        || MISSING_UNLESS_TEXT.iter().any(|word| word.eq_ignore_ascii_case(text))
        || (!ty.is_float() && text.eq_ignore_ascii_case("nan"))
}

/// Whether an apostrophe must go before `text` to keep a spreadsheet from running it.
///
/// Text that already looks guarded gets one more, so that taking one off always restores it.
pub(super) fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

pub(super) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

/// What is left of a name when it is matched: `Step Length` and `step_length` are alike.
pub(super) fn likeness(name: &str) -> String {
    name.chars().flat_map(char::to_lowercase).filter(|letter| letter.is_alphanumeric()).collect()
}

/// Whether a column has no name, or the one that pandas or R makes up for row numbers.
pub(super) fn is_nameless(column: &str) -> bool {
    matches!(column, "" | "Unnamed: 0" | "...1" | "__index_level_0__")
}
