//! Matching text against a pattern, by trying every way.

use super::query::Piece;

pub fn like(text: &str, pattern: &[Piece], ignore_case: bool) -> bool {
    let text: Vec<char> = text.chars().collect();
    rests(&text, pattern, ignore_case, |_| true).contains(&0)
}

/// Unlike those of `LIKE`, the wild pieces do not match a line break.
pub fn regex(text: &str, pattern: &[Piece], whole: bool, ignore_case: bool) -> bool {
    let text: Vec<char> = text.chars().collect();
    let from = |start: usize| rests(&text[start..], pattern, ignore_case, |char| char != '\n');
    if whole { from(0).contains(&0) } else { (0..=text.len()).any(|start| !from(start).is_empty()) }
}

/// How many characters are left over by each way of matching the start of `text`.
fn rests(
    text: &[char],
    pattern: &[Piece],
    ignore_case: bool,
    is_wild: fn(char) -> bool,
) -> Vec<usize> {
    let Some((piece, later)) = pattern.split_first() else {
        return vec![text.len()];
    };
    let wild = text.iter().take_while(|char| is_wild(**char)).count();
    let equal = |a: char, b: char| a == b || (ignore_case && a.to_lowercase().eq(b.to_lowercase()));
    let lengths = match piece {
        Piece::Char(own) if text.first().is_some_and(|char| equal(*char, *own)) => 1..2,
        Piece::AnyOne if wild > 0 => 1..2,
        Piece::AnyRun => 0..wild + 1,
        _ => 0..0,
    };
    lengths.flat_map(|length| rests(&text[length..], later, ignore_case, is_wild)).collect()
}
