//! The flavour of SQL that strings are written in: the standard, with MySQL's usual extras.

use std::any::TypeId;

use sqlparser::ast::{Expr, ObjectName};
use sqlparser::dialect::{Dialect, GenericDialect};
use sqlparser::keywords::{Keyword, Keyword as K};
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

#[derive(Debug)]
pub(super) struct Grammar;

impl Dialect for Grammar {
    // `sqlparser` parses `SEPARATOR` only in dialects whose type it knows, so this one claims to be
    // the generic dialect.
    fn dialect(&self) -> TypeId {
        TypeId::of::<GenericDialect>()
    }

    fn is_identifier_start(&self, character: char) -> bool {
        character.is_alphabetic() || character == '_'
    }

    fn is_identifier_part(&self, character: char) -> bool {
        character.is_alphanumeric() || character == '_'
    }

    fn supports_filter_during_aggregation(&self) -> bool {
        true
    }

    fn supports_in_empty_list(&self) -> bool {
        true
    }

    fn supports_comma_separated_trim(&self) -> bool {
        true
    }

    fn supports_array_typedef_with_brackets(&self) -> bool {
        true
    }

    fn supports_numeric_literal_underscores(&self) -> bool {
        true
    }

    // These keywords are reserved because `sqlparser` would otherwise retry a faulty construct as a
    // name, and lose the real error.
    fn is_reserved_for_identifier(&self, keyword: Keyword) -> bool {
        matches!(keyword, K::NOT | K::CASE | K::CAST | K::EXTRACT | K::INTERVAL)
    }

    /// Any word that can be a name is one, so that `user`, `date` and `interval` need no quotes.
    fn parse_prefix(&self, parser: &mut Parser) -> Option<Result<Expr, ParserError>> {
        let [first, next] = parser.peek_tokens_ref();
        let Token::Word(word) = &first.token else { return None };
        if matches!(word.keyword, K::AND | K::OR | K::AS | K::WHEN | K::THEN | K::ELSE) {
            return Some(parser.expected_ref("an expression", first));
        }
        if opens_syntax(word.keyword, &next.token) {
            return None;
        }
        let (name, is_call) = (word.to_ident(first.span), next.token == Token::LParen);
        parser.advance_token();
        Some(match is_call {
            true => parser.parse_function(ObjectName::from(vec![name])),
            false => Ok(Expr::Identifier(name)),
        })
    }
}

fn opens_syntax(keyword: Keyword, next: &Token) -> bool {
    match (keyword, next) {
        (K::NOT | K::NULL | K::TRUE | K::FALSE | K::CASE, _)
        | (K::ARRAY, Token::LBracket)
        | (_, Token::SingleQuotedString(_)) => true,
        (K::DATE | K::TIME | K::TIMESTAMP, Token::Word(word)) => word.quote_style == Some('"'),
        (K::CAST | K::EXTRACT | K::POSITION | K::SUBSTRING | K::SUBSTR | K::TRIM, _) => {
            *next == Token::LParen
        }
        (K::INTERVAL, Token::Word(word)) => !matches!(
            word.keyword,
            K::AND
                | K::OR
                | K::IS
                | K::IN
                | K::NOT
                | K::BETWEEN
                | K::AS
                | K::THEN
                | K::ELSE
                | K::END
        ),
        (K::INTERVAL, _) => {
            matches!(next, Token::Number(..) | Token::LParen | Token::Minus | Token::Colon)
        }
        _ => false,
    }
}
