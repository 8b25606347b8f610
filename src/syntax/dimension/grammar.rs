//! Parses a dimension expression into a [`Term`]. Each function reads one level of precedence, from
//! the lowest to the highest.

use std::mem;

use super::token::{Kind, Token, token_at};
use super::{fault, time};
use crate::error::{Error, Result};
use crate::expr::Comparison;
use crate::limits;
use crate::shared::deeper;
use crate::syntax::term::{Arithmetic, IntRange, Term, TermKind};
use crate::value::Value;

const COMPARISONS: [(&str, Comparison); 6] = [
    ("=", Comparison::Eq),
    ("!=", Comparison::Ne),
    ("<", Comparison::Lt),
    ("<=", Comparison::Le),
    (">", Comparison::Gt),
    (">=", Comparison::Ge),
];
const SUMS: [(&str, Arithmetic); 2] = [("+", Arithmetic::Add), ("-", Arithmetic::Subtract)];
const PRODUCTS: [(&str, Arithmetic); 3] =
    [("*", Arithmetic::Multiply), ("/", Arithmetic::Divide), ("%", Arithmetic::Remainder)];

pub(super) fn whole(text: &str) -> Result<Term> {
    let mut parser = Parser { text, ahead: token_at(text, 0)?, last_end: 0, open: 0 };
    if parser.ahead.kind == Kind::End {
        return Ok(Term { kind: TermKind::Literal(Value::Bool(true)), span: 0..text.len() });
    }
    let read = parser.disjunction()?;
    match parser.ahead.kind {
        Kind::End => Ok(read.term),
        _ => Err(parser.expected("an operator or the end")),
    }
}

struct Parser<'a> {
    text: &'a str,
    ahead: Token<'a>,
    last_end: usize,
    /// How many brackets and prefix operators are open.
    open: usize,
}

/// A term with the height of its tree. The height is tracked because a long sum makes a deep tree
/// without any brackets.
struct Parsed {
    term: Term,
    height: usize,
}

type Rule<'a> = fn(&mut Parser<'a>) -> Result<Parsed>;

impl<'a> Parser<'a> {
    fn disjunction(&mut self) -> Result<Parsed> {
        self.connected("OR", Self::conjunction, TermKind::Or)
    }

    fn conjunction(&mut self) -> Result<Parsed> {
        self.connected("AND", Self::negation, TermKind::And)
    }

    fn connected(
        &mut self,
        keyword: &'static str,
        operand: Rule<'a>,
        connect: fn(Vec<Term>) -> TermKind,
    ) -> Result<Parsed> {
        let first = operand(self)?;
        if !self.is_at(keyword) {
            return Ok(first);
        }
        let (start, mut height, mut terms) =
            (first.term.span.start, first.height, vec![first.term]);
        while self.take(keyword)? {
            let next = operand(self)?;
            height = height.max(next.height);
            terms.push(next.term);
        }
        self.above(height, start, connect(terms))
    }

    fn negation(&mut self) -> Result<Parsed> {
        let start = self.ahead.span.start;
        if !self.take("NOT")? {
            return self.comparison();
        }
        let inner = self.nested(Self::negation)?;
        self.around(inner, start, TermKind::Not)
    }

    fn comparison(&mut self) -> Result<Parsed> {
        let left = self.sum()?;
        let read = if let Some(how) = self.operator(&COMPARISONS)? {
            let right = self.sum()?;
            self.compared(left, how, right)?
        } else if self.take("NOT")? {
            let (start, inside) = (left.term.span.start, self.membership(left)?);
            self.around(inside, start, TermKind::Not)?
        } else if self.is_at("IN") {
            self.membership(left)?
        } else {
            return Ok(left);
        };
        if COMPARISONS.iter().any(|(sign, _)| self.is_at(sign)) {
            let error = fault(self.text, self.ahead.span.clone(), "comparisons cannot be chained");
            return Err(error.with_hint("write a < x AND x < b"));
        }
        Ok(read)
    }

    fn compared(&self, left: Parsed, how: Comparison, right: Parsed) -> Result<Parsed> {
        let (start, height) = (left.term.span.start, left.height.max(right.height));
        let (left, right) = (Box::new(left.term), Box::new(right.term));
        let is_null = |term: &Term| matches!(term.kind, TermKind::Literal(Value::Null));
        let has_null = is_null(&left) || is_null(&right);
        match how {
            Comparison::Eq if has_null => self.above(height, start, TermKind::Same(left, right)),
            Comparison::Ne if has_null => {
                let same = self.above(height, start, TermKind::Same(left, right))?;
                self.around(same, start, TermKind::Not)
            }
            _ => self.above(height, start, TermKind::Compare(how, left, right)),
        }
    }

    fn membership(&mut self, subject: Parsed) -> Result<Parsed> {
        self.expect("IN")?;
        self.expect("(")?;
        let (mut members, mut ranges) = (Vec::new(), Vec::new());
        loop {
            let member = self.member()?;
            if self.take("..")? {
                ranges.push(self.range(&member)?);
            } else {
                members.push(member);
            }
            if self.take(")")? {
                break;
            } else if !self.take(",")? {
                return Err(self.expected("',' or ')'"));
            }
        }
        let start = subject.term.span.start;
        self.around(subject, start, |subject| TermKind::In { subject, members, ranges })
    }

    fn member(&mut self) -> Result<Term> {
        let term = match self.ahead.kind {
            Kind::Fixed(")") => return Err(self.expected("a value")),
            _ => self.signed()?.term,
        };
        let hint = match term.kind {
            TermKind::Literal(Value::Null) => "write x IN (...) OR x = NULL",
            TermKind::Literal(_) | TermKind::JustBefore(_) | TermKind::Parameter(_) => {
                return Ok(term);
            }
            _ => "a string takes single quotes, and a parameter a colon",
        };
        let message = "IN takes numbers, ranges, strings, times and parameters";
        Err(fault(self.text, term.span, message).with_hint(hint))
    }

    /// Reads what follows `first..`.
    fn range(&mut self, first: &Term) -> Result<IntRange> {
        let last = self.signed()?.term;
        let step = if self.take(":")? { Some(self.signed()?.term) } else { None };
        let stride = IntRange {
            first: self.bound(first)?,
            last: self.bound(&last)?,
            step: step.map_or(Ok(1), |step| self.bound(&step))?,
        };
        let refuse = |message| Err(fault(self.text, first.span.start..self.last_end, message));
        if stride.step < 1 {
            refuse("the stride of a range must be at least 1")
        } else if stride.first > stride.last {
            refuse("this range ends before it starts")
        } else {
            Ok(stride)
        }
    }

    fn bound(&self, term: &Term) -> Result<i64> {
        if let TermKind::Literal(Value::Int(number)) = term.kind
            && let Ok(number) = number.try_into()
        {
            return Ok(number);
        }
        let error = fault(self.text, term.span.clone(), "a range takes 64-bit whole numbers");
        Err(error.with_hint("for other bounds, write a <= x AND x <= b"))
    }

    fn sum(&mut self) -> Result<Parsed> {
        self.arithmetic(&SUMS, Self::product)
    }

    fn product(&mut self) -> Result<Parsed> {
        self.arithmetic(&PRODUCTS, Self::signed)
    }

    fn arithmetic(&mut self, signs: &[(&str, Arithmetic)], operand: Rule<'a>) -> Result<Parsed> {
        let mut left = operand(self)?;
        while let Some(how) = self.operator(signs)? {
            let right = operand(self)?;
            let (start, height) = (left.term.span.start, left.height.max(right.height));
            let kind = TermKind::Arithmetic(how, Box::new(left.term), Box::new(right.term));
            left = self.above(height, start, kind)?;
        }
        Ok(left)
    }

    fn signed(&mut self) -> Result<Parsed> {
        let start = self.ahead.span.start;
        let Some(is_negative) = self.operator(&[("-", true), ("+", false)])? else {
            return self.atom();
        };
        if let Kind::Number(number) = &self.ahead.kind
            && let Some(number) = if is_negative { number.negated() } else { Some(number.clone()) }
        {
            self.advance()?;
            return self.above(0, start, TermKind::Literal(number));
        }
        let inner = self.nested(Self::signed)?;
        self.around(inner, start, if is_negative { TermKind::Negate } else { TermKind::Positive })
    }

    fn atom(&mut self) -> Result<Parsed> {
        let span = self.ahead.span.clone();
        let kind = match &self.ahead.kind {
            Kind::Fixed("(") => return self.group(),
            &Kind::Name(name) => return self.name(name),
            Kind::Fixed("NULL") => TermKind::Literal(Value::Null),
            Kind::Number(number) => TermKind::Literal(number.clone()),
            Kind::Text(text) => TermKind::Literal(text.into()),
            Kind::Parameter(name) => TermKind::Parameter((*name).to_owned()),
            Kind::Time(literal) => {
                time::parse(literal).map_err(|error| error.underline(self.text, span.clone()))?
            }
            Kind::Fixed(_) | Kind::End => return Err(self.expected("a name or a value")),
        };
        self.advance()?;
        self.above(0, span.start, kind)
    }

    fn group(&mut self) -> Result<Parsed> {
        let open = self.advance()?.span;
        let mut inner = self.nested(Self::disjunction)?;
        if self.ahead.kind == Kind::End {
            return Err(fault(self.text, open, "this bracket is never closed"));
        }
        self.expect(")")?;
        inner.term.span = open.start..self.last_end;
        Ok(inner)
    }

    fn name(&mut self, name: &str) -> Result<Parsed> {
        let span = self.advance()?.span;
        if self.is_at("(") {
            let error = fault(self.text, span, "a dimension expression has no functions");
            return Err(error
                .about(name)
                .with_hint("restrict with '&' or sql(...), which take SQL"));
        }
        if !self.take(".")? {
            return self.above(0, span.start, TermKind::Name(name.to_owned()));
        }
        // After a dot, a keyword is a name like any other.
        let attribute = &self.text[self.ahead.span.clone()];
        if !matches!(self.ahead.kind, Kind::Name(_) | Kind::Fixed(_))
            || !attribute.starts_with(|first: char| first.is_alphanumeric() || first == '_')
        {
            return Err(self.expected("an attribute"));
        }
        self.advance()?;
        self.above(0, span.start, TermKind::Qualified(name.to_owned(), attribute.to_owned()))
    }

    fn nested(&mut self, rule: Rule<'a>) -> Result<Parsed> {
        self.open += 1;
        let too_deep = |error: Error| error.underline(self.text, self.ahead.span.clone());
        limits::NESTING.check(self.open).map_err(too_deep)?;
        let read = deeper(|| rule(self));
        self.open -= 1;
        read
    }

    /// A term from `start` to here, whose operands are at most `height` high.
    fn above(&self, height: usize, start: usize, kind: TermKind) -> Result<Parsed> {
        let (span, height) = (start..self.last_end, height + 1);
        limits::NESTING.check(height).map_err(|error| error.underline(self.text, span.clone()))?;
        Ok(Parsed { term: Term { kind, span }, height })
    }

    fn around(
        &self,
        inner: Parsed,
        start: usize,
        kind: impl FnOnce(Box<Term>) -> TermKind,
    ) -> Result<Parsed> {
        self.above(inner.height, start, kind(Box::new(inner.term)))
    }

    fn operator<T: Copy>(&mut self, signs: &[(&str, T)]) -> Result<Option<T>> {
        let found = signs.iter().find(|(sign, _)| self.is_at(sign));
        found.map(|&(_, meaning)| self.advance().map(|_| meaning)).transpose()
    }

    fn is_at(&self, fixed: &str) -> bool {
        matches!(self.ahead.kind, Kind::Fixed(ahead) if ahead == fixed)
    }

    fn take(&mut self, fixed: &str) -> Result<bool> {
        Ok(self.operator(&[(fixed, ())])?.is_some())
    }

    fn expect(&mut self, fixed: &str) -> Result<()> {
        if self.take(fixed)? { Ok(()) } else { Err(self.expected(&format!("'{fixed}'"))) }
    }

    fn advance(&mut self) -> Result<Token<'a>> {
        self.last_end = self.ahead.span.end;
        Ok(mem::replace(&mut self.ahead, token_at(self.text, self.last_end)?))
    }

    fn expected(&self, what: &str) -> Error {
        let (found, hint) = match self.ahead.kind {
            Kind::End => ("the end".to_owned(), None),
            Kind::Number(_) => ("a number".to_owned(), None),
            Kind::Text(_) => ("a string".to_owned(), None),
            Kind::Time(_) => ("a time".to_owned(), None),
            Kind::Parameter(name) => (format!("':{name}'"), None),
            Kind::Name(found) | Kind::Fixed(found) => (format!("'{found}'"), spelling_hint(found)),
        };
        let message = format!("expected {what}, found {found}");
        let error = fault(self.text, self.ahead.span.clone(), message);
        hint.into_iter().fold(error, Error::with_hint)
    }
}

/// A hint with the right spelling for an operator that is borrowed from Python or SQL.
fn spelling_hint(spelling: &str) -> Option<&'static str> {
    Some(match spelling.to_ascii_uppercase().as_str() {
        "==" => "write '='",
        "<>" => "write '!='",
        "&" | "&&" => "write AND",
        "|" | "||" => "write OR",
        ".." => "a range stands in a list: x IN (1..5)",
        "IS" => "write x = NULL, or x != NULL",
        "BETWEEN" => "write x IN (1..5), or a <= x AND x <= b",
        "LIKE" | "ILIKE" => "restrict with '&' or sql(...), which take SQL",
        _ => return None,
    })
}
