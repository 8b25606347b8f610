//! Rules of spelling that import, export and inference share: missing values, the guard against
//! formulas, and names of columns.

use std::collections::BTreeMap;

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

/// Whether two names that are the same when [`normalized`] still mean different things. They do if
/// they have different signs in one place, as `CD4+` and `CD4-`, or divide their digits differently,
/// as `q1_11` and `q11_1`.
pub(super) fn contradict(one: &str, other: &str) -> bool {
    let ((own_signs, own_gaps), (signs, gaps)) = (punctuation(one), punctuation(other));
    let differs = |(at, sign): (&usize, &String)| signs.get(at).is_some_and(|other| other != sign);
    own_signs.iter().any(differs) || !(own_gaps.is_empty() || gaps.is_empty() || own_gaps == gaps)
}

/// The signs in a name, and the gaps between its digits, by the number of letters and digits before.
fn punctuation(name: &str) -> (BTreeMap<usize, String>, Vec<usize>) {
    let (mut signs, mut gaps) = (BTreeMap::<usize, String>::new(), Vec::new());
    let (mut count, mut last, mut is_apart) = (0, ' ', false);
    for character in name.chars() {
        if character.is_alphanumeric() {
            gaps.extend((is_apart && last.is_numeric() && character.is_numeric()).then_some(count));
            (count, last) = (count + 1, character);
        } else if "+-−–±<>≤≥=%#*/".contains(character) {
            let is_dash = "−–".contains(character);
            signs.entry(count).or_default().push(if is_dash { '-' } else { character });
        }
        is_apart = !character.is_alphanumeric();
    }
    (signs, gaps)
}

/// Whether a column has no name, or the one that pandas or R makes up for row numbers.
pub(super) fn is_nameless(column: &str) -> bool {
    matches!(column, "" | "Unnamed: 0" | "...1" | "__index_level_0__")
}
