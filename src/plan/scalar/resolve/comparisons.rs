//! Comparisons in strings, where each side may decide how the other is read.

use super::{Reading, Resolver};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Comparison;
use crate::plan::scalar::convert::is_spelt_as_text;
use crate::plan::scalar::{Scalar, doubts, type_error, value_as};
use crate::syntax::term::{IntRange, Term, TermKind};
use crate::value::{Type, Value};

impl Resolver<'_> {
    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: &Term,
        right: &Term,
    ) -> Result<Scalar> {
        // The span of a comparison in brackets reaches past that of its right side.
        if matches!(&left.kind, TermKind::Compare(_, _, middle) if middle.span.end == left.span.end)
        {
            return self.chained(comparison, left, right);
        }
        let (left, right) = self.sides(left, right, comparison.is_equality())?;
        Scalar::compare(comparison, left, right)
    }

    /// `0 < x < 1` is no range in SQL, so its 1 must not be read as true.
    fn chained(&mut self, comparison: Comparison, left: &Term, right: &Term) -> Result<Scalar> {
        let (left, right) = (self.term(left)?, self.term(right)?);
        let compared = match right.as_literal() {
            Some(number @ Value::Int(_)) => {
                type_error(format!("cannot compare bool with {number}"))
            }
            _ => Scalar::compare(comparison, left, right),
        };
        compared.map_err(|error| error.with_hint("comparisons do not chain: use AND"))
    }

    pub(super) fn same(&mut self, left: &Term, right: &Term) -> Result<Scalar> {
        match right.kind {
            TermKind::Literal(Value::Null) => Ok(self.term(left)?.is_null()),
            TermKind::Literal(Value::Bool(true)) => Ok(self.condition(left)?.is_true()),
            _ => self.sides(left, right, true).and_then(|(left, right)| Scalar::same(left, right)),
        }
    }

    pub(super) fn between(&mut self, subject: &Term, low: &Term, high: &Term) -> Result<Scalar> {
        let subject = self.subject(subject, [low, high])?;
        let from_low = self.compare_to(Comparison::Ge, &subject, low)?;
        Ok(Scalar::all(vec![from_low, self.compare_to(Comparison::Le, &subject, high)?]))
    }

    pub(super) fn is_in(
        &mut self,
        subject: &Term,
        members: &[Term],
        ranges: &[IntRange],
    ) -> Result<Scalar> {
        let subject = self.subject(subject, members)?;
        let (mut values, mut tests) = (Vec::with_capacity(members.len()), Vec::new());
        for term in members {
            let member = self.beside(term, &subject)?;
            let literals = match member.as_literal() {
                // A list that is bound to a parameter stands for its elements.
                Some(Value::List(elements)) if !matches!(subject.ty(), Type::List(_)) => elements,
                Some(value) if subject.as_literal().is_none() => std::slice::from_ref(value),
                _ => {
                    self.doubt(term, doubts::about_sides(&subject, &member));
                    let equal = Scalar::compare(Comparison::Eq, subject.clone(), member);
                    tests.push(self.blame(term, equal)?);
                    continue;
                }
            };
            for value in literals {
                self.blame(term, value_as(value, subject.ty()))?;
                self.doubt(term, doubts::about_value(subject.ty(), value));
                match value {
                    Value::Null => tests.push(Scalar::typed(Value::Null, Type::Bool)),
                    _ => values.push(value.clone()),
                }
            }
        }
        for range in ranges {
            tests.push(subject.is_in_stride(*range)?);
        }
        tests.insert(0, subject.is_in(values)?);
        Ok(Scalar::any(tests))
    }

    pub(super) fn compare_to(
        &mut self,
        comparison: Comparison,
        subject: &Scalar,
        other: &Term,
    ) -> Result<Scalar> {
        let value = self.beside(other, subject)?;
        if comparison.is_equality() {
            self.doubt(other, doubts::about_sides(subject, &value));
        }
        self.blame(other, Scalar::compare(comparison, subject.clone(), value))
    }

    fn sides(&mut self, left: &Term, right: &Term, is_equality: bool) -> Result<(Scalar, Scalar)> {
        let (one, other) = self.read_sides(left, right, is_equality)?;
        if is_equality {
            let literal = if one.as_literal().is_some() { left } else { right };
            self.doubt(literal, doubts::about_sides(&one, &other));
        }
        Ok((one, other))
    }

    fn read_sides(
        &mut self,
        left: &Term,
        right: &Term,
        is_equality: bool,
    ) -> Result<(Scalar, Scalar)> {
        let is_quoted = |term: &Term| matches!(term.kind, TermKind::DoubleQuoted(_));
        if self.quoted_text(left).is_some()
            || (is_quoted(left) && matches!(right.kind, TermKind::Name(_)))
            || matches!((&left.kind, &right.kind), (TermKind::Parameter(_), TermKind::Name(_)))
        {
            let subject = self.term(right)?;
            return Ok((self.beside(left, &subject)?, subject));
        }
        let subject = self.term(left)?;
        let other = match (&left.kind, &right.kind) {
            (TermKind::DoubleQuoted(_), TermKind::DoubleQuoted(word)) if self.scope.has(word) => {
                self.term(right)?
            }
            (TermKind::Name(_), TermKind::DoubleQuoted(word))
                if is_equality && self.scope.has(word) =>
            {
                return self.blame(right, Err(ambiguous(word)));
            }
            _ => self.beside(right, &subject)?,
        };
        self.check_spelling(&subject, &other)?;
        Ok((subject, other))
    }

    /// Reads `term` as it is to be compared with `subject`.
    pub(super) fn beside(&mut self, term: &Term, subject: &Scalar) -> Result<Scalar> {
        let takes_string = subject.as_literal().is_none()
            && (subject.ty().is_text() || is_spelt_as_text(subject.ty()));
        let other = match &term.kind {
            TermKind::DoubleQuoted(word) if takes_string && self.scope.has(word) => {
                Err(ambiguous(word))
            }
            TermKind::DoubleQuoted(word) if takes_string => {
                Scalar::literal(Value::Text(word.clone()))
            }
            // Only the engine knows the type of an attribute that raw SQL computed.
            TermKind::DoubleQuoted(_)
                if subject.as_literal().is_none() && *subject.ty() == Type::Unknown =>
            {
                self.value(term)
            }
            TermKind::Parameter(name) if self.settles_type(subject) => {
                self.scope.parameter(name, Some(subject.ty()))
            }
            _ => self.term(term),
        };
        let checked = other.and_then(|other| self.check_spelling(&other, subject).map(|()| other));
        self.blame(term, checked)
    }

    /// Whether any value that equals one of the subject's type can be compared as that one.
    fn settles_type(&self, subject: &Scalar) -> bool {
        match subject.ty() {
            Type::Unknown | Type::Json | Type::List(_) => false,
            Type::Date | Type::DateTime if self.reading == Reading::Dimension => false,
            _ => subject.as_literal().is_none(),
        }
    }

    fn check_spelling(&self, string: &Scalar, time: &Scalar) -> Result<()> {
        let is_time = matches!(time.ty(), Type::Date | Type::DateTime);
        match string.as_literal() {
            Some(text @ Value::Text(_)) if is_time && self.reading == Reading::Dimension => {
                type_error(format!("cannot compare {} with the string {text}", time.ty()))
                    .map_err(|error| error.with_hint(format!("a time is written T{text}")))
            }
            _ => Ok(()),
        }
    }
}

fn ambiguous(word: &str) -> Error {
    Error::new(ErrorKind::Ambiguous, format!("\"{word}\" could be an attribute or a string"))
        .about(word)
        .with_hint(format!("write `{word}` for the attribute, or '{word}' for the string"))
}
