//! The syntax tree that both SQL strings and dimension expressions are parsed into.

use std::ops::Range;

use chrono::NaiveDateTime;

use crate::expr::Comparison;
use crate::value::{Type, Value};

/// A scalar expression whose names are not resolved yet. No deeper than `limits::NESTING`.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub(crate) kind: TermKind,
    /// The bytes of the string that it was read from.
    pub(crate) span: Range<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum TermKind {
    Name(String),
    /// `"word"`: a name if the operand has it, and otherwise perhaps a string.
    DoubleQuoted(String),
    /// `level.attribute`
    Qualified(String, String),
    /// `1.5` is a `Decimal`, `1e3` a `Float`.
    Literal(Value),
    /// A time literal inside a leap second: after every instant before this one, equal to none.
    JustBefore(NaiveDateTime),
    /// `:name`
    Parameter(String),
    Not(Box<Term>),
    And(Vec<Term>),
    Or(Vec<Term>),
    Compare(Comparison, Box<Term>, Box<Term>),
    /// Equality under which NULL equals NULL. `IS NULL` and `IS TRUE` are this with a literal.
    Same(Box<Term>, Box<Term>),
    Between {
        subject: Box<Term>,
        low: Box<Term>,
        high: Box<Term>,
    },
    In {
        subject: Box<Term>,
        members: Vec<Term>,
        ranges: Vec<IntRange>,
    },
    Like {
        subject: Box<Term>,
        pattern: Box<Term>,
        /// The escape character. `None` means a backslash.
        escape: Option<char>,
        ignore_case: bool,
    },
    Negate(Box<Term>),
    /// Unary `+`, which only demands a number.
    Positive(Box<Term>),
    Arithmetic(Arithmetic, Box<Term>, Box<Term>),
    /// `INTERVAL count unit`, the unit in lower case.
    Interval(Box<Term>, String),
    Case {
        subject: Option<Box<Term>>,
        branches: Vec<(Term, Term)>,
        otherwise: Option<Box<Term>>,
    },
    Cast(Box<Term>, Type),
    Call(Box<Call>),
}

/// A function call. Operators that are functions by another name are read as one too.
#[derive(Clone, Debug, Default)]
pub(crate) struct Call {
    /// The function's name, in lower case.
    pub(crate) name: String,
    /// The arguments, of which `count(*)` has none.
    pub(crate) args: Vec<Term>,
    pub(crate) distinct: bool,
    pub(crate) filter: Option<Term>,
    /// The terms of an `ORDER BY` inside the call, each with whether it is descending.
    pub(crate) order: Vec<(Term, bool)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Arithmetic {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
        }
    }
}

impl Comparison {
    pub(crate) fn sql_symbol(self) -> &'static str {
        match self {
            Self::Eq => "=",
            Self::Ne => "<>",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        }
    }
}

/// `first..last:step`, with `first <= last` and `step >= 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct IntRange {
    pub(crate) first: i64,
    pub(crate) last: i64,
    pub(crate) step: i64,
}
