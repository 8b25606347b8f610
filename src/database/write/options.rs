//! The options of an insert or a save, and the report of what it wrote.

use std::ops::Range;

use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Schema, Table};

/// The run that a save goes to unless another is named.
pub(crate) const DEFAULT_RUN: &str = "default";

/// Options for inserting and saving.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// let rows = [key! {bird: 4, observer: "Ada"}];
/// assert!(db.insert(Bird, &rows).is_err());
/// let report = db.insert_with(Bird, &rows, &WriteOptions::new().ignore_unknown())?;
/// assert_eq!(report.written(), 1);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WriteOptions {
    pub(crate) run: Option<String>,
    pub(crate) skip_duplicates: bool,
    pub(crate) replace: bool,
    pub(crate) ignore_unknown: bool,
}

impl WriteOptions {
    /// The default options, which save to the run `default`, and refuse duplicates and unknown
    /// attributes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Saves to the run of this name. For variables only.
    pub fn run(self, name: impl Into<String>) -> Self {
        Self { run: Some(name.into()), ..self }
    }

    /// Skips a row whose primary key is stored, or came in an earlier row. Every other fault is
    /// still refused. Not for variables, where a key that exists gets a new version.
    pub fn skip_duplicates(self) -> Self {
        Self { skip_duplicates: true, ..self }
    }

    /// Updates a row whose primary key is stored, and touches nothing that depends on it. Such a
    /// row keeps the attributes that are left out, so all rows must give the same ones. Not for
    /// variables, where a key that exists gets a new version.
    pub fn replace(self) -> Self {
        Self { replace: true, ..self }
    }

    /// Leaves out the attributes that the table does not have.
    pub fn ignore_unknown(self) -> Self {
        Self { ignore_unknown: true, ..self }
    }

    pub(crate) fn check(&self, table: &Table, schema: &Schema) -> Result<()> {
        let refuse = |fault: String| Err(Error::new(ErrorKind::Operand, fault).about(&*table.name));
        if self.replace && self.skip_duplicates {
            return refuse("a row whose key exists cannot be both replaced and skipped".into());
        }
        if !table.is_variable() {
            return match self.run {
                Some(_) => {
                    refuse(format!("only variables have runs, and '{}' is none", table.name))
                }
                None => Ok(()),
            };
        }
        if self.skip_duplicates {
            return refuse(
                "a variable has no duplicates to skip: a record gets a new version".into(),
            );
        }
        if self.replace {
            return refuse("a variable is never overwritten: a record gets a new version".into());
        }
        let run = self.run_name();
        check_run_name(run)?;
        if schema.chain(run).is_some() {
            let error = Error::new(ErrorKind::Operand, format!("'{run}' is a chain, not a run"));
            return Err(error.about(run).with_hint("save to one of its runs"));
        }
        Ok(())
    }

    pub(super) fn run_name(&self) -> &str {
        self.run.as_deref().unwrap_or(DEFAULT_RUN)
    }
}

/// What an insert or a save did.
///
/// ```
/// # use relata::prelude::*;
/// # let db = Database::open(":memory:")?;
/// db.declare("@manual Nest\nnest : int32 auto_increment\n---\neggs : int32")?;
/// let report = db.insert("Nest", [key! {eggs: 4}, key! {eggs: 5}])?;
/// assert_eq!((report.written(), report.generated()), (2, 1..3));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WriteReport {
    pub(super) written: u64,
    pub(super) skipped: u64,
    pub(super) replaced: u64,
    pub(super) generated: Range<u64>,
}

impl WriteReport {
    /// How many rows were inserted, or how many records got a new version.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// How many rows were skipped as duplicates, or how many records were unchanged.
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// How many stored rows were updated under [`WriteOptions::replace`].
    pub fn replaced(&self) -> u64 {
        self.replaced
    }

    /// The numbers that `auto_increment` gave, in order, to the rows that came without one.
    pub fn generated(&self) -> Range<u64> {
        self.generated.clone()
    }
}

/// Refuses a name that no run or chain can have.
pub(crate) fn check_run_name(name: &str) -> Result<()> {
    if name.is_empty() || name.contains(char::is_control) {
        let message = "the name of a run or chain cannot be empty or hold a control character";
        return Err(Error::new(ErrorKind::Value, message).about(name));
    }
    Ok(())
}
