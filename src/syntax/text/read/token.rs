//! Splits text into Python's tokens, one at a time.

use std::ops::Range;

use super::InputText;
use super::quoted::{Quoted, quoted};
use crate::error::Result;
use crate::limits;
use crate::syntax::text::words::is_word_character;

/// Longer signs stand before their prefixes. Some are here only to be refused with a hint.
const SIGNS: [&str; 31] = [
    "...", "**", "==", "!=", "<=", ">=", "<>", "&&", "||", "(", ")", "[", "]", "{", "}", ",", ":",
    ";", ".", "=", "<", ">", "&", "|", "~", "+", "-", "*", "@", "^", "!",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind<'a> {
    Word(&'a str),
    Sign(&'static str),
    /// An integer without its sign, which is a token of its own.
    Whole(u128),
    Float(f64),
    Quoted(Quoted),
    End,
}

pub(super) struct Token<'a> {
    pub(super) kind: Kind<'a>,
    pub(super) span: Range<usize>,
    pub(super) starts_line: bool,
}

pub(super) struct Tokens<'a> {
    input: &'a InputText,
    position: usize,
    count: usize,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(input: &'a InputText) -> Self {
        Self { input, position: 0, count: 0 }
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>> {
        self.count += 1;
        limits::TOKENS.check(self.count)?;
        let last_end = self.position;
        let starts_line = self.skip_space();
        let start = self.position;
        let kind = self.kind()?;
        let span = if kind == Kind::End { last_end..last_end } else { start..self.position };
        Ok(Token { kind, span, starts_line })
    }

    /// Whether the token after the last one read is a lone `=`.
    pub(super) fn is_before_assignment(&self) -> bool {
        let mut ahead = Self { ..*self };
        ahead.skip_space();
        ahead.rest().starts_with('=') && !ahead.rest().starts_with("==")
    }

    fn rest(&self) -> &'a str {
        &self.input.text[self.position..]
    }

    /// Skips white space and comments, and returns whether a line ended.
    fn skip_space(&mut self) -> bool {
        let mut line_ended = false;
        loop {
            let rest = self.rest();
            self.position += match rest.chars().next() {
                Some('#') => rest.find('\n').unwrap_or(rest.len()),
                Some('\\') if rest.starts_with("\\\n") => 2,
                Some('\\') if rest.starts_with("\\\r\n") => 3,
                Some(space) if space.is_whitespace() || space == '\u{feff}' => {
                    line_ended |= space == '\n';
                    space.len_utf8()
                }
                _ => return line_ended,
            };
        }
    }

    fn kind(&mut self) -> Result<Kind<'a>> {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else {
            return Ok(Kind::End);
        };
        if starts_with_digit(rest.strip_prefix('.').unwrap_or(rest)) {
            return self.number();
        }
        let word = &rest[..rest.find(|c| !is_word_character(c)).unwrap_or(rest.len())];
        if rest[word.len()..].starts_with(['"', '\''])
            && let Some((value, end)) = quoted(self.input, self.position, word)?
        {
            self.position = end;
            return Ok(Kind::Quoted(value));
        }
        if !word.is_empty() {
            self.position += word.len();
            return Ok(Kind::Word(word));
        }
        if let Some(sign) = SIGNS.into_iter().find(|sign| rest.starts_with(sign)) {
            self.position += sign.len();
            return Ok(Kind::Sign(sign));
        }
        let span = self.position..self.position + first.len_utf8();
        let error = self.input.fault(span, format!("unexpected character '{first}'"));
        Err(match first {
            '“' | '”' | '‘' | '’' | '`' => {
                error.with_hint("strings take straight quotes: \" or '")
            }
            '/' | '%' => error.with_hint("arithmetic belongs in a SQL string: \"mass / 2 > 7\""),
            _ => error,
        })
    }

    fn number(&mut self) -> Result<Kind<'a>> {
        let spelling = &self.rest()[..number_length(self.rest())];
        let span = self.position..self.position + spelling.len();
        self.position = span.end;
        number(&spelling.to_ascii_lowercase())
            .ok_or_else(|| self.input.fault(span, "this number is malformed or too large"))
    }
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

/// The length of the number that `text` starts with. Letters that touch it are included, so that
/// `12kg` is one fault and not two tokens.
fn number_length(text: &str) -> usize {
    let is_hexadecimal = text.starts_with("0x") || text.starts_with("0X");
    let mut previous = ' ';
    let end = text.find(|character| {
        let in_exponent = matches!((previous, character), ('e' | 'E', '+' | '-'));
        previous = character;
        !(is_word_character(character) || character == '.' || in_exponent && !is_hexadecimal)
    });
    end.unwrap_or(text.len())
}

fn number(spelling: &str) -> Option<Kind<'static>> {
    let (radix, digits) = match spelling.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, spelling),
    };
    let is_digit = |character: char| character.is_digit(radix);
    let joins_digits = |(at, _): (usize, &str)| {
        digits[..at].ends_with(is_digit) && digits[at + 1..].starts_with(is_digit)
    };
    if !digits.match_indices('_').all(joins_digits) {
        return None;
    }
    let digits = digits.replace('_', "");
    if radix == 10 && digits.contains(['.', 'e']) {
        return digits.parse().ok().filter(|float: &f64| float.is_finite()).map(Kind::Float);
    }
    let whole = u128::from_str_radix(&digits, radix).ok()?;
    // Some languages read `010` as eight, so Python refuses it, and so does relata.
    let looks_octal = radix == 10 && whole != 0 && digits.starts_with('0');
    (!looks_octal).then_some(Kind::Whole(whole))
}
