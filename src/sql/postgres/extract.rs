//! Finds the patterns for which `regexp_extract` is right on PostgreSQL. The server takes the
//! longest match, while RE2 takes the first.

use regex_syntax::hir::{Hir, HirKind, Repetition};

use crate::error::{Error, ErrorKind, Result};
use crate::sql::scalar::pattern::read;

pub(super) fn check_extractable(re2: &str) -> Result<()> {
    let pattern = read(re2)?;
    if !first_is_longest(&pattern) && !has_one_match(&pattern) {
        let message = format!(
            "regexp_extract cannot use the pattern '{re2}' on PostgreSQL, \
             which takes the longest match where RE2 takes the first"
        );
        return Err(Error::new(ErrorKind::Unsupported, message).about("regexp_extract").with_hint(
            "repeat single characters or classes, greedily, and give alternatives one length",
        ));
    }
    Ok(())
}

/// Whether `pattern` is a sequence of greedy repetitions of one character and of parts of a fixed
/// length. A match that is ahead of another then stays ahead, so the first that RE2 finds is the
/// longest.
fn first_is_longest(pattern: &Hir) -> bool {
    match pattern.kind() {
        HirKind::Concat(parts) => parts.iter().all(first_is_longest),
        HirKind::Capture(group) => first_is_longest(&group.sub),
        _ if pattern.properties().explicit_captures_len() > 0 => false,
        HirKind::Repetition(Repetition { greedy: true, sub, .. }) if length(sub) == Some(1) => true,
        _ => length(pattern).is_some(),
    }
}

/// Whether the first part of `pattern` that varies in length is a choice of words of which none
/// begins another, and the parts after it pass [`first_is_longest`].
fn has_one_match(pattern: &Hir) -> bool {
    match pattern.kind() {
        HirKind::Capture(group) => has_one_match(&group.sub),
        HirKind::Concat(parts) => {
            let mut open = parts.iter().skip_while(|part| length(part).is_some());
            open.next().is_some_and(has_one_match) && open.all(first_is_longest)
        }
        HirKind::Alternation(parts) => {
            let words = parts.iter().map(|part| match part.kind() {
                HirKind::Literal(word) => Some(&*word.0),
                _ => None,
            });
            words.collect::<Option<Vec<_>>>().is_some_and(|mut words| {
                words.sort_unstable();
                words.windows(2).all(|pair| !pair[1].starts_with(pair[0]))
            })
        }
        _ => false,
    }
}

/// How many characters `pattern` matches, if that is always the same and no choice holds a group.
fn length(pattern: &Hir) -> Option<usize> {
    let has_groups = pattern.properties().explicit_captures_len() > 0;
    match pattern.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(0),
        HirKind::Literal(bytes) => Some(String::from_utf8_lossy(&bytes.0).chars().count()),
        HirKind::Class(_) => Some(1),
        HirKind::Capture(group) => length(&group.sub),
        HirKind::Concat(parts) => parts.iter().map(length).sum(),
        _ if has_groups => None,
        HirKind::Repetition(Repetition { min, max, sub, .. }) => {
            length(sub).filter(|_| *max == Some(*min)).map(|each| each * *min as usize)
        }
        HirKind::Alternation(parts) => {
            parts.iter().map(length).reduce(|a, b| a.filter(|_| a == b))?
        }
    }
}
