//! Phrases that messages share.

use std::borrow::Cow;

/// How many names a message lists before it says how many more there are.
const MAX_LISTED: usize = 20;

/// The known name that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(name: &str, known: &'a [impl AsRef<str>]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let tolerance = (name.chars().count() / 3).clamp(1, 4);
    known
        .iter()
        .map(AsRef::as_ref)
        .filter(|other| other.len().abs_diff(name.len()) <= 4 * tolerance)
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|&(distance, other)| distance <= tolerance && distance < other.len())
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

/// Lists names as `'a', 'b', 'c'`, and cuts the list short when there are many.
pub(crate) fn quoted_list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(MAX_LISTED);
    let shown: Vec<String> = shown.map(|name| format!("'{}'", name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// A count with its noun in the right number: `1 row`, `2 rows`.
pub(crate) fn count_of(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Escapes every character of `text` that a terminal would obey instead of showing.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_terminal_control) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for character in text.chars() {
        if is_terminal_control(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    Cow::Owned(shown)
}

/// Whether a terminal would obey `character`: it is a control character, a line separator, or a
/// mark that reverses the direction of text.
pub(crate) fn is_terminal_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
