//! Checks raw SQL. Its meaning is left to the engine, but it must be one expression that cannot
//! escape the brackets put around it.

use std::any::TypeId;

use sqlparser::dialect::{Dialect, DuckDbDialect, GenericDialect, PostgreSqlDialect};
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan, Whitespace};

use super::{fault, tokens};
use crate::error::{Error, ErrorKind, Result};

/// The built-in functions, of any engine, that turn one row into several.
const SET_RETURNING: [&str; 25] = [
    "explode",
    "explode_outer",
    "generate_subscripts",
    "inline",
    "inline_outer",
    "json_array_elements",
    "json_array_elements_text",
    "json_each",
    "json_each_text",
    "json_tuple",
    "jsonb_array_elements",
    "jsonb_array_elements_text",
    "jsonb_each",
    "jsonb_each_text",
    "jsonb_object_keys",
    "jsonb_path_query",
    "posexplode",
    "posexplode_outer",
    "regexp_split_to_table",
    "stack",
    "string_to_table",
    "unlist",
    "unnest",
    "variant_explode",
    "variant_explode_outer",
];

/// The rules by which an engine tells where a string, a quoted name or a comment ends.
#[derive(Clone, Copy)]
pub(crate) enum Lexer {
    DuckDb,
    Postgres,
    Spark,
}

impl Lexer {
    fn rules(self) -> &'static dyn Dialect {
        match self {
            Self::DuckDb => &DuckDbRules,
            Self::Postgres => &PostgreSqlDialect {},
            Self::Spark => &SparkRules,
        }
    }
}

/// sqlparser's own dialect for DuckDB does not know strings like `E'it\'s'`.
#[derive(Debug)]
struct DuckDbRules;

impl Dialect for DuckDbRules {
    fn is_identifier_start(&self, character: char) -> bool {
        DuckDbDialect.is_identifier_start(character)
    }

    fn is_identifier_part(&self, character: char) -> bool {
        DuckDbDialect.is_identifier_part(character)
    }

    fn supports_string_escape_constant(&self) -> bool {
        true
    }

    fn supports_nested_comments(&self) -> bool {
        true
    }

    fn supports_numeric_literal_underscores(&self) -> bool {
        true
    }
}

/// sqlparser's own dialect for Spark does not know that a backslash escapes in a string.
#[derive(Debug)]
struct SparkRules;

impl Dialect for SparkRules {
    /// sqlparser reads raw strings, such as `r'\d'`, only for dialects that it knows by type.
    fn dialect(&self) -> TypeId {
        TypeId::of::<GenericDialect>()
    }

    fn is_identifier_start(&self, character: char) -> bool {
        character.is_alphabetic() || character == '_'
    }

    fn is_identifier_part(&self, character: char) -> bool {
        character.is_alphanumeric() || character == '_'
    }

    /// relata's sessions read a word in double quotes as a name.
    fn is_delimited_identifier_start(&self, character: char) -> bool {
        matches!(character, '`' | '"')
    }

    fn supports_string_literal_backslash_escape(&self) -> bool {
        true
    }

    fn supports_nested_comments(&self) -> bool {
        true
    }
}

/// Refuses text that no engine would read as one expression. All engines are tried, because a query
/// is checked before its engine is known.
pub(crate) fn check_raw(text: &str) -> Result<()> {
    let reads = |lexer| read_raw(text, lexer).map(drop);
    reads(Lexer::DuckDb)
        .or_else(|error| reads(Lexer::Postgres).or_else(|_| reads(Lexer::Spark)).map_err(|_| error))
}

/// Checks that `text`, by the rules of `lexer`, is one expression that gives one value for each
/// row. Returns it without its comments.
pub(crate) fn read_raw(text: &str, lexer: Lexer) -> Result<String> {
    one_expression(text, lexer).map_err(|error| match error.kind() {
        ErrorKind::Limit => error,
        _ => error.with_kind(ErrorKind::RawSql).context("Invalid where= SQL"),
    })
}

fn one_expression(text: &str, lexer: Lexer) -> Result<String> {
    let tokens = tokens::read(text, lexer.rules())?;
    tokens::check_brackets(text, &tokens)?;
    let is_blank = |token: &&TokenWithSpan| matches!(token.token, Token::Whitespace(_));
    let words: Vec<_> = tokens.iter().filter(|token| !is_blank(token)).collect();
    if words.last().is_none_or(|last| needs_operand(&last.token)) {
        return Err(fault(text, text.len()..text.len(), "expected an expression, found the end"));
    }
    if let Some(call) = set_returning_call(&words) {
        return Err(multiplies_rows(text, call));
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

/// The first call of a set-returning function outside a subquery. Inside one it does no harm,
/// since the subquery must give one value.
fn set_returning_call<'a>(words: &[&'a TokenWithSpan]) -> Option<&'a TokenWithSpan> {
    use Keyword::{FROM, SELECT, VALUES, WITH};
    let starts_query = |word: &TokenWithSpan| match &word.token {
        Token::Word(word) => matches!(word.keyword, SELECT | FROM | WITH | VALUES),
        _ => false,
    };
    let is_known = |name: &str| SET_RETURNING.iter().any(|known| known.eq_ignore_ascii_case(name));
    // The engine is given the whole text in brackets, so that may be a subquery too.
    let mut in_subquery = vec![starts_query(words[0])];
    for (word, next) in words.iter().zip(&words[1..]) {
        let is_inside = in_subquery.last() == Some(&true);
        match &word.token {
            Token::LParen => in_subquery.push(is_inside || starts_query(next)),
            Token::RParen => drop(in_subquery.pop()),
            Token::Word(name)
                if !is_inside && next.token == Token::LParen && is_known(&name.value) =>
            {
                return Some(word);
            }
            _ => {}
        }
    }
    None
}

fn multiplies_rows(text: &str, call: &TokenWithSpan) -> Error {
    let message = format!("{} makes several rows of one, which would repeat the key", call.token);
    fault(text, tokens::bytes(call.span), message).with_hint(
        "reduce its rows to one value in a subquery: (SELECT max(x) FROM unnest(xs) AS t(x))",
    )
}

fn needs_operand(token: &Token) -> bool {
    use Token::{Div, DoubleEq, Eq, Gt, GtEq, Lt, LtEq, Minus, Mod, Mul, Neq, Plus, StringConcat};
    match token {
        Token::Word(word) => matches!(word.keyword, Keyword::AND | Keyword::OR | Keyword::NOT),
        Eq | DoubleEq | Neq | Lt | LtEq | Gt | GtEq => true,
        other => matches!(other, Plus | Minus | Mul | Div | Mod | StringConcat),
    }
}
