//! Lowers operators and literals from `sqlparser`'s tree to a [`Term`].

use std::ops::Range;

use sqlparser::ast::{self, BinaryOperator, Expr, InTarget, UnaryOperator};

use super::{fault, subquery, tokens};
use crate::error::{Error, Result};
use crate::expr::Comparison;
use crate::limits::NESTING;
use crate::schema::novelty;
use crate::shared::deeper;
use crate::syntax::term::{Arithmetic, Term, TermKind};
use crate::value::{Decimal, Value};

pub(super) struct Lowering<'a> {
    pub(super) text: &'a str,
    pub(super) depth: usize,
    /// The span of the current term, as far as it has been lowered. It has to be accumulated, since
    /// `sqlparser` has spans only for its leaves.
    covered: Option<Range<usize>>,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, depth: 0, covered: None }
    }

    pub(super) fn term(&mut self, expression: Expr) -> Result<Term> {
        self.depth += 1;
        NESTING.check(self.depth)?;
        let outer = self.covered.take();
        let kind = deeper(|| self.kind(expression))?;
        let span = self.span();
        self.depth -= 1;
        if let Some(outer) = outer {
            self.cover(outer);
        }
        Ok(Term { kind, span })
    }

    pub(super) fn boxed(&mut self, expression: Expr) -> Result<Box<Term>> {
        self.term(expression).map(Box::new)
    }

    pub(super) fn terms(&mut self, all: impl IntoIterator<Item = Expr>) -> Result<Vec<Term>> {
        all.into_iter().map(|expression| self.term(expression)).collect()
    }

    /// Makes a term with the same span as the current one.
    pub(super) fn here(&self, kind: TermKind) -> Term {
        Term { kind, span: self.span() }
    }

    fn span(&self) -> Range<usize> {
        self.covered.clone().unwrap_or(0..self.text.len())
    }

    pub(super) fn cover(&mut self, more: Range<usize>) {
        let so_far = self.covered.take().unwrap_or(more.clone());
        self.covered = Some(so_far.start.min(more.start)..so_far.end.max(more.end));
    }

    /// Extends the current span over `sign`, if that comes just before it.
    fn cover_before(&mut self, sign: char) {
        let before = self.text.get(..self.span().start).unwrap_or_default();
        if let Some(before) = before.trim_end().strip_suffix(sign) {
            self.cover(before.len()..before.len() + 1);
        }
    }

    /// Extends the current span through the next `bracket`.
    pub(super) fn cover_to(&mut self, bracket: char) {
        let end = self.span().end;
        if let Some(distance) = self.text.get(end..).and_then(|after| after.find(bracket)) {
            self.cover(end..end + distance + 1);
        }
    }

    pub(super) fn refuse(&self, message: impl Into<String>) -> Error {
        fault(self.text, self.span(), message)
    }

    pub(super) fn not_portable(&self, what: &str) -> Error {
        self.refuse(format!("{what} is not portable SQL"))
            .with_hint("raw_sql passes trusted text to the engine as it is")
    }

    fn kind(&mut self, expression: Expr) -> Result<TermKind> {
        let (yes, no) = (Value::Bool(true), Value::Bool(false));
        match expression {
            Expr::Identifier(name) => Ok(match name.quote_style {
                Some('"') => TermKind::DoubleQuoted(self.word(name)),
                _ => TermKind::Name(self.word(name)),
            }),
            Expr::CompoundIdentifier(parts) => match <[_; 2]>::try_from(parts) {
                Ok([level, name]) => Ok(TermKind::Qualified(self.word(level), self.word(name))),
                Err(_) => Err(self.refuse("a name has one dot at most")),
            },
            Expr::Value(value) => self.literal(value),
            Expr::Nested(inner) => {
                let kind = self.term(*inner)?.kind;
                self.cover_before('(');
                self.cover_to(')');
                Ok(kind)
            }
            Expr::UnaryOp { op, expr } => self.unary(op, *expr),
            Expr::BinaryOp { left, op, right } => self.binary(*left, op, *right),
            Expr::IsNull(inner) | Expr::IsUnknown(inner) => self.is(*inner, Value::Null, false),
            Expr::IsNotNull(inner) | Expr::IsNotUnknown(inner) => {
                self.is(*inner, Value::Null, true)
            }
            Expr::IsTrue(inner) => self.is(*inner, yes, false),
            Expr::IsNotTrue(inner) => self.is(*inner, yes, true),
            Expr::IsFalse(inner) => self.is(*inner, no, false),
            Expr::IsNotFalse(inner) => self.is(*inner, no, true),
            Expr::IsNotDistinctFrom(left, right) => self.same(*left, *right, false),
            Expr::IsDistinctFrom(left, right) => self.same(*left, *right, true),
            Expr::Between { expr, negated, low, high } => {
                let (subject, low) = (self.boxed(*expr)?, self.boxed(*low)?);
                let between = TermKind::Between { subject, low, high: self.boxed(*high)? };
                Ok(self.negated_if(negated, between))
            }
            Expr::In { expr, target: InTarget::List(members), negated, global: false } => {
                let (subject, members) = (self.boxed(*expr)?, self.terms(members)?);
                self.cover_to(')');
                Ok(self.negated_if(negated, TermKind::In { subject, members, ranges: Vec::new() }))
            }
            Expr::Like { negated, any: false, expr, pattern, escape_char } => {
                let like = self.like(*expr, *pattern, escape_char, false)?;
                Ok(self.negated_if(negated, like))
            }
            Expr::ILike { negated, any: false, expr, pattern, escape_char } => {
                let like = self.like(*expr, *pattern, escape_char, true)?;
                Ok(self.negated_if(negated, like))
            }
            Expr::RLike { negated, expr, pattern, .. } => {
                let search = self.call("regexp_like", [*expr, *pattern])?;
                Ok(self.negated_if(negated, search))
            }
            Expr::Subquery(_) | Expr::Exists { .. } | Expr::In { .. } => {
                Err(subquery().underline(self.text, self.span()))
            }
            other => self.call_like(other),
        }
    }

    pub(super) fn word(&mut self, word: ast::Ident) -> String {
        self.cover(tokens::bytes(word.span));
        word.value
    }

    pub(super) fn literal(&mut self, literal: ast::ValueWithSpan) -> Result<TermKind> {
        self.cover(tokens::bytes(literal.span));
        let value = match literal.value {
            ast::Value::Null => Some(Value::Null),
            ast::Value::Boolean(truth) => Some(Value::Bool(truth)),
            ast::Value::SingleQuotedString(text) => Some(Value::Text(text)),
            // Double quotes come here only where the grammar allows no name, as after SEPARATOR.
            ast::Value::DoubleQuotedString(text) => {
                novelty::note();
                Some(Value::Text(text))
            }
            ast::Value::Number(digits, false) => number(digits),
            ast::Value::HexStringLiteral(digits) => bytes(&digits),
            ast::Value::Placeholder(name) => {
                self.cover_before(':');
                let name = name.strip_prefix(':').map(|name| TermKind::Parameter(name.to_owned()));
                return name.ok_or_else(|| self.refuse("a parameter is written :name"));
            }
            _ => None,
        };
        value.map(TermKind::Literal).ok_or_else(|| self.refuse("this literal cannot be read"))
    }

    fn negated_if(&self, negated: bool, kind: TermKind) -> TermKind {
        if negated { TermKind::Not(Box::new(self.here(kind))) } else { kind }
    }

    fn is(&mut self, subject: Expr, value: Value, negated: bool) -> Result<TermKind> {
        let subject = self.boxed(subject)?;
        let value = Box::new(self.here(TermKind::Literal(value)));
        Ok(self.negated_if(negated, TermKind::Same(subject, value)))
    }

    fn same(&mut self, left: Expr, right: Expr, negated: bool) -> Result<TermKind> {
        let same = TermKind::Same(self.boxed(left)?, self.boxed(right)?);
        Ok(self.negated_if(negated, same))
    }

    fn like(
        &mut self,
        subject: Expr,
        pattern: Expr,
        escape: Option<Box<Expr>>,
        ignore_case: bool,
    ) -> Result<TermKind> {
        let (subject, pattern) = (self.boxed(subject)?, self.boxed(pattern)?);
        let escape = escape.map(|escape| self.term(*escape)).transpose()?;
        novelty::note_if(matches!(escape, Some(Term { kind: TermKind::DoubleQuoted(_), .. })));
        let escape = match escape {
            None => None,
            Some(Term {
                kind: TermKind::Literal(Value::Text(sign)) | TermKind::DoubleQuoted(sign),
                ..
            }) if sign.len() == 1
                && !sign.contains(['%', '_'])
                && sign.starts_with(|sign: char| sign.is_ascii_punctuation()) =>
            {
                sign.chars().next()
            }
            Some(other) => {
                let message = "ESCAPE takes one punctuation mark other than % and _";
                return Err(fault(self.text, other.span, message));
            }
        };
        Ok(TermKind::Like { subject, pattern, escape, ignore_case })
    }

    fn unary(&mut self, operator: UnaryOperator, operand: Expr) -> Result<TermKind> {
        let operand = self.boxed(operand)?;
        match operator {
            UnaryOperator::Not => Ok(TermKind::Not(operand)),
            UnaryOperator::Plus => Ok(TermKind::Positive(operand)),
            UnaryOperator::Minus => {
                self.cover_before('-');
                Ok(TermKind::Negate(operand))
            }
            other => Err(self.not_portable(&format!("the operator {other}"))),
        }
    }

    fn binary(&mut self, left: Expr, operator: BinaryOperator, right: Expr) -> Result<TermKind> {
        use BinaryOperator as Sign;
        match operator {
            Sign::And => return self.terms(chain(left, &operator, right)).map(TermKind::And),
            Sign::Or => return self.terms(chain(left, &operator, right)).map(TermKind::Or),
            Sign::StringConcat => return self.call("concat", chain(left, &operator, right)),
            _ => {}
        }
        let (left, right) = (self.boxed(left)?, self.boxed(right)?);
        Ok(match operator {
            Sign::Eq => TermKind::Compare(Comparison::Eq, left, right),
            Sign::NotEq => TermKind::Compare(Comparison::Ne, left, right),
            Sign::Lt => TermKind::Compare(Comparison::Lt, left, right),
            Sign::LtEq => TermKind::Compare(Comparison::Le, left, right),
            Sign::Gt => TermKind::Compare(Comparison::Gt, left, right),
            Sign::GtEq => TermKind::Compare(Comparison::Ge, left, right),
            Sign::Spaceship => TermKind::Same(left, right),
            Sign::Plus => TermKind::Arithmetic(Arithmetic::Add, left, right),
            Sign::Minus => TermKind::Arithmetic(Arithmetic::Subtract, left, right),
            Sign::Multiply => TermKind::Arithmetic(Arithmetic::Multiply, left, right),
            Sign::Divide => TermKind::Arithmetic(Arithmetic::Divide, left, right),
            Sign::Modulo => TermKind::Arithmetic(Arithmetic::Remainder, left, right),
            other => {
                let error = self.not_portable(&format!("the operator {other}"));
                return Err(match other {
                    Sign::BitwiseXor => error.with_hint("write power(x, y)"),
                    Sign::BitwiseAnd | Sign::BitwiseOr => error.with_hint("write AND or OR"),
                    Sign::DuckIntegerDivide => error.with_hint("write floor(x / y)"),
                    Sign::PGRegexMatch => error.with_hint("write REGEXP"),
                    _ => error,
                });
            }
        })
    }
}

/// The operands of `a OR b OR c`, without recursion.
fn chain(mut left: Expr, operator: &BinaryOperator, right: Expr) -> impl Iterator<Item = Expr> {
    let mut operands = vec![right];
    loop {
        match left {
            Expr::BinaryOp { left: earlier, op, right } if op == *operator => {
                operands.push(*right);
                left = *earlier;
            }
            first => return std::iter::once(first).chain(operands.into_iter().rev()),
        }
    }
}

/// Parses a number. The result is exact, unless it has an exponent or too many digits.
pub(super) fn number(mut digits: String) -> Option<Value> {
    digits.retain(|digit| digit != '_');
    let exact = match digits.contains(['e', 'E']) {
        true => None,
        false if digits.contains('.') => Decimal::parse(&digits).map(Value::Decimal),
        false => digits.parse().ok().filter(|&n| Decimal::new(n, 0).is_some()).map(Value::Int),
    };
    exact.or_else(|| digits.parse().ok().filter(|float: &f64| float.is_finite()).map(Value::Float))
}

fn bytes(hex: &str) -> Option<Value> {
    let digit = |digit: &u8| char::from(*digit).to_digit(16);
    let byte = |pair: &[u8]| u8::try_from(digit(&pair[0])? * 16 + digit(pair.get(1)?)?).ok();
    hex.as_bytes().chunks(2).map(byte).collect::<Option<_>>().map(Value::Bytes)
}
