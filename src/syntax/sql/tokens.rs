//! Tokenizes SQL strings with byte offsets, and checks their brackets.

use std::ops::Range;

use sqlparser::dialect::Dialect;
use sqlparser::tokenizer::{Location, Span, Token, TokenWithSpan, Tokenizer};

use super::fault;
use crate::error::Result;
use crate::limits::{NESTING, STRING_BYTES};

/// Tokenizes `text`. Every span is rewritten to be on line 1, with columns that count bytes from 1.
pub(super) fn read(text: &str, dialect: &dyn Dialect) -> Result<Vec<TokenWithSpan>> {
    STRING_BYTES.check(text.len())?;
    if let Some(nul) = text.find('\0') {
        return Err(fault(text, nul..nul + 1, "text cannot hold the NUL character"));
    }
    let mut cursor = Cursor { text, offset: 0, at: Location::new(1, 1) };
    let mut tokens = Tokenizer::new(dialect, text).tokenize_with_location().map_err(|error| {
        let start = cursor.advance_to(error.location);
        fault(text, start..text.len(), error.message.to_lowercase())
    })?;
    for TokenWithSpan { span, .. } in &mut tokens {
        for end in [&mut span.start, &mut span.end] {
            *end = Location::new(1, cursor.advance_to(*end) as u64 + 1);
        }
    }
    Ok(tokens)
}

/// The bytes under a span that comes from [`read`].
pub(super) fn bytes(span: Span) -> Range<usize> {
    let offset = |location: Location| location.column.saturating_sub(1) as usize;
    offset(span.start)..offset(span.end)
}

/// Turns lines and columns of characters, in rising order, into byte offsets.
struct Cursor<'a> {
    text: &'a str,
    offset: usize,
    at: Location,
}

impl Cursor<'_> {
    fn advance_to(&mut self, target: Location) -> usize {
        let mut rest = self.text[self.offset..].chars();
        while self.at < target
            && let Some(character) = rest.next()
        {
            self.offset += character.len_utf8();
            self.at = match character {
                '\n' => Location::new(self.at.line + 1, 1),
                _ => Location::new(self.at.line, self.at.column + 1),
            };
        }
        self.offset
    }
}

/// Brackets must pair up and not nest too deeply, and nothing outside them may end the expression.
pub(super) fn check_brackets(text: &str, tokens: &[TokenWithSpan]) -> Result<()> {
    let mut open = Vec::new();
    for TokenWithSpan { token, span } in tokens {
        let refuse = |message: &str| Err(fault(text, bytes(*span), message));
        match token {
            Token::LParen => open.push((Token::RParen, *span)),
            Token::LBracket => open.push((Token::RBracket, *span)),
            Token::LBrace => open.push((Token::RBrace, *span)),
            Token::RParen | Token::RBracket | Token::RBrace => {
                let closer = open.pop().map(|(closer, _)| closer);
                if closer.as_ref() != Some(token) {
                    return refuse("this bracket closes nothing");
                }
            }
            Token::SemiColon => return refuse("expected one expression, found ;"),
            Token::Comma if open.is_empty() => return refuse("expected one expression, found ,"),
            _ => {}
        }
        NESTING.check(open.len()).map_err(|error| error.underline(text, bytes(*span)))?;
    }
    match open.pop() {
        Some((_, span)) => Err(fault(text, bytes(span), "this bracket is never closed")),
        None => Ok(()),
    }
}
