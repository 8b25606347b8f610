//! Functions of text, the same in every locale.

use super::names::BY_CODE_POINT;
use crate::sql::scalar::fragments::SINGLE_CAPITALS;

/// Knows the cases of all of Unicode, and the habits of no language.
const UNICODE: &str = " COLLATE \"und-x-icu\"";

/// Without `ESCAPE ''`, a backslash would escape.
pub(super) fn like(is_escaped: bool, ignore_case: bool) -> String {
    let escape = if is_escaped { "{2}" } else { "''" };
    let fold = |gap: &str| if ignore_case { lower(gap) } else { gap.to_owned() };
    format!("({} LIKE {} ESCAPE {escape})", fold("{0}"), fold("{1}"))
}

/// Letter by letter: ICU alone would make two of `İ`, and mind where `Σ` stands.
pub(super) fn lower(text: &str) -> String {
    let in_unicode = format!("lower(translate({text}, 'İΣ', 'iσ'){UNICODE})");
    unless_ascii("lower", text, &in_unicode)
}

/// Letter by letter. One that ICU would make several of gets its single capital, or else stays.
pub(super) fn upper() -> String {
    let capital = format!("upper(_c{UNICODE})");
    let in_unicode = format!(
        "(SELECT string_agg(CASE WHEN length({capital}) = 1 THEN {capital} ELSE _c END, '' \
         ORDER BY _n) FROM unnest(string_to_array(translate({{0}}, \
         {SINGLE_CAPITALS}), NULL)) \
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
