//! Functions of text, the same in every locale.

use crate::plan::scalar::{Function, Scalar};
use crate::sql::postgres::BY_CODE_POINT;
use crate::sql::scalar::recipes::SINGLE_CAPITALS;
use crate::value::Value;

/// Knows the cases of all of Unicode, and the habits of no language.
const UNICODE: &str = " COLLATE \"und-x-icu\"";

pub(super) fn fixed(function: Function, call: &Scalar) -> &'static str {
    use Function as F;
    let is_plain_count = || matches!(call.args()[1].as_literal(), Some(&Value::Int(n)) if n > 0 && n <= i32::MAX.into());
    match function {
        F::Length => "CAST(length({0}) AS BIGINT)",
        F::OctetLength => "CAST(octet_length({0}) AS BIGINT)",
        F::Trim => "btrim({0}, {1})",
        F::Ltrim => "ltrim({0}, {1})",
        F::Rtrim => "rtrim({0}, {1})",
        F::Substring if is_plain_count() => "substr({0}, {1})",
        F::Substring => {
            "CASE WHEN {1} > 0 THEN substr({0}, CAST(least({1}, 2147483647) AS INTEGER)) \
             WHEN {1} < 0 THEN right({0}, CAST(-greatest({1}, -2147483647) AS INTEGER)) END"
        }
        F::Left if is_plain_count() => "left({0}, {1})",
        F::Left => "CASE WHEN {1} >= 0 THEN left({0}, CAST(least({1}, 2147483647) AS INTEGER)) END",
        F::Right if is_plain_count() => "right({0}, {1})",
        F::Right => {
            "CASE WHEN {1} >= 0 THEN right({0}, CAST(least({1}, 2147483647) AS INTEGER)) END"
        }
        F::SplitPart => {
            "CASE WHEN {1} <> '' AND {2} <> 0 THEN split_part({0}, {1}, \
             CAST(least(greatest({2}, -2147483647), 2147483647) AS INTEGER)) END"
        }
        F::Strpos => "CAST(strpos({0}, {1}) AS BIGINT)",
        F::StartsWith => "starts_with({0}, {1})",
        F::EndsWith => "(right({0}, length({1})) = {1})",
        F::Contains => "(strpos({0}, {1}) > 0)",
        F::ConcatWs => "concat_ws({*})",
        F::Matches | F::Finds => "({0} COLLATE \"C\" ~ {2})",
        F::RegexpExtract => {
            "CASE WHEN {0} IS NOT NULL THEN \
             coalesce((regexp_match({0} COLLATE \"C\", {3}))[1], '') END"
        }
        _ => "({|})",
    }
}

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
