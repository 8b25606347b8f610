//! `LIKE` and changes of case in PostgreSQL's SQL, written to work alike in every locale.

use super::names::BY_CODE_POINT;
use crate::sql::scalar::fragments::SINGLE_CAPITALS;

/// The collation that knows the cases of all of Unicode, and has no rules of any one language.
const UNICODE: &str = " COLLATE \"und-x-icu\"";

/// The template of `LIKE`. Without `ESCAPE ''`, the server would take a backslash for an escape.
pub(super) fn like(is_escaped: bool, ignore_case: bool) -> String {
    let escape = if is_escaped { "{2}" } else { "''" };
    let fold = |gap: &str| if ignore_case { lower(gap) } else { gap.to_owned() };
    format!("({} LIKE {} ESCAPE {escape})", fold("{0}"), fold("{1}"))
}

/// Puts `text` in lower case letter by letter. ICU alone would make two letters of `İ`, and would
/// treat `Σ` differently at the end of a word.
pub(super) fn lower(text: &str) -> String {
    let in_unicode = format!("lower(translate({text}, 'İΣ', 'iσ'){UNICODE})");
    unless_ascii("lower", text, &in_unicode)
}

/// The template of `upper`, which works letter by letter. A letter that ICU would turn into several
/// gets its single capital, or stays as it is if it has none.
pub(super) fn upper() -> String {
    let capital = format!("upper(_c{UNICODE})");
    let in_unicode = format!(
        "(SELECT string_agg(CASE WHEN length({capital}) = 1 THEN {capital} ELSE _c END, '' \
         ORDER BY _n) FROM unnest(string_to_array(translate({{0}}, {SINGLE_CAPITALS}), NULL)) \
         WITH ORDINALITY AS _letters(_c, _n))"
    );
    unless_ascii("upper", "{0}", &in_unicode)
}

fn unless_ascii(function: &str, text: &str, in_unicode: &str) -> String {
    format!(
        "CASE WHEN octet_length({text}) = length({text}) THEN {function}({text}{BY_CODE_POINT}) \
         ELSE {in_unicode}{BY_CODE_POINT} END"
    )
}
