//! Python's string and bytes literals.

use super::InputText;
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Quoted {
    Text(String),
    Bytes(Vec<u8>),
}

/// The literal at `start` and where it ends, or `None` if no literal has this `prefix`.
pub(super) fn quoted(
    input: &InputText,
    start: usize,
    prefix: &str,
) -> Result<Option<(Quoted, usize)>> {
    let position = start + prefix.len();
    let (is_raw, is_bytes) = match prefix.to_ascii_lowercase().as_str() {
        "" | "u" => (false, false),
        "r" => (true, false),
        "b" => (false, true),
        "rb" | "br" => (true, true),
        "f" | "rf" | "fr" => {
            let error = input.fault(start..position + 1, "f-strings are not supported");
            return Err(error.with_hint("write a parameter: (A & \"x > :low\").bind(low=5)"));
        }
        _ => return Ok(None),
    };
    let mut reader = Reader { input, position, is_raw, is_bytes, content: String::new() };
    reader.read()?;
    let value = if is_bytes {
        Quoted::Bytes(reader.content.chars().map(|byte| byte as u8).collect())
    } else {
        Quoted::Text(reader.content)
    };
    Ok(Some((value, reader.position)))
}

struct Reader<'a> {
    input: &'a InputText,
    position: usize,
    is_raw: bool,
    is_bytes: bool,
    /// The content so far. In a bytes literal, each byte is kept as one character below 256.
    content: String,
}

impl<'a> Reader<'a> {
    fn read(&mut self) -> Result<()> {
        let (start, rest) = (self.position, self.rest());
        let is_triple = rest.starts_with("\"\"\"") || rest.starts_with("'''");
        let quote = &rest[..if is_triple { 3 } else { 1 }];
        self.position += quote.len();
        while !self.take(quote) {
            let at = self.position;
            match self.next().filter(|&character| is_triple || character != '\n') {
                None => return Err(self.input.fault(start..at, "this string is never closed")),
                Some('\\') => self.escape(at)?,
                Some(character) => self.push_plain(at, character)?,
            }
        }
        Ok(())
    }

    fn rest(&self) -> &'a str {
        &self.input.text[self.position..]
    }

    fn take(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        self.position += if found { expected.len() } else { 0 };
        found
    }

    /// Reads one character. A CRLF line ending is read as `\n`.
    fn next(&mut self) -> Option<char> {
        if self.take("\r\n") {
            return Some('\n');
        }
        let character = self.rest().chars().next()?;
        self.position += character.len_utf8();
        Some(character)
    }

    fn push_plain(&mut self, at: usize, character: char) -> Result<()> {
        if self.is_bytes && !character.is_ascii() {
            let error = self.input.fault(at..self.position, "bytes are written in ASCII");
            return Err(error.with_hint("escape the others, as in b\"\\xc3\\xa9\""));
        }
        self.content.push(character);
        Ok(())
    }

    fn escape(&mut self, backslash: usize) -> Result<()> {
        let Some(letter) = self.next() else {
            return Ok(());
        };
        let code = match letter {
            _ if self.is_raw => return self.keep_escape(backslash, letter),
            '\n' => return Ok(()),
            '\\' | '\'' | '"' => Some(letter.into()),
            'a' => Some(7),
            'b' => Some(8),
            't' => Some(9),
            'n' => Some(10),
            'v' => Some(11),
            'f' => Some(12),
            'r' => Some(13),
            '0'..='7' => self.octal(),
            'x' => self.hexadecimal(2),
            'u' | 'U' | 'N' if self.is_bytes => return self.keep_escape(backslash, letter),
            'u' => self.utf16(),
            'U' => self.hexadecimal(8),
            'N' => None,
            _ => return self.keep_escape(backslash, letter),
        };
        let character = code.filter(|&code| !self.is_bytes || code < 256).and_then(char::from_u32);
        self.content.push(character.ok_or_else(|| self.bad_escape(backslash))?);
        Ok(())
    }

    /// Python keeps the backslash of an escape that it does not know, as in `"\d+"`.
    fn keep_escape(&mut self, backslash: usize, letter: char) -> Result<()> {
        self.content.push('\\');
        self.push_plain(backslash, letter)
    }

    fn bad_escape(&self, backslash: usize) -> Error {
        let error = self.input.fault(backslash..self.position, "this escape names no character");
        error.with_hint("for a backslash, double it or use a raw string: r\"...\"")
    }

    /// Reads an octal escape, whose first digit has just been consumed.
    fn octal(&mut self) -> Option<u32> {
        self.position -= 1;
        let digits = self.rest().bytes().take(3).take_while(|digit| matches!(digit, b'0'..=b'7'));
        self.digits(digits.count(), 8)
    }

    fn hexadecimal(&mut self, length: usize) -> Option<u32> {
        self.digits(length, 16)
    }

    fn digits(&mut self, length: usize, radix: u32) -> Option<u32> {
        let digits = self.rest().get(..length).filter(|digits| !digits.starts_with('+'))?;
        let code = u32::from_str_radix(digits, radix).ok()?;
        self.position += length;
        Some(code)
    }

    /// JSON writes a character beyond the first plane as two escapes.
    fn utf16(&mut self) -> Option<u32> {
        let first = self.hexadecimal(4)?;
        if !(0xd800..0xdc00).contains(&first) || !self.take("\\u") {
            return Some(first);
        }
        let units = [first as u16, self.hexadecimal(4)? as u16];
        char::decode_utf16(units).next()?.ok().map(u32::from)
    }
}
