//! SQL strings, read by `sqlparser` and turned into [`Term`]s.

mod calls;
mod grammar;
mod lower;
mod raw;
mod tokens;

use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, TokenWithSpan};

pub(crate) use raw::{Lexer, check_raw, read_raw};

use super::fault;
use super::term::{Term, TermKind};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{NESTING, STRING_OPERATORS};
use crate::shared::deeper;
use grammar::Grammar;
use lower::Lowering;

/// `sqlparser` makes a chain of operators into a tree as deep, which it drops by recursion.
/// A string with more operators than this gets a stack of its own.
const MAX_OPERATORS_ON_STACK: usize = 100;
const STACK_PER_OPERATOR: usize = 512;
const STACK_FOR_NESTING: usize = 64 << 20;

/// Reads one expression.
pub(crate) fn parse(text: &str) -> Result<Term> {
    if is_bare_name(text) {
        return Ok(Term { kind: TermKind::Name(text.to_owned()), span: 0..text.len() });
    }
    let mut tokens = tokens::read(text, &Grammar)?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    tokens::check_brackets(text, &tokens)?;
    if let Some(select) = tokens.iter().find(|token| is_select(&token.token)) {
        return Err(subquery().underline(text, tokens::bytes(select.span)));
    }
    let operators = tokens.iter().filter(|token| may_be_operator(&token.token)).count();
    STRING_OPERATORS.check(operators)?;
    match operators {
        0..=MAX_OPERATORS_ON_STACK => deeper(|| parse_tokens(text, tokens)),
        _ => stacker::grow(STACK_FOR_NESTING + operators * STACK_PER_OPERATOR, || {
            parse_tokens(text, tokens)
        }),
    }
}

fn is_bare_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !["null", "true", "false"].iter().any(|word| word.eq_ignore_ascii_case(text))
}

fn is_select(token: &Token) -> bool {
    matches!(token, Token::Word(word) if word.keyword == Keyword::SELECT)
}

fn may_be_operator(token: &Token) -> bool {
    match token {
        Token::Word(word) => word.keyword != Keyword::NoKeyword,
        Token::Comma | Token::Number(..) | Token::SingleQuotedString(_) => false,
        _ => true,
    }
}

fn parse_tokens(text: &str, tokens: Vec<TokenWithSpan>) -> Result<Term> {
    let parser = Parser::new(&Grammar).with_recursion_limit(NESTING.max);
    let mut parser = parser.with_tokens_with_locations(tokens);
    let expression = parser.parse_expr().map_err(|error| reword(text, error))?;
    match parser.peek_token_ref() {
        TokenWithSpan { token: Token::EOF, .. } => Lowering::new(text).term(expression),
        extra => {
            let span = tokens::bytes(extra.span);
            let found = text.get(span.clone()).unwrap_or_default();
            Err(fault(text, span, format!("expected an operator or the end, found {found}")))
        }
    }
}

/// Turns an error of `sqlparser` into one of relata's. The position has to be parsed out of the
/// message, which is the only place that has it.
fn reword(text: &str, error: ParserError) -> Error {
    let (ParserError::ParserError(message) | ParserError::TokenizerError(message)) = error else {
        return NESTING.exceeded();
    };
    let place = message.rsplit_once(" at Line: 1, Column: ");
    let place = place.and_then(|(cause, column)| Some((cause, column.parse::<usize>().ok()?)));
    let (cause, start) =
        place.map_or((&*message, text.len()), |(cause, column)| (cause, column - 1));
    // `sqlparser` knows the word as an operator of another dialect, and its message for that is not
    // meant for users.
    if cause.starts_with("No infix parser") {
        return fault(text, start..start + 1, "relata has no such operator");
    }
    let cause =
        cause.replacen("Expected:", "expected", 1).replacen("found: EOF", "found the end", 1);
    fault(text, start..start + 1, cause.replacen("found:", "found", 1))
}

fn subquery() -> Error {
    Error::new(ErrorKind::Syntax, "a string cannot hold a subquery")
        .with_hint("restrict by an expression, or use raw_sql; an attribute is written `select`")
}
