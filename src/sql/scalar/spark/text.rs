//! Functions of text.

use std::borrow::Cow;

use super::casts::Spark;
use crate::plan::scalar::{Function, Scalar};
use crate::sql::scalar::growth;
use crate::sql::scalar::recipes::SINGLE_CAPITALS;

pub(super) fn call(function: Function, call: &Scalar) -> Option<Cow<'static, str>> {
    use Function as F;
    Some(Cow::Borrowed(match function {
        F::Length => "bigint(length({0}))",
        F::OctetLength => "bigint(octet_length({0}))",
        F::Lower => return Some(lower("{0}").into()),
        F::Upper => return Some(upper().into()),
        F::Trim => "trim(BOTH {1} FROM {0})",
        F::Ltrim => "trim(LEADING {1} FROM {0})",
        F::Rtrim => "trim(TRAILING {1} FROM {0})",
        F::Substring => {
            "CASE WHEN {1} > 0 THEN substr({0}, int(least({1}, 2147483647))) \
             WHEN {1} < 0 THEN right({0}, int(-greatest({1}, -length({0})))) END"
        }
        F::Left => "CASE WHEN {1} >= 0 THEN left({0}, int(least({1}, length({0})))) END",
        F::Right => "CASE WHEN {1} >= 0 THEN right({0}, int(least({1}, length({0})))) END",
        F::Lpad => return Some(growth::pad(&Spark, "lpad", call).into()),
        F::Rpad => return Some(growth::pad(&Spark, "rpad", call).into()),
        F::Replace => return Some(growth::replace(&Spark, call).into()),
        F::SplitPart => {
            "CASE WHEN {1} <> '' AND {2} <> 0 \
             THEN split_part({0}, {1}, int(least(greatest({2}, -2147483647), 2147483647))) END"
        }
        F::Strpos => "bigint(instr({0}, {1}))",
        F::StartsWith => "startswith({0}, {1})",
        F::EndsWith => "endswith({0}, {1})",
        F::Contains => "contains({0}, {1})",
        F::Concat => "concat({*})",
        F::ConcatWs => "concat_ws({*})",
        F::Matches | F::Finds => "regexp_like({0}, {2})",
        F::RegexpExtract => "regexp_extract({0}, {3}, 1)",
        _ => return None,
    }))
}

/// Spark's `LIKE` always has an escape, and refuses it before an ordinary character. So the pattern
/// is taken apart by `{2}`, which matches one of its characters, and put together again with backslashes.
pub(super) fn like(is_escaped: bool, ignore_case: bool) -> String {
    let pattern = match is_escaped {
        true => concat!(
            r"array_join(transform(regexp_extract_all({1}, {2}, 0), _p -> ",
            r"if(right(_p, 1) = '\\' OR substr(_p, 2) IN ('%', '_'), '\\', '') || right(_p, 1)), '')"
        ),
        false => r"replace({1}, '\\', '\\\\')",
    };
    let fold = |text: &str| if ignore_case { lower(text) } else { text.to_owned() };
    format!("({} LIKE {})", fold("{0}"), fold(pattern))
}

/// `LIKE` as a regular expression that never goes back to a `%` once it has passed the next one.
/// The first place that fits is always the best, so nothing is lost.
pub(super) fn like_without_backtracking(ignore_case: bool) -> String {
    let fold = |text: &str| if ignore_case { lower(text) } else { text.to_owned() };
    let (text, letter) = (fold("{0}"), fold("right(_p, 1)"));
    let piece = format!(
        r"CASE _p WHEN '%' THEN ')(?>.*?' WHEN '_' THEN '.' ELSE if(_p RLIKE '\\p{{#Punct}}\\z', '\\', '') || {letter} END"
    );
    let pieces =
        format!("array_join(transform(regexp_extract_all({{1}}, {{2}}, 0), _p -> {piece}), '')");
    format!(r"regexp_like({text}, '(?s)\\A(?>' || {pieces} || '\\z)')")
}

/// Letter by letter: Java alone would make two of `İ`, and mind where `Σ` stands.
fn lower(text: &str) -> String {
    format!("lower(replace(replace({text}, 'İ', 'i'), 'Σ', 'σ'))")
}

/// Letter by letter. One that Java would make several of gets its single capital, or else stays.
fn upper() -> String {
    format!(
        "CASE WHEN octet_length({{0}}) = length({{0}}) THEN upper({{0}}) \
         ELSE array_join(transform(split(translate({{0}}, {SINGLE_CAPITALS}), ''), \
         _c -> if(length(upper(_c)) = 1, upper(_c), _c)), '') END"
    )
}
