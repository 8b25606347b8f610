//! An expression that is checked and compiled once, and run many times.

mod compiled;

use std::fmt;
use std::sync::{Arc, Mutex};

use serde::de::DeserializeOwned;

use self::compiled::{Compiled, Form};
use crate::database::Source;
use crate::database::connection::lock;
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::expr::Expr;
use crate::rows::Rows;
use crate::value::Key;

/// An expression that is ready to run with values for its `:name` placeholders.
///
/// Every result and every error is the same as for the expression with those values
/// [bound](Expr::bind). A `Prepared` can be shared between threads, and is compiled again when the
/// schema has changed.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// let by_number = (Bird & "bird = :number").prepare(&db)?;
/// for (number, mass) in [(1, 14.5), (2, 17.0)] {
///     let found: (i32, f64) = by_number.fetch_one_as(&db, &key! {number: number})?;
///     assert_eq!(found, (number, mass));
/// }
/// # Ok::<(), relata::Error>(())
/// ```
pub struct Prepared {
    expr: Expr,
    compiled: Mutex<Arc<Compiled>>,
}

impl Expr {
    /// Checks and compiles the expression once, leaving its `:name` placeholders to be filled in on
    /// each run.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let heavier = (Bird & "mass > :least").prepare(&db)?;
    /// assert_eq!(heavier.count(&db, &key! {least: 10})?, 2);
    /// assert_eq!(heavier.count(&db, &key! {least: 15})?, 1);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the expression does not suit the schema. A fault that depends on a value is found when
    /// it is run.
    pub fn prepare(&self, source: &impl Source) -> Result<Prepared> {
        let compiled =
            source.as_source_ref().with_session(self, |session| Compiled::new(self, session))?;
        Ok(Prepared { expr: self.clone(), compiled: Mutex::new(Arc::new(compiled)) })
    }
}

impl Prepared {
    /// Fetches all the rows.
    ///
    /// # Errors
    ///
    /// As for [`Expr::fetch`], and if a placeholder's value is missing or of the wrong type, or a
    /// value has no placeholder.
    pub fn fetch(&self, source: &impl Source, values: &Key) -> Result<Rows> {
        self.run(source, Form::Rows, values)
    }

    /// Fetches each row as a `T`.
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch), and if a row does not fit `T`.
    pub fn fetch_as<T: DeserializeOwned>(
        &self,
        source: &impl Source,
        values: &Key,
    ) -> Result<Vec<T>> {
        self.fetch(source, values)?.deserialize()
    }

    /// Fetches the only row.
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch), and unless there is exactly one row.
    pub fn fetch_one(&self, source: &impl Source, values: &Key) -> Result<Key> {
        self.expr.only(self.run(source, Form::FirstTwo, values)?.rows()?)
    }

    /// Fetches the only row as a `T`.
    ///
    /// # Errors
    ///
    /// As for [`fetch_one`](Self::fetch_one), and if the row does not fit `T`.
    pub fn fetch_one_as<T: DeserializeOwned>(
        &self,
        source: &impl Source,
        values: &Key,
    ) -> Result<T> {
        self.expr.only(self.run(source, Form::FirstTwo, values)?.deserialize()?)
    }

    /// Counts the rows.
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch).
    pub fn count(&self, source: &impl Source, values: &Key) -> Result<u64> {
        let (count,) = self.expr.only(self.run(source, Form::Count, values)?.deserialize()?)?;
        Ok(count)
    }

    /// Whether there is any row.
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch).
    pub fn exists(&self, source: &impl Source, values: &Key) -> Result<bool> {
        Ok(!self.run(source, Form::AnyRow, values)?.is_empty())
    }

    /// The expression with these values bound, to stream, export or build on.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let heavier = (Bird & "mass > :least").prepare(&db)?;
    /// assert_eq!(heavier.bind(&key! {least: 15}).column::<i32>(&db, "bird")?, [2]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn bind(&self, values: &Key) -> Expr {
        values.iter().fold(self.expr.clone(), |expr, (name, value)| expr.bind(name, value.clone()))
    }

    fn run(&self, source: &impl Source, form: Form, values: &Key) -> Result<Rows> {
        let prepared = |session: &mut Session| {
            // If compiling fails for the current schema, running the bound expression reports the
            // error.
            let compiled = self.compiled_for(session).ok();
            compiled.and_then(|compiled| compiled.run(session, form, values)).transpose()
        };
        match source.as_source_ref().with_session(&self.expr, prepared)? {
            Some(rows) => Ok(rows),
            None => self.bind(values).run(source, |session, plan| session.rows(&form.of(plan))),
        }
    }

    fn compiled_for(&self, session: &Session) -> Result<Arc<Compiled>> {
        let mut compiled = lock(&self.compiled);
        if !compiled.suits(session) {
            *compiled = Arc::new(Compiled::new(&self.expr, session)?);
        }
        Ok(Arc::clone(&compiled))
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Prepared").field(&self.expr).finish()
    }
}
