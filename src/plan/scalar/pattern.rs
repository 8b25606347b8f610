//! `LIKE` patterns and regular expressions, checked before any row is read.

use regex_syntax::ast::{self, AssertionKind, Ast, ClassSetItem, Flag, GroupKind, LiteralKind};
use regex_syntax::ast::{ClassUnicodeKind, HexLiteralKind, RepetitionKind, RepetitionRange};
use regex_syntax::hir::translate::Translator;

use super::{Function, Op, Scalar, type_error};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::PATTERN_BYTES;
use crate::value::{Type, Value};

/// RE2's bound on a counted repetition, and on the product of nested ones.
const MAX_REPEAT: u32 = 1000;

impl Scalar {
    /// Matches a `LIKE` pattern, in which `%` and `_` are wildcards and a backslash escapes.
    pub(crate) fn like(self, pattern: &str, ignore_case: bool) -> Result<Self> {
        self.like_with(Self::literal(Value::Text(pattern.to_owned()))?, '\\', ignore_case)
    }

    pub(super) fn like_with(self, pattern: Self, escape: char, ignore_case: bool) -> Result<Self> {
        let mut is_escaped = true;
        if let Some(Value::Text(pattern)) = pattern.as_literal() {
            PATTERN_BYTES.check(pattern.len())?;
            if pattern.chars().rev().take_while(|&last| last == escape).count() % 2 == 1 {
                let error = invalid(pattern, "it ends in its escape character");
                return Err(error.with_hint(format!("write {escape}{escape} for the character")));
            }
            is_escaped = pattern.contains(escape);
        }
        let op = Op::Like { escape: is_escaped.then_some(escape), ignore_case };
        Ok(Self::node(op, [self.into_text()?, pattern.into_text()?], Type::Bool))
    }

    /// Whether the regular expression matches the `whole` text, or else any part of it.
    pub(super) fn matches(self, pattern: &str, whole: bool, ignore_case: bool) -> Result<Self> {
        let text = self.into_text()?;
        check(pattern)?;
        let flags = if ignore_case { "(?i)" } else { "" };
        let pattern = Self::literal(Value::Text(format!("{flags}{pattern}")))?;
        let function = if whole { Function::Matches } else { Function::Finds };
        Ok(Self::call(function, [text, pattern], Type::Bool))
    }

    fn into_text(self) -> Result<Self> {
        match self.ty() {
            ty if ty.is_text() || *ty == Type::Unknown => Ok(self.convert(&Type::Text)),
            ty => type_error(format!("a pattern applies to text, not to {ty}")),
        }
    }
}

/// Accepts what RE2 and `regex-syntax` read alike, and counts the capturing groups.
pub(super) fn check(pattern: &str) -> Result<u32> {
    PATTERN_BYTES.check(pattern.len())?;
    let tree = ast::parse::Parser::new().parse(pattern);
    let tree = tree.map_err(|error| invalid(pattern, error.kind()))?;
    let groups = ast::visit(&tree, Re2 { pattern, repeats: vec![1], groups: 0 })?;
    Translator::new().translate(pattern, &tree).map_err(|error| invalid(pattern, error.kind()))?;
    Ok(groups)
}

fn invalid(pattern: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Syntax, format!("invalid pattern '{pattern}': {cause}"))
}

/// Looks for syntax that RE2 lacks or reads differently.
struct Re2<'a> {
    pattern: &'a str,
    /// How often each enclosing repetition repeats its content, all outer ones included.
    repeats: Vec<u32>,
    groups: u32,
}

impl Re2<'_> {
    fn text(&self, span: &ast::Span) -> &str {
        &self.pattern[span.start.offset..span.end.offset]
    }

    fn require(&self, is_supported: bool, span: &ast::Span) -> Result<()> {
        if is_supported {
            return Ok(());
        }
        Err(invalid(self.pattern, format!("'{}' is not RE2 syntax", self.text(span))))
    }

    fn enter_repetition(&mut self, repetition: &ast::Repetition) -> Result<()> {
        let is_repeatable = !matches!(*repetition.ast, Ast::Repetition(_) | Ast::Flags(_));
        let operator = self.text(&repetition.op.span);
        let mut counts = operator.split(['{', ',', '}']);
        let is_plain = !operator.contains(char::is_whitespace)
            && counts.all(|count| count.len() < 2 || !count.starts_with('0'));
        self.require(is_repeatable && is_plain, &repetition.span)?;
        let count = match repetition.op.kind {
            RepetitionKind::Range(
                RepetitionRange::Exactly(count)
                | RepetitionRange::AtLeast(count)
                | RepetitionRange::Bounded(_, count),
            ) => count.max(1),
            _ => 1,
        };
        let total = self.repeats.last().map_or(count, |outer| outer.saturating_mul(count));
        if total > MAX_REPEAT {
            return Err(invalid(self.pattern, format!("more than {MAX_REPEAT} repetitions")));
        }
        self.repeats.push(total);
        Ok(())
    }

    fn flags(&self, flags: &ast::Flags) -> Result<()> {
        let foreign = [Flag::Unicode, Flag::CRLF, Flag::IgnoreWhitespace];
        self.require(foreign.iter().all(|flag| flags.flag_state(*flag).is_none()), &flags.span)
    }

    fn literal(&self, literal: &ast::Literal) -> Result<()> {
        let is_supported = match &literal.kind {
            LiteralKind::HexFixed(kind) | LiteralKind::HexBrace(kind) => *kind == HexLiteralKind::X,
            _ => true,
        };
        self.require(is_supported, &literal.span)
    }

    /// RE2 knows the short names of general categories and the long names of scripts.
    fn unicode_class(&self, class: &ast::ClassUnicode) -> Result<()> {
        let is_supported = match &class.kind {
            ClassUnicodeKind::OneLetter(letter) => letter.is_ascii_uppercase(),
            ClassUnicodeKind::Named(name) if name.starts_with(char::is_uppercase) => {
                let is =
                    |property| regex_syntax::parse(&format!(r"\p{{{property}={name}}}")).is_ok();
                !name.chars().nth(1).is_some_and(char::is_uppercase)
                    && (is("sc") || (name.len() <= 2 && name != "Cn" && is("gc")))
            }
            _ => false,
        };
        self.require(is_supported, &class.span)
    }
}

impl ast::Visitor for Re2<'_> {
    type Output = u32;
    type Err = Error;

    fn finish(self) -> Result<u32> {
        Ok(self.groups)
    }

    fn visit_pre(&mut self, tree: &Ast) -> Result<()> {
        use AssertionKind::{
            EndLine, EndText, NotWordBoundary, StartLine, StartText, WordBoundary,
        };
        match tree {
            Ast::Flags(set) => self.flags(&set.flags),
            Ast::Literal(literal) => self.literal(literal),
            Ast::ClassUnicode(class) => self.unicode_class(class),
            Ast::Repetition(repetition) => self.enter_repetition(repetition),
            Ast::Assertion(assertion) => {
                let known = [StartLine, EndLine, StartText, EndText, WordBoundary, NotWordBoundary];
                self.require(known.contains(&assertion.kind), &assertion.span)
            }
            Ast::Group(group) => {
                self.groups += u32::from(group.is_capturing());
                let lacks_p =
                    matches!(group.kind, GroupKind::CaptureName { starts_with_p: false, .. });
                self.require(!lacks_p, &group.span)?;
                group.flags().map_or(Ok(()), |flags| self.flags(flags))
            }
            _ => Ok(()),
        }
    }

    fn visit_post(&mut self, tree: &Ast) -> Result<()> {
        if let Ast::Repetition(_) = tree {
            self.repeats.pop();
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<()> {
        match item {
            ClassSetItem::Literal(literal) => self.literal(literal),
            ClassSetItem::Range(range) => self.literal(&range.start).and(self.literal(&range.end)),
            ClassSetItem::Unicode(class) => self.unicode_class(class),
            ClassSetItem::Bracketed(inner) => self.require(false, &inner.span),
            _ => Ok(()),
        }
    }

    fn visit_class_set_binary_op_pre(&mut self, operation: &ast::ClassSetBinaryOp) -> Result<()> {
        self.require(false, &operation.span)
    }
}
