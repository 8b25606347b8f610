//! `LIKE` and changes of case in Spark's SQL.

use crate::sql::scalar::fragments::SINGLE_CAPITALS;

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

/// Puts `text` in lower case letter by letter. Java alone would make two letters of `İ`, and would
/// treat `Σ` differently at the end of a word.
pub(super) fn lower(text: &str) -> String {
    format!("lower(replace(replace({text}, 'İ', 'i'), 'Σ', 'σ'))")
}

/// The template of `upper`, which works letter by letter. A letter that Java would turn into
/// several gets its single capital, or stays as it is if it has none.
pub(super) fn upper() -> String {
    format!(
        "CASE WHEN octet_length({{0}}) = length({{0}}) THEN upper({{0}}) \
         ELSE array_join(transform(split(translate({{0}}, {SINGLE_CAPITALS}), ''), \
         _c -> if(length(upper(_c)) = 1, upper(_c), _c)), '') END"
    )
}
