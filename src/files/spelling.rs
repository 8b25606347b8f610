//! Rules of spelling that import, export and inference share: missing values, the guard against
//! formulas, and names of columns.

use crate::value::Type;

/// The spellings of a missing value that hold even in a text column, unless the field is quoted.
const MISSING: [&str; 9] = ["", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "\\N"];

/// Further spellings of a missing value, in any letter case, for columns that are not text.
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
/// Text that already starts with apostrophes gets one more, so that removing one always restores
/// the text.
pub(super) fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

pub(super) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

/// Reduces a name to its letters and digits in lower case, so that `Step Length` matches
/// `step_length`.
pub(super) fn normalized(name: &str) -> String {
    name.chars().flat_map(char::to_lowercase).filter(|letter| letter.is_alphanumeric()).collect()
}

/// Whether a column has no name, or the one that pandas or R makes up for row numbers.
pub(super) fn is_nameless(column: &str) -> bool {
    matches!(column, "" | "Unnamed: 0" | "...1" | "__index_level_0__")
}
