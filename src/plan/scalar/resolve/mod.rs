//! Turns a parsed term into a checked [`Scalar`]. It resolves names, checks types, and underlines
//! faults in the text.

mod aggregates;
mod calls;
mod comparisons;
mod quoted;

use super::signature::Param;
use super::{Aggregate, Scalar, Terms, Unit, WindowFunction, library, type_error};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::expr::Comparison;
use crate::limits::STRING_NODES;
use crate::shared::deeper;
use crate::syntax::term::{Arithmetic, Term, TermKind};
use crate::value::{Type, Value};

/// What the names in a string stand for.
pub(crate) trait Scope {
    fn attribute(&mut self, name: &str) -> Result<Scalar>;

    /// Whether [`attribute`](Self::attribute) knows the name.
    fn has(&self, name: &str) -> bool;

    /// Resolves `level.name`.
    fn qualified(&mut self, level: &str, name: &str) -> Result<Scalar>;

    /// Resolves `:name`. If `beside` is given, the parameter is only compared with something of
    /// that type.
    fn parameter(&mut self, name: &str, beside: Option<&Type>) -> Result<Scalar>;

    /// Begins an aggregate. Until [`leave_aggregate`](Self::leave_aggregate), names refer to the
    /// aggregated rows.
    fn enter_aggregate(&mut self, function: &str) -> Result<()>;

    /// Gives what stands for the aggregate in the expression around it.
    fn leave_aggregate(&mut self, aggregate: Aggregate) -> Result<Scalar>;

    /// The key of the aggregated rows, which breaks ties between them.
    fn row_key(&mut self) -> Vec<Scalar>;

    /// The order of the aggregated rows, where the user has given none.
    fn row_order(&mut self) -> Terms {
        self.row_key().into_iter().map(|key| (key, false)).collect()
    }

    /// Begins a window function, as [`enter_aggregate`](Self::enter_aggregate) does an aggregate.
    fn enter_window(&mut self, function: &str) -> Result<()> {
        Err(misplaced_window(function))
    }

    /// Gives what stands for the window function in the expression around it.
    fn leave_window(&mut self, function: WindowFunction) -> Result<Scalar> {
        Err(misplaced_window(function.name_and_count().0))
    }
}

fn misplaced_window(function: &str) -> Error {
    let message = format!("'{function}' reads other rows, so it belongs in window");
    Error::new(ErrorKind::Operand, message)
        .about(function)
        .with_hint("compute it with A.window(per=..., order_by=..., name='...')")
}

/// The language that a term was read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    Sql,
    /// A dimension expression. Times have literals of their own there, so a string is never read as
    /// one.
    Dimension,
}

/// Checks `term`, which was read from `text`, and adds what is doubtful in it to `warnings`.
pub(crate) fn resolve(
    term: &Term,
    text: &str,
    reading: Reading,
    scope: &mut dyn Scope,
    warnings: &mut Vec<Warning>,
) -> Result<Scalar> {
    let mut resolver = Resolver { text, reading, scope, warnings };
    resolver.refuse_misspelling(term)?;
    resolver.value(term)
}

struct Resolver<'a> {
    text: &'a str,
    reading: Reading,
    scope: &'a mut dyn Scope,
    warnings: &'a mut Vec<Warning>,
}

impl Resolver<'_> {
    fn term(&mut self, term: &Term) -> Result<Scalar> {
        let scalar = deeper(|| self.kind(&term.kind));
        let scalar = scalar.and_then(|scalar| STRING_NODES.check(scalar.size()).map(|()| scalar));
        self.blame(term, scalar)
    }

    fn blame<T>(&self, term: &Term, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| error.underline(self.text, term.span.clone()))
    }

    fn doubt(&mut self, term: &Term, warning: Option<Warning>) {
        let underlined = |it: Error| it.underline(self.text, term.span.clone());
        self.warnings.extend(warning.map(|warning| warning.with(underlined)));
    }

    fn condition(&mut self, term: &Term) -> Result<Scalar> {
        let condition = self.term(term)?.into_condition();
        self.blame(term, condition)
    }

    fn conditions(&mut self, terms: &[Term]) -> Result<Vec<Scalar>> {
        terms.iter().map(|term| self.condition(term)).collect()
    }

    fn kind(&mut self, kind: &TermKind) -> Result<Scalar> {
        match kind {
            TermKind::Name(name) => self.name(name),
            TermKind::DoubleQuoted(name) => self.quoted_attribute(name),
            TermKind::Qualified(level, name) => self.scope.qualified(level, name),
            TermKind::Literal(value) => Scalar::literal(value.clone()),
            // Comparisons place an instant that is between two microseconds exactly.
            TermKind::JustBefore(instant) => {
                let before = instant.checked_sub_signed(chrono::TimeDelta::nanoseconds(1));
                Scalar::literal(Value::DateTime(before.unwrap_or(*instant)))
            }
            TermKind::Parameter(name) => self.scope.parameter(name, None),
            TermKind::Not(inner) => self.condition(inner).map(Scalar::not),
            TermKind::And(terms) => self.conditions(terms).map(Scalar::all),
            TermKind::Or(terms) => self.conditions(terms).map(Scalar::any),
            TermKind::Compare(comparison, left, right) => self.compare(*comparison, left, right),
            TermKind::Same(left, right) => self.same(left, right),
            TermKind::Between { subject, low, high } => self.between(subject, low, high),
            TermKind::In { subject, members, ranges } => self.is_in(subject, members, ranges),
            TermKind::Like { subject, pattern, escape, ignore_case } => {
                let subject = self.subject(subject, [&**pattern])?;
                let pattern = match pattern.kind {
                    TermKind::Parameter(_) => self.term(pattern)?,
                    _ => self.beside(pattern, &subject)?,
                };
                subject.like_with(pattern, escape.unwrap_or('\\'), *ignore_case)
            }
            TermKind::Negate(inner) => self.term(inner)?.negate(),
            TermKind::Positive(inner) => self.term(inner)?.into_number(),
            TermKind::Arithmetic(operator, left, right) => self.arithmetic(*operator, left, right),
            TermKind::Interval(..) => {
                type_error("an interval can only be added to, or taken from, a date or a datetime")
            }
            TermKind::Case { subject, branches, otherwise } => {
                self.case(subject.as_deref(), branches, otherwise.as_deref())
            }
            TermKind::Cast(inner, ty) => {
                self.apply([&**inner], |values| values[0].clone().cast(ty))
            }
            TermKind::Call(call) => self.call(call),
        }
    }

    /// SQL has two functions that are written without brackets. An attribute hides them.
    fn name(&mut self, name: &str) -> Result<Scalar> {
        let mut functions = ["current_date", "current_timestamp"].into_iter();
        match functions.find(|function| function.eq_ignore_ascii_case(name)) {
            Some(function) if self.reading == Reading::Sql && !self.scope.has(name) => {
                library::call(function, Vec::new())
            }
            _ => self.scope.attribute(name),
        }
    }

    fn arithmetic(&mut self, operator: Arithmetic, left: &Term, right: &Term) -> Result<Scalar> {
        let (instant, count, unit) = match (operator, &left.kind, &right.kind) {
            (Arithmetic::Add | Arithmetic::Subtract, _, TermKind::Interval(count, unit)) => {
                (left, count, unit)
            }
            (Arithmetic::Add, TermKind::Interval(count, unit), _) => (right, count, unit),
            _ => return Scalar::arithmetic(operator, self.term(left)?, self.term(right)?),
        };
        let count = Param::Number.accept("INTERVAL", self.interval_count(count)?)?;
        let count = if operator == Arithmetic::Subtract { count.negate()? } else { count };
        let unit = Unit::named(unit)?;
        self.apply([instant], |values| values[0].clone().shift(count, unit))
    }

    fn case(
        &mut self,
        subject: Option<&Term>,
        branches: &[(Term, Term)],
        otherwise: Option<&Term>,
    ) -> Result<Scalar> {
        let whens = || branches.iter().map(|(when, _)| when);
        let subject = subject.map(|subject| self.subject(subject, whens())).transpose()?;
        let (mut conditions, mut results) = (Vec::new(), Vec::new());
        for (when, then) in branches {
            conditions.push(match &subject {
                Some(subject) => self.compare_to(Comparison::Eq, subject, when)?,
                None => self.condition(when)?,
            });
            results.push(self.value(then)?);
        }
        results.extend(otherwise.map(|otherwise| self.value(otherwise)).transpose()?);
        Scalar::case(conditions, results)
    }
}

fn syntax_error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Syntax, message)
}
