//! Scans an entry of the shell for open brackets and quotes, and for a name that it defines.

pub fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The brackets and the quote that are still open at the end of some text.
#[derive(Default)]
pub struct Open {
    brackets: usize,
    quote: Option<&'static str>,
}

impl Open {
    pub fn at_end_of(text: &str) -> Self {
        let (mut open, mut rest) = (Self::default(), text);
        while let Some(first) = rest.chars().next() {
            let mut length = first.len_utf8();
            match (open.quote, first) {
                (Some(quote), _) if rest.starts_with(quote) => {
                    (open.quote, length) = (None, quote.len());
                }
                (Some(_), '\\') => length += rest[1..].chars().next().map_or(0, char::len_utf8),
                (None, '\'' | '"') => {
                    open.quote =
                        ["'''", "\"\"\"", "'", "\""].into_iter().find(|q| rest.starts_with(q));
                    length = open.quote.map_or(1, str::len);
                }
                (None, '#') => length = rest.find('\n').unwrap_or(rest.len()),
                (None, '(' | '[' | '{') => open.brackets += 1,
                (None, ')' | ']' | '}') => open.brackets = open.brackets.saturating_sub(1),
                _ => {}
            }
            rest = &rest[length..];
        }
        open
    }

    pub fn is_in_string(&self) -> bool {
        self.quote.is_some()
    }
}

/// As in Python, an entry goes on while a bracket or a triple quote is open.
pub fn is_complete(entry: &str) -> bool {
    match Open::at_end_of(entry) {
        Open { quote: Some(quote), .. } => quote.len() == 1,
        Open { brackets, .. } => brackets == 0,
    }
}

/// The name in `name = ...`.
pub fn defined_name(entry: &str) -> Option<&str> {
    let rest = entry.trim_start_matches(is_word_character);
    let (name, rest) = (&entry[..entry.len() - rest.len()], rest.trim_start());
    (!name.is_empty() && rest.starts_with('=') && !rest.starts_with("==")).then_some(name)
}
