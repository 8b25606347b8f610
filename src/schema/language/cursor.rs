//! Reads the words and marks of one line.

use std::ops::Range;
use std::sync::Arc;

use super::Word;
use crate::error::{Error, ErrorKind, Place, Result};

/// A position in one line of a text. Every method that reads skips blanks first.
#[derive(Clone)]
pub(super) struct Cursor<'a> {
    text: &'a Arc<str>,
    at: usize,
    end: usize,
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a Arc<str>, line: Range<usize>) -> Self {
        Self { text, at: line.start, end: line.end }
    }

    /// The offset of the next thing to read.
    pub(super) fn offset(&mut self) -> usize {
        self.at = self.end - self.text[self.at..self.end].trim_start().len();
        self.at
    }

    pub(super) fn rest(&mut self) -> &'a str {
        let start = self.offset();
        &self.text[start..self.end]
    }

    /// The text from here to the end of the line `last`.
    pub(super) fn through(&self, last: &Self) -> &'a str {
        &self.text[self.at..last.end]
    }

    /// Reads the first `bytes` of [`rest`](Self::rest).
    pub(super) fn take(&mut self, bytes: usize) -> &'a str {
        let taken = &self.rest()[..bytes];
        self.at += bytes;
        taken
    }

    pub(super) fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        self.take(rest.len() - rest.trim_start_matches(keep).len())
    }

    /// The place of the text that has been read since the offset `start`.
    pub(super) fn place_from(&self, start: usize) -> Place {
        let length = self.text[start..self.at].trim_end().len();
        Place::in_text(self.text, start..start + length)
    }

    pub(super) fn eat(&mut self, mark: &str) -> bool {
        let found = self.rest().starts_with(mark);
        if found {
            self.take(mark.len());
        }
        found
    }

    pub(super) fn require(&mut self, mark: &str) -> Result<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.expected(&format!("'{mark}'"))) }
    }

    /// Reads `keyword`, in any case, if it is the next whole word.
    pub(super) fn eat_keyword(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let found = ahead.take_while(is_word_character).eq_ignore_ascii_case(keyword);
        if found {
            *self = ahead;
        }
        found
    }

    /// A word, or any text in backticks.
    pub(super) fn name(&mut self, what: &str) -> Result<Word> {
        let start = self.offset();
        let text = match self.rest().chars().next() {
            Some('`') => self.quoted('`')?,
            Some(first) if first.is_alphabetic() || first == '_' => {
                self.take_while(is_word_character).to_owned()
            }
            _ => return Err(self.expected(what)),
        };
        self.checked_name(text, start)
    }

    /// A name, which may also be written as a string.
    pub(super) fn name_or_string(&mut self, what: &str) -> Result<Word> {
        let start = self.offset();
        match self.string()? {
            Some(text) => self.checked_name(text, start),
            None => self.name(what),
        }
    }

    fn checked_name(&self, text: String, start: usize) -> Result<Word> {
        let word = Word { text: text.into(), place: self.place_from(start) };
        if word.text.trim().is_empty() || word.text.contains(char::is_control) {
            return Err(word.fault("a name cannot be blank or hold control characters"));
        }
        Ok(word)
    }

    /// Text in single or double quotes, if that comes next.
    pub(super) fn string(&mut self) -> Result<Option<String>> {
        match self.rest().chars().next() {
            Some(quote @ ('\'' | '"')) => self.quoted(quote).map(Some),
            _ => Ok(None),
        }
    }

    /// Reads quoted text. A quote inside it is doubled, and a backslash is an ordinary character.
    fn quoted(&mut self, quote: char) -> Result<String> {
        let start = self.offset();
        let mut content = String::new();
        let mut characters = self.rest().char_indices().skip(1).peekable();
        while let Some((index, character)) = characters.next() {
            if character == quote && characters.next_if(|&(_, next)| next == quote).is_none() {
                self.take(index + 1);
                return Ok(content);
            }
            content.push(character);
        }
        let place = Place::in_text(self.text, start..self.end);
        Err(Error::new(ErrorKind::Syntax, "this quote is not closed on its line").at(&place))
    }

    /// One or more items with commas between them, up to and including the mark `close`.
    pub(super) fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        loop {
            items.push(item(self)?);
            let more = self.eat(",");
            if self.eat(close) {
                return Ok(items);
            }
            if !more {
                return Err(self.expected(&format!("',' or '{close}'")));
            }
        }
    }

    /// Whether nothing but a comment is left.
    pub(super) fn is_done(&mut self) -> bool {
        self.rest().is_empty() || self.rest().starts_with('#')
    }

    /// Requires the end of the line, and returns its comment.
    pub(super) fn finish(&mut self) -> Result<String> {
        if !self.is_done() {
            return Err(self.expected("the end of the line"));
        }
        let comment = self.rest().strip_prefix('#').unwrap_or_default();
        Ok(super::comments::escaped(comment).trim().to_owned())
    }

    pub(super) fn expected(&mut self, what: &str) -> Error {
        let start = self.offset();
        let mut ahead = self.clone();
        let found = match (ahead.take_while(is_word_character), self.rest().chars().next()) {
            (_, None | Some('#')) => "the end of the line".to_owned(),
            ("", Some(mark)) => format!("'{mark}'"),
            (word, _) => format!("'{word}'"),
        };
        Error::new(ErrorKind::Syntax, format!("expected {what}, found {found}"))
            .at(&ahead.place_from(start))
    }
}
