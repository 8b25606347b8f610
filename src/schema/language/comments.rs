//! Escapes terminal control characters in comments, which are printed with their definitions.

use crate::error::printable;

/// The comment of a table or an attribute, with spaces for its control characters, and escapes
/// for the marks that reverse the direction of text.
pub(super) fn escaped(comment: &str) -> String {
    printable(&comment.replace(char::is_control, " ")).into_owned()
}

/// Escapes the terminal control characters in the comments of a view's query. Its strings are data,
/// and stay as they are.
pub(super) fn escaped_in_query(mut query: &str) -> String {
    let mut done = String::with_capacity(query.len());
    while let Some(start) = query.find(['#', '\'', '"']) {
        let (code, rest) = query.split_at(start);
        let is_comment = rest.starts_with('#');
        let end = if is_comment { rest.find('\n') } else { end_of_string(rest) };
        let (piece, after) = rest.split_at(end.unwrap_or(rest.len()));
        done += code;
        done += &if is_comment { printable(piece) } else { piece.into() };
        query = after;
    }
    done + query
}

/// The length of the Python string literal that `text` starts with, if it is closed.
fn end_of_string(text: &str) -> Option<usize> {
    let quote = ["'''", "\"\"\"", "'", "\""].into_iter().find(|quote| text.starts_with(quote))?;
    let mut characters = text.char_indices().skip(quote.len());
    while let Some((at, character)) = characters.next() {
        if character == '\\' {
            characters.next();
        } else if text[at..].starts_with(quote) {
            return Some(at + quote.len());
        }
    }
    None
}
