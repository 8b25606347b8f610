//! The one error type, and how it points at its cause.

mod advice;
mod mistakes;
mod place;
mod warning;
mod wording;

use std::fmt;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

pub use advice::Caller;
pub(crate) use advice::{Advice, Argument, shell_quoted};
pub(crate) use mistakes::Mistakes;
pub use place::Place;
pub use warning::{Warning, WarningKind};
pub(crate) use wording::{count_of, is_terminal_control, nearest, printable, quoted_list};

use crate::value::Key;

/// The result of anything in relata that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
/// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
/// let error = db.insert(Bird, [key! {bird: 2, name: "Cy"}]).unwrap_err();
/// assert_eq!(error.kind(), relata::ErrorKind::Duplicate);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Text that is not in its language.
    Syntax,
    /// No table, attribute, function or run has this name.
    UnknownName,
    /// A name, a route or a file has several readings.
    Ambiguous,
    /// An operator or function was given the wrong type.
    Type,
    /// Two attributes share a name but not a lineage.
    Namesake,
    /// The operands do not meet the operator's requirements.
    Operand,
    /// A filter is at a level that the target does not determine.
    Level,
    /// A filter variable was never saved.
    NotRegistered,
    /// A filter variable lacks locations of the target; see [`Error::missing_keys`].
    Coverage,
    /// `raw_sql` is forbidden, is not one expression, or was refused by the engine.
    RawSql,
    /// A `:name` parameter is missing, unknown or mistyped.
    Parameter,
    /// A table definition is faulty, or differs from the one declared before.
    Definition,
    /// A value does not fit its attribute or its Rust type.
    Value,
    /// A write would repeat a primary key or a unique index.
    Duplicate,
    /// A write would leave a row without its parent, or a master without its parts.
    Integrity,
    /// Exactly one row was expected.
    RowCount,
    /// The input is past one of relata's limits.
    Limit,
    /// This engine or kind of database cannot do that.
    Unsupported,
    /// The database is in use elsewhere.
    Busy,
    /// The database is open for reading only.
    ReadOnly,
    /// A file is not in the expected format, or is in a newer one.
    Format,
    /// The work was cancelled or ran out of time.
    Cancelled,
    /// Reading or writing a file, or reaching a server, failed.
    Io,
    /// The engine refused or failed, for example on overflow.
    Engine,
    /// The closure of a step failed or panicked at a location.
    Step,
    /// A [strict](crate::Database::strict) handle met a query that has a [`Warning`].
    Warning,
}

/// A refusal or failure, with its culprit, its place and a hint where there is one.
///
/// `Display` and `Debug` both print the whole message, with control characters escaped. The
/// wording may improve from one release to the next, so match on [`kind`](Self::kind).
///
/// ```
/// use relata::{ErrorKind, Expr, Schema};
///
/// let schema = Schema::parse("@manual Subject\nsubject : int32")?;
/// let error = Expr::table("Subjcet").heading(&schema).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::UnknownName);
/// assert_eq!(error.culprit(), Some("Subjcet"));
/// assert_eq!(error.hint(), Some("did you mean 'Subject'?"));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone)]
pub struct Error {
    details: Box<Details>,
}

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    culprit: Option<String>,
    /// The operator, line or token at fault.
    place: Option<Place>,
    /// The fault inside a string that the operator was given.
    excerpt: Option<Place>,
    hint: Option<Advice>,
    /// The interface whose spelling of options the hint uses.
    caller: Caller,
    missing_keys: Vec<Key>,
    row: Option<usize>,
    /// The engine accepted the statement, and failed on a value.
    is_data_exception: bool,
    /// The mistakes that follow this one in the same text.
    later: Vec<Error>,
    cause: Option<Cause>,
}

#[derive(Clone)]
struct Cause(Arc<dyn std::error::Error + Send + Sync>);

// A cause is only ever read, so no panic can leave it half changed.
impl UnwindSafe for Cause {}
impl RefUnwindSafe for Cause {}

impl Error {
    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.details.kind
    }

    /// The cause, without place or hint.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let schema =
    ///     Schema::parse("@manual Bird \n bird : int32 \n @manual Song \n -> Bird \n song : int32")?;
    /// let error = schema.table("Brid").unwrap_err();
    /// assert_eq!(error.message(), "unknown table 'Brid'");
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn message(&self) -> &str {
        &self.details.message
    }

    /// The name of the table, attribute or function at fault.
    pub fn culprit(&self) -> Option<&str> {
        self.details.culprit.as_deref()
    }

    /// Where the fault was written.
    pub fn place(&self) -> Option<&Place> {
        let details = &self.details;
        details.place.as_ref().or(details.excerpt.as_ref())
    }

    /// A suggestion for how to correct the fault.
    pub fn hint(&self) -> Option<&str> {
        self.advice().map(|advice| advice.for_caller(self.details.caller))
    }

    /// This error, with any option that its hint names spelt for `caller` and not for Rust.
    ///
    /// ```
    /// # use relata::bindings::Caller;
    /// # use relata::{Expr, Schema};
    /// let schema = Schema::parse("@manual Bird\nbird : int32")?;
    /// let error = (Expr::table("Bird") & "bird = :id").heading(&schema).unwrap_err();
    /// assert!(error.to_string().contains(r#".bind("id", VALUE)"#));
    /// assert!(error.for_caller(Caller::CommandLine).to_string().contains("--bind id=VALUE"));
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[must_use]
    #[doc(hidden)]
    pub fn for_caller(mut self, caller: Caller) -> Self {
        self.details.caller = caller;
        self.details.later.iter_mut().for_each(|later| later.details.caller = caller);
        self
    }

    /// For [`ErrorKind::Coverage`], the locations that the filter variable lacks.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// // Bird 2 has no age.
    /// db.save(Age, [key! {bird: 1, value: 3}])?;
    /// let error = Bird.where_(Age.gt(2)).count(&db).unwrap_err();
    /// assert_eq!(error.missing_keys(), [key! {bird: 2}]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn missing_keys(&self) -> &[Key] {
        &self.details.missing_keys
    }

    /// For a refused insert or save, the index of the row at fault among those given, from 0.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// let rows = [key! {bird: 1, value: 3}, key! {bird: 2, value: "old"}];
    /// assert_eq!(db.save(Age, rows).unwrap_err().row(), Some(1));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn row(&self) -> Option<usize> {
        self.details.row
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let details = Box::new(Details {
            kind,
            message: message.into(),
            culprit: None,
            place: None,
            excerpt: None,
            hint: None,
            caller: Caller::default(),
            missing_keys: Vec::new(),
            row: None,
            is_data_exception: false,
            later: Vec::new(),
            cause: None,
        });
        Self { details }
    }

    /// The error "unknown `what` 'name'", with a hint that suggests one of the `known` names.
    pub(crate) fn unknown<S: AsRef<str>>(
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        let error = Self::new(ErrorKind::UnknownName, format!("unknown {what} '{name}'"));
        error.about(name).suggesting(name, &Vec::from_iter(known))
    }

    /// Adds a hint with the name in `known` that is nearest to `given`. If none is near, the hint
    /// lists them all.
    pub(crate) fn suggesting(self, given: &str, known: &[impl AsRef<str>]) -> Self {
        match nearest(given, known) {
            Some(near) => self.with_hint(format!("did you mean '{near}'?")),
            None if known.is_empty() => self,
            None => self.with_hint(format!("choose from {}", quoted_list(known))),
        }
    }

    /// Whether the hint offers a name that is nearly the one which was given.
    pub(crate) fn suggests_a_name(&self) -> bool {
        self.hint().is_some_and(|hint| hint.starts_with("did you"))
    }

    pub(crate) fn about(mut self, culprit: impl Into<String>) -> Self {
        self.details.culprit = Some(culprit.into());
        self
    }

    /// The hint, with its wording for each [`Caller`].
    pub(crate) fn advice(&self) -> Option<&Advice> {
        self.details.hint.as_ref()
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<Advice>) -> Self {
        self.details.hint = Some(hint.into());
        self
    }

    pub(crate) fn is_data_exception(&self) -> bool {
        self.details.is_data_exception
    }

    /// Says whether the engine failed on a value, as in an overflow, and not on the statement.
    pub(crate) fn data_exception(mut self, is_one: bool) -> Self {
        self.details.is_data_exception = is_one;
        self
    }

    /// Keeps `cause` as this error's [`source`](std::error::Error::source).
    pub(crate) fn caused_by(mut self, cause: Arc<dyn std::error::Error + Send + Sync>) -> Self {
        self.details.cause = Some(Cause(cause));
        self
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.details.kind = kind;
        self
    }

    pub(crate) fn with_missing_keys(mut self, keys: Vec<Key>) -> Self {
        self.details.missing_keys = keys;
        self
    }

    pub(crate) fn in_row(mut self, row: usize) -> Self {
        self.details.row = Some(row);
        self
    }

    pub(crate) fn without_row(mut self) -> Self {
        self.details.row = None;
        self
    }

    /// Puts `context` and a colon before the message.
    pub(crate) fn context(mut self, context: impl fmt::Display) -> Self {
        self.details.message = format!("{context}: {}", self.details.message);
        self
    }

    /// Says that the fault is in the attribute `name`.
    pub(crate) fn in_attribute(self, name: &str) -> Self {
        self.context(format_args!("attribute '{name}'")).about(name)
    }

    /// Sets the place. The first one set wins, since it is the innermost.
    pub(crate) fn at(mut self, place: &Place) -> Self {
        self.details.place.get_or_insert_with(|| place.clone());
        self
    }

    /// Underlines the bytes `span` of a string operand. The first one set wins.
    pub(crate) fn underline(mut self, text: &str, span: Range<usize>) -> Self {
        let excerpt = &mut self.details.excerpt;
        excerpt.get_or_insert_with(|| Place::in_text(&text.into(), span));
        self
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.details.cause.as_ref().map(|Cause(cause)| &**cause as _)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.details.fmt(f)
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_lines(f, &self.message)?;
        let is_foreign = matches!(self.caller, Caller::Python | Caller::Matlab);
        if let Some(place) = self.place.as_ref().filter(|place| !(is_foreign && place.is_in_rust()))
        {
            write!(f, "\n  at {place}")?;
        }
        if let Some(place) = self.excerpt.as_ref().or(self.place.as_ref()) {
            place.write_underlined(f)?;
        }
        if let Some(hint) = &self.hint {
            f.write_str("\n  hint: ")?;
            write_lines(f, hint.for_caller(self.caller))?;
        }
        for (listed, mistake) in (1..).zip(&self.later) {
            match listed {
                mistakes::MAX_LISTED => f.write_str("\nand more")?,
                _ => write!(f, "\n{mistake}")?,
            }
        }
        Ok(())
    }
}

/// Later lines are indented, so that quoted data cannot pass for a message of its own.
fn write_lines(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    for (index, line) in text.split('\n').enumerate() {
        let indent = if index == 0 { "" } else { "\n    " };
        write!(f, "{indent}{}", printable(line))?;
    }
    Ok(())
}

// `unwrap`, and a `main` that returns an error, both print `Debug`. Their readers want the message,
// not the fields.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(ErrorKind::Io, error.to_string()).caused_by(Arc::new(error))
    }
}
