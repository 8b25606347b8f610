//! Raw SQL. Its meaning is left to the engine, but it cannot reach outside its brackets.

use sqlparser::dialect::DuckDbDialect;
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, Whitespace};

use super::{fault, tokens};
use crate::error::{ErrorKind, Result};

/// `text` without its comments, if it is one expression.
pub(crate) fn check_raw(text: &str) -> Result<String> {
    one_expression(text).map_err(|error| match error.kind() {
        ErrorKind::Limit => error,
        _ => error.with_kind(ErrorKind::RawSql).context("Invalid where= SQL"),
    })
}

fn one_expression(text: &str) -> Result<String> {
    let tokens = tokens::read(text, &DuckDbDialect)?;
    tokens::check_brackets(text, &tokens)?;
    let last = tokens.iter().rfind(|token| !matches!(token.token, Token::Whitespace(_)));
    if last.is_none_or(|last| needs_operand(&last.token)) {
        return Err(fault(text, text.len()..text.len(), "expected an expression, found the end"));
    }
    let mut sql = String::with_capacity(text.len());
    for token in &tokens {
        sql.push_str(match token.token {
            Token::Whitespace(
                Whitespace::SingleLineComment { .. } | Whitespace::MultiLineComment(_),
            ) => " ",
            _ => text.get(tokens::bytes(token.span)).unwrap_or_default(),
        });
    }
    Ok(sql.trim().to_owned())
}

fn needs_operand(token: &Token) -> bool {
    use Token::{Div, DoubleEq, Eq, Gt, GtEq, Lt, LtEq, Minus, Mod, Mul, Neq, Plus, StringConcat};
    match token {
        Token::Word(word) => matches!(word.keyword, Keyword::AND | Keyword::OR | Keyword::NOT),
        Eq | DoubleEq | Neq | Lt | LtEq | Gt | GtEq => true,
        other => matches!(other, Plus | Minus | Mul | Div | Mod | StringConcat),
    }
}
