//! Splits a dimension expression into tokens, one at a time.

use std::ops::Range;

use super::fault;
use crate::error::Result;
use crate::value::{Decimal, Value};

/// Longer signs stand before their prefixes. Some are here only to be refused with a hint.
const SIGNS: [&str; 23] = [
    "..", "!=", "<=", ">=", "==", "<>", "&&", "||", "=", "<", ">", "+", "-", "*", "/", "%", "(",
    ")", ",", ":", ".", "&", "|",
];
const KEYWORDS: [&str; 5] = ["AND", "OR", "NOT", "IN", "NULL"];

#[derive(Debug, PartialEq)]
pub(super) enum Kind<'a> {
    Name(&'a str),
    /// A sign, or a keyword in upper case.
    Fixed(&'static str),
    Parameter(&'a str),
    Number(Value),
    Text(String),
    /// What is between the quotes of `T'...'`.
    Time(&'a str),
    End,
}

pub(super) struct Token<'a> {
    pub(super) kind: Kind<'a>,
    pub(super) span: Range<usize>,
}

/// The first token of `text` from the byte `position` on.
pub(super) fn token_at(text: &str, position: usize) -> Result<Token<'_>> {
    let rest = text[position..].trim_start();
    let start = text.len() - rest.len();
    let token = |kind, length| Ok(Token { kind, span: start..start + length });
    let Some(first) = rest.chars().next() else {
        return Ok(Token { kind: Kind::End, span: position..position });
    };
    if let Some(quoted) = rest.strip_prefix("T'").or_else(|| rest.strip_prefix('\'')) {
        let unclosed = || fault(text, start..text.len(), "this string is never closed");
        let content = before_closing_quote(quoted).ok_or_else(unclosed)?;
        return match first {
            'T' => token(Kind::Time(content), content.len() + 3),
            _ => token(Kind::Text(content.replace("''", "'")), content.len() + 2),
        };
    }
    if digits(rest.strip_prefix('.').unwrap_or(rest)) > 0 {
        return number(text, start);
    }
    if let Some(name) = name(rest) {
        let keyword = KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(name));
        return token(keyword.map_or(Kind::Name(name), Kind::Fixed), name.len());
    }
    if let Some(name) = rest.strip_prefix(':').and_then(name) {
        return token(Kind::Parameter(name), name.len() + 1);
    }
    if let Some(sign) = SIGNS.into_iter().find(|sign| rest.starts_with(sign)) {
        return token(Kind::Fixed(sign), sign.len());
    }
    let error = fault(text, start..start + 1, format!("unexpected character '{first}'"));
    Err(match first {
        '"' | '“' | '‘' | '’' => {
            error.with_hint("strings take straight single quotes: 'R22'")
        }
        _ => error,
    })
}

/// A doubled quote does not close a string.
fn before_closing_quote(text: &str) -> Option<&str> {
    let mut end = text.find('\'')?;
    while text[end..].starts_with("''") {
        end += 2 + text[end + 2..].find('\'')?;
    }
    Some(&text[..end])
}

fn name(text: &str) -> Option<&str> {
    Some(word(text)).filter(|word| !word.is_empty() && digits(word) == 0)
}

fn word(text: &str) -> &str {
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    &text[..text.len() - rest.len()]
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

fn number(text: &str, start: usize) -> Result<Token<'_>> {
    let mut end = start + digits(&text[start..]);
    if text[end..].starts_with('.') && !text[end..].starts_with("..") {
        end += 1 + digits(&text[end + 1..]);
    }
    if ["e+", "e-", "E+", "E-"].iter().any(|exponent| text[end..].starts_with(exponent)) {
        end += 2;
    }
    // The letters that touch a number belong to it, so that `0x64` is one fault.
    end += word(&text[end..]).len();
    let spelling = &text[start..end];
    let float = || spelling.parse().ok().filter(|float: &f64| float.is_finite()).map(Value::Float);
    let value = if spelling.contains(['e', 'E']) {
        float()
    } else if spelling.contains('.') {
        Decimal::parse(spelling).map(Value::Decimal).or_else(float)
    } else {
        spelling.parse().ok().map(Value::Int)
    };
    let malformed = || fault(text, start..end, "this number is malformed or too large");
    Ok(Token { kind: Kind::Number(value.ok_or_else(malformed)?), span: start..end })
}
