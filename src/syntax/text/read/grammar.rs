//! Parses tokens into a syntax tree, with Python's precedence.

use std::collections::HashMap;
use std::mem;

use super::quoted::Quoted;
use super::token::{Kind, Token, Tokens};
use super::tree::{Argument, Call, Link, Operator, Program, Span, Suffix, Tree, TreeKind};
use super::{InputText, Meaning};
use crate::error::{Error, Result};
use crate::expr::Comparison;
use crate::limits;
use crate::shared::deeper;
use crate::syntax::text::words::{COMPARISONS, constant, is_module_of, is_reserved, spelling_hint};
use crate::value::Value;

/// The binary operators, from the lowest precedence to the highest. Comparisons are lower than all
/// of them.
const PRECEDENCE: [&[(&str, Operator)]; 4] = [
    &[("|", Operator::Or)],
    &[("&", Operator::And)],
    &[("+", Operator::Plus), ("-", Operator::Minus)],
    &[("*", Operator::Times)],
];

pub(super) fn program(input: &InputText) -> Result<Program<'_>> {
    let mut tokens = Tokens::new(input);
    let ahead = tokens.next()?;
    let (brackets, defined) = Default::default();
    Parser { input, tokens, ahead, last_end: 0, depth: 0, brackets, defined }.program()
}

struct Parser<'a> {
    input: &'a InputText,
    tokens: Tokens<'a>,
    ahead: Token<'a>,
    last_end: usize,
    /// How many brackets and unary signs are open.
    depth: usize,
    brackets: Vec<Span>,
    defined: HashMap<&'a str, usize>,
}

impl<'a> Parser<'a> {
    fn program(mut self) -> Result<Program<'a>> {
        let mut definitions = Vec::new();
        while let Some((name, span)) = self.keyword()? {
            if is_reserved(name) {
                return Err(self.input.fault(span, format!("'{name}' cannot be defined")));
            }
            definitions.push(self.expression()?);
            self.defined.insert(name, definitions.len() - 1);
            let has_ended = self.take(";")? || self.ahead.starts_line;
            if self.ahead.kind == Kind::End {
                let error = self.input.fault(span, "the text ends with a definition");
                return Err(error.with_hint(format!("end it with the result: `...; {name}`")));
            } else if !has_ended {
                return Err(self.expected("an operator or ';'"));
            }
        }
        let result = self.expression()?;
        self.take(";")?;
        match self.ahead.kind {
            Kind::End => Ok(Program { definitions, result }),
            _ => Err(self.expected("an operator or the end")),
        }
    }

    /// Reads `name =`, if that comes next.
    fn keyword(&mut self) -> Result<Option<(&'a str, Span)>> {
        match self.ahead.kind {
            Kind::Word(name) if self.tokens.is_before_assignment() => {
                let span = self.advance()?.span;
                self.advance()?;
                Ok(Some((name, span)))
            }
            _ => Ok(None),
        }
    }

    fn expression(&mut self) -> Result<Tree<'a>> {
        let left = self.chain(0)?;
        let Some(comparison) = self.comparison() else {
            return Ok(left);
        };
        self.advance()?;
        let right = self.chain(0)?;
        if self.comparison().is_some() {
            let error = self.input.fault(self.ahead.span.clone(), "comparisons cannot be chained");
            return Err(error.with_hint("bracket each one: (a > 1) & (a < 5)"));
        }
        Ok(self.tree(left.span.start, TreeKind::Compare(comparison, Box::new([left, right]))))
    }

    fn comparison(&self) -> Option<Comparison> {
        COMPARISONS.iter().find(|(sign, ..)| self.is_at(sign)).map(|&(.., comparison)| comparison)
    }

    fn chain(&mut self, level: usize) -> Result<Tree<'a>> {
        let Some(operators) = PRECEDENCE.get(level) else {
            return self.unary();
        };
        let first = self.chain(level + 1)?;
        let mut links = Vec::new();
        while let Some(&(_, operator)) = operators.iter().find(|(sign, _)| self.is_at(sign)) {
            let span = self.advance()?.span;
            links.push(Link { operator, span, operand: self.chain(level + 1)? });
        }
        if links.is_empty() {
            return Ok(first);
        }
        Ok(self.tree(first.span.start, TreeKind::Chain(Box::new(first), links)))
    }

    fn unary(&mut self) -> Result<Tree<'a>> {
        let Kind::Sign(sign @ ("~" | "-" | "+")) = self.ahead.kind else {
            return self.suffixed();
        };
        let start = self.advance()?.span.start;
        let kind = match (sign, &self.ahead.kind) {
            ("-" | "+", Kind::Whole(_) | Kind::Float(_)) => self.number(sign == "-")?,
            ("+", _) => return Err(self.expected("a number")),
            ("-", _) => TreeKind::Negate(Box::new(self.nested(Self::unary)?)),
            _ => TreeKind::Invert(Box::new(self.nested(Self::unary)?)),
        };
        Ok(self.tree(start, kind))
    }

    fn suffixed(&mut self) -> Result<Tree<'a>> {
        let mut subject = self.atom()?;
        let mut suffixes = Vec::new();
        while let Some(suffix) = self.suffix()? {
            match (&subject.kind, suffix) {
                (TreeKind::Word(module), Suffix::Method(call))
                    if suffixes.is_empty() && is_module_of(module, call.name) =>
                {
                    subject = self.tree(subject.span.start, TreeKind::Call(Box::new(call)));
                }
                (_, suffix) => suffixes.push(suffix),
            }
        }
        if suffixes.is_empty() {
            return Ok(subject);
        }
        Ok(self.tree(subject.span.start, TreeKind::Suffixed(Box::new(subject), suffixes)))
    }

    fn suffix(&mut self) -> Result<Option<Suffix<'a>>> {
        if self.continues_with("[") {
            let column = self.bracketed("]", Self::expression)?;
            return Ok(Some(Suffix::Index(column, self.last_end)));
        }
        if !self.take(".")? {
            return Ok(None);
        }
        let Kind::Word(name) = self.ahead.kind else {
            return Err(self.expected("a name"));
        };
        let span = self.advance()?.span;
        if !self.continues_with("(") {
            return Ok(Some(Suffix::Member(name, span)));
        }
        Ok(Some(Suffix::Method(self.call(name, span)?)))
    }

    /// Whether the next token starts a line outside brackets. That begins a new statement, unless
    /// the token is an operator or a dot.
    fn starts_statement(&self) -> bool {
        self.brackets.is_empty() && self.ahead.starts_line
    }

    fn continues_with(&self, bracket: &str) -> bool {
        self.is_at(bracket) && !self.starts_statement()
    }

    fn atom(&mut self) -> Result<Tree<'a>> {
        let start = self.ahead.span.start;
        let kind = match self.ahead.kind {
            Kind::Whole(_) | Kind::Float(_) => self.number(false)?,
            Kind::Quoted(_) => self.adjacent_strings()?,
            Kind::Word(word) if spelling_hint(word).is_none() => self.word(word)?,
            Kind::Sign("...") => self.advance().map(|_| TreeKind::Ellipsis)?,
            Kind::Sign("(") => self.bracketed(")", Self::group_or_tuple)?,
            Kind::Sign("[") => self.bracketed("]", |this| this.members("]", Vec::new()))?,
            Kind::Sign("{") => self.bracketed("}", Self::dict_or_set)?,
            _ => return Err(self.expected("a table, a condition or a value")),
        };
        Ok(self.tree(start, kind))
    }

    fn word(&mut self, word: &'a str) -> Result<TreeKind<'a>> {
        let span = self.advance()?.span;
        Ok(if let Some(value) = constant(word) {
            TreeKind::Literal(value)
        } else if let Some(Meaning::Value(value)) = self.input.part(word) {
            TreeKind::Literal(value.clone())
        } else if self.continues_with("(") {
            let call = self.call(word, span)?;
            match self.defined.get(word) {
                Some(&index) if call.arguments.is_empty() => TreeKind::Defined(index),
                _ => TreeKind::Call(Box::new(call)),
            }
        } else {
            self.defined.get(word).map_or(TreeKind::Word(word), |&index| TreeKind::Defined(index))
        })
    }

    fn number(&mut self, is_negative: bool) -> Result<TreeKind<'a>> {
        let token = self.advance()?;
        let value = match token.kind {
            Kind::Float(float) => Some(Value::Float(if is_negative { -float } else { float })),
            Kind::Whole(whole) if is_negative => 0_i128.checked_sub_unsigned(whole).map(Value::Int),
            Kind::Whole(whole) => i128::try_from(whole).ok().map(Value::Int),
            _ => None,
        };
        let too_large = || self.input.fault(token.span, "this number is too large");
        value.map(TreeKind::Literal).ok_or_else(too_large)
    }

    fn adjacent_strings(&mut self) -> Result<TreeKind<'a>> {
        let mut whole = Value::Null;
        while matches!(self.ahead.kind, Kind::Quoted(_))
            && (whole == Value::Null || !self.starts_statement())
        {
            let Token { kind, span, .. } = self.advance()?;
            match (&mut whole, kind) {
                (Value::Null, Kind::Quoted(Quoted::Text(text))) => whole = Value::Text(text),
                (Value::Null, Kind::Quoted(Quoted::Bytes(bytes))) => whole = Value::Bytes(bytes),
                (Value::Text(text), Kind::Quoted(Quoted::Text(more))) => text.push_str(&more),
                (Value::Bytes(bytes), Kind::Quoted(Quoted::Bytes(more))) => bytes.extend(more),
                _ => return Err(self.input.fault(span, "text and bytes cannot be joined")),
            }
        }
        Ok(TreeKind::Literal(whole))
    }

    fn group_or_tuple(&mut self) -> Result<TreeKind<'a>> {
        if self.is_at(")") {
            return Ok(TreeKind::List(Vec::new()));
        }
        let first = self.expression()?;
        if self.take(",")? { self.members(")", vec![first]) } else { Ok(first.kind) }
    }

    fn dict_or_set(&mut self) -> Result<TreeKind<'a>> {
        if self.is_at("}") {
            return Ok(TreeKind::Dict(Vec::new()));
        }
        let first = self.expression()?;
        if !self.is_at(":") {
            self.end_member("}")?;
            return self.members("}", vec![first]);
        }
        let mut entries = vec![self.entry(first)?];
        while !self.is_at("}") {
            let key = self.expression()?;
            entries.push(self.entry(key)?);
        }
        Ok(TreeKind::Dict(entries))
    }

    fn entry(&mut self, key: Tree<'a>) -> Result<(Tree<'a>, Tree<'a>)> {
        if !self.take(":")? {
            return Err(self.expected("':'"));
        }
        let value = self.expression()?;
        self.end_member("}")?;
        Ok((key, value))
    }

    fn members(&mut self, close: &str, mut members: Vec<Tree<'a>>) -> Result<TreeKind<'a>> {
        while !self.is_at(close) {
            members.push(self.expression()?);
            self.end_member(close)?;
        }
        Ok(TreeKind::List(members))
    }

    fn end_member(&mut self, close: &str) -> Result<()> {
        if self.take(",")? || self.is_at(close) {
            return Ok(());
        }
        Err(self.expected(&format!("',' or '{close}'")))
    }

    fn call(&mut self, name: &'a str, span: Span) -> Result<Call<'a>> {
        let mut arguments = Vec::new();
        self.bracketed(")", |this| {
            while !this.is_at(")") {
                if this.take("**")? {
                    this.spread(&mut arguments)?;
                } else {
                    let keyword = this.keyword()?.map(|(name, span)| (name.to_owned(), span));
                    arguments.push(Argument { keyword, value: this.expression()? });
                }
                this.end_member(")")?;
            }
            Ok(())
        })?;
        Ok(Call { name, span, arguments, end: self.last_end })
    }

    /// `**{"odd name": value}` gives keywords that are not words.
    fn spread(&mut self, arguments: &mut Vec<Argument<'a>>) -> Result<()> {
        let Tree { kind, span } = self.atom()?;
        let TreeKind::Dict(entries) = kind else {
            return Err(self.input.fault(span, "'**' takes a dict, written in place"));
        };
        for (Tree { kind, span }, value) in entries {
            let TreeKind::Literal(Value::Text(name)) = kind else {
                return Err(self.input.fault(span, "expected a name in quotes"));
            };
            arguments.push(Argument { keyword: Some((name, span)), value });
        }
        Ok(())
    }

    /// Reads the opening bracket that is ahead, the `content`, and `close`.
    fn bracketed<T>(
        &mut self,
        close: &str,
        content: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let open = self.advance()?.span;
        self.brackets.push(open);
        let content = self.nested(content)?;
        self.brackets.pop();
        if self.take(close)? { Ok(content) } else { Err(self.expected(&format!("'{close}'"))) }
    }

    fn nested<T>(&mut self, content: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        let place = || self.input.place(self.ahead.span.clone());
        limits::NESTING.check(self.depth).map_err(|error| error.at(&place()))?;
        let content = deeper(|| content(self));
        self.depth -= 1;
        content
    }

    fn tree(&self, start: usize, kind: TreeKind<'a>) -> Tree<'a> {
        Tree { kind, span: start..self.last_end }
    }

    fn is_at(&self, sign: &str) -> bool {
        matches!(self.ahead.kind, Kind::Sign(ahead) if ahead == sign)
    }

    fn take(&mut self, sign: &str) -> Result<bool> {
        if self.is_at(sign) { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn advance(&mut self) -> Result<Token<'a>> {
        self.last_end = self.ahead.span.end;
        Ok(mem::replace(&mut self.ahead, self.tokens.next()?))
    }

    fn expected(&self, what: &str) -> Error {
        if let (Kind::End, Some(open)) = (&self.ahead.kind, self.brackets.last()) {
            return self.input.fault(open.clone(), "this bracket is never closed");
        }
        let (found, hint) = match self.ahead.kind {
            Kind::End => ("the end".to_owned(), None),
            Kind::Quoted(_) => ("a string".to_owned(), None),
            Kind::Whole(_) | Kind::Float(_) => ("a number".to_owned(), None),
            Kind::Word(found) | Kind::Sign(found) => (format!("'{found}'"), spelling_hint(found)),
        };
        let message = format!("expected {what}, found {found}");
        let error = self.input.fault(self.ahead.span.clone(), message);
        hint.into_iter().fold(error, Error::with_hint)
    }
}
