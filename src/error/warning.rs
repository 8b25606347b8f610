//! [`Warning`], a remark on a query that is legal but seldom meant.

use std::fmt;

use super::{Error, ErrorKind, Place};

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// An enum is tested for equality with text that is none of its members.
    NoSuchMember,
    /// A hand-written key has no attribute of its operand, so every row matches it.
    IdleKey,
    /// A filter or an aggregate takes the parameter sets of a variable together.
    PooledParameters,
    /// A `datetime` is tested for equality with a date, which holds only at midnight.
    OnlyMidnight,
    /// A step fills a master, and does not name one of its parts as an output.
    PartLeftOut,
    /// A transaction has upgraded the database to a storage format that older releases cannot open.
    /// It is told after the commit, and a strict handle refuses nothing because of it.
    FormatUpgraded,
}

/// A remark on a query that is legal but seldom meant. It changes no answer.
///
/// [`Expr::warnings`](crate::Expr::warnings) lists them, and a handle can
/// [listen](crate::Database::on_warning) for them or be [strict](crate::Database::strict).
#[derive(Clone)]
pub struct Warning {
    kind: WarningKind,
    /// What a strict handle refuses the query with.
    refusal: Error,
}

impl Warning {
    /// What the warning is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// What is doubtful, without the place or the hint.
    pub fn message(&self) -> &str {
        self.refusal.message()
    }

    /// What to write instead.
    pub fn hint(&self) -> Option<&str> {
        self.refusal.hint()
    }

    /// Where the operator was written.
    pub fn place(&self) -> Option<&Place> {
        self.refusal.place()
    }

    pub(crate) fn new(kind: WarningKind, message: String) -> Self {
        Self { kind, refusal: Error::new(ErrorKind::Warning, message) }
    }

    /// Adds a hint, a culprit or a place, in the way that an error gets one.
    pub(crate) fn with(self, detail: impl FnOnce(Error) -> Error) -> Self {
        Self { refusal: detail(self.refusal), ..self }
    }
}

/// The error that a strict handle gives. Its kind is [`ErrorKind::Warning`].
impl From<Warning> for Error {
    fn from(warning: Warning) -> Self {
        warning.refusal
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.refusal.fmt(f)
    }
}

impl fmt::Debug for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
