//! `Location`, through which the closure of a step reads its key and its inputs.

use std::fmt;
use std::ops::Range;

use arrow::array::RecordBatch;
use serde::de::DeserializeOwned;

use super::StepInput;
use super::job::{Job, Slot};
use super::loaded::{Chunk, Loaded};
use super::step::ArgumentKind;
use crate::error::{Error, ErrorKind, Result, count_of};
use crate::rows::Rows;
use crate::schema::Heading;
use crate::value::records::from_value;
use crate::value::{Key, Type, Value, arrays};

/// One location of a [`Step`](crate::Step), with its inputs loaded. An input's rows come in the
/// order of their primary key.
///
/// Each method that takes a name fails if the step has no such input, or if the input does not fit
/// `T`.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Trial, Signal, Peak);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
/// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
/// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
/// db.save(Signal, [key! {trial: 1, value: 4}, key! {trial: 2, value: 6}])?;
/// let step = Trial.for_each("peak").input("signal", Signal).output(Peak);
/// let mut seen = Vec::new();
/// step.run(&db, |at| {
///     seen.push(format!("{} has {}", at.key()?, at.value::<i32>("signal")?));
///     Ok(0)
/// })?;
/// assert_eq!(seen, ["{trial: 1} has 4", "{trial: 2} has 6"]);
/// # Ok::<(), relata::Error>(())
/// ```
pub struct Location<'a> {
    job: &'a Job<'a>,
    chunk: &'a Chunk,
    index: usize,
}

/// An input in the form that suits it, for a language that does not say which type it wants. The
/// form follows from the schema, and so is the same at every location.
#[derive(Clone, Debug)]
pub enum Given {
    /// A constant, a path, or the value of an input that has at most one row. It is NULL for none.
    /// The type is that of the input's attribute, or else unknown.
    Value(Value, Type),
    /// The only row of an input that has several values.
    Row(Rows),
    /// The value in each row of an input that can have several rows, as their only attribute.
    Column(Rows),
    /// The rows of any other input.
    Rows(Rows),
}

impl<'a> Location<'a> {
    pub(super) fn new(job: &'a Job<'a>, chunk: &'a Chunk, index: usize) -> Self {
        Self { job, chunk, index }
    }

    /// The location's key.
    ///
    /// # Errors
    ///
    /// If it has a value that relata cannot hold, such as an infinite date.
    pub fn key(&self) -> Result<Key> {
        self.chunk.pending.key(self.job.key(), self.index)
    }

    /// A constant, a path, or the value in an input's only row: its attribute `value`, or else its
    /// only one outside the key. An optional input with no rows is `None`.
    ///
    /// # Errors
    ///
    /// If the input has several rows here, or several attributes that could be meant.
    pub fn value<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.read(name, |slot| match slot {
            Slot::Constant(value) => from_value(value.clone()),
            Slot::Path(path) => from_value(path.fill(|at| self.key_value(at))?.into()),
            Slot::InputPlan(_) => match self.rows_of(slot)? {
                (_, rows) if rows.is_empty() => from_value(Value::Null).map_err(|_| not_one(0)),
                (loaded, rows) => loaded.value(only(rows)?),
            },
        })
    }

    /// The [`value`](Self::value) in each row of an input.
    ///
    /// # Errors
    ///
    /// If the input has several attributes that could be meant.
    pub fn values<T: DeserializeOwned>(&self, name: &str) -> Result<Vec<T>> {
        self.each(name, Loaded::value)
    }

    /// An input's only row: a struct or a map takes attributes by name, and a tuple by position.
    ///
    /// # Errors
    ///
    /// Unless the input has exactly one row here.
    pub fn row<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.read(name, |slot| {
            let (loaded, rows) = self.rows_of(slot)?;
            loaded.row(only(rows)?)
        })
    }

    /// Each [`row`](Self::row) of an input.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// db.save(Signal, [key! {trial: 1, value: 4}, key! {trial: 2, value: 6}])?;
    /// let step = Trial.for_each("peak").input("all", StepInput::new(Signal).whole());
    /// step.output(Peak).run(&db, |at| {
    ///     assert_eq!(at.rows::<(i32, i32)>("all")?, [(1, 4), (2, 6)]);
    ///     Ok(0)
    /// })?;
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the input is a constant or a path.
    pub fn rows<T: DeserializeOwned>(&self, name: &str) -> Result<Vec<T>> {
        self.each(name, Loaded::row)
    }

    /// The rows of an input as Arrow, without a copy.
    ///
    /// # Errors
    ///
    /// If the input is a constant or a path.
    pub fn batch(&self, name: &str) -> Result<RecordBatch> {
        self.read(name, |slot| self.rows_of(slot).map(|(loaded, rows)| loaded.slice(rows)))
    }

    /// An input in the form that suits it.
    ///
    /// # Errors
    ///
    /// If it has a value that relata cannot hold, such as an infinite date.
    #[doc(hidden)]
    pub fn given(&self, name: &str) -> Result<Given> {
        self.read(name, |slot| {
            let feed = match slot {
                Slot::Constant(value) => return Ok(Given::Value(value.clone(), Type::Unknown)),
                Slot::Path(path) => {
                    return Ok(Given::Value(
                        path.fill(|at| self.key_value(at))?.into(),
                        Type::Unknown,
                    ));
                }
                &Slot::InputPlan(feed) => &self.job.feeds[feed],
            };
            let ((loaded, rows), step) = (self.rows_of(slot)?, &self.job.step);
            let input = step.arguments.iter().find_map(|argument| match &argument.given {
                ArgumentKind::Rows(input) if argument.name == name => Some(input),
                _ => None,
            });
            let is_settled = |name: &str| {
                feed.on.iter().any(|it| it == name) || input.is_some_and(|it| it.fixes(name))
            };
            let (heading, batch) = (&loaded.heading, loaded.slice(rows.clone()));
            let secondary = heading.len() - heading.key().count();
            let value = loaded
                .value
                .filter(|_| secondary == 1 && !input.is_some_and(StepInput::has_several_columns));
            let first = |at: usize| arrays::value_at(batch.column(at), 0, &heading[at].ty);
            Ok(match (heading.primary_key().all(is_settled), value) {
                (true, _) if rows.is_empty() => Given::Value(Value::Null, Type::Unknown),
                (true, Some(at)) => Given::Value(first(at)?, heading[at].ty.clone()),
                (true, None) => Given::Row(Rows::new(heading.clone(), vec![batch])?),
                (false, Some(at)) => {
                    let column = batch.project(&[at]).map_err(arrays::arrow_error)?;
                    Given::Column(Rows::new(Heading::new([heading[at].clone()]), vec![column])?)
                }
                (false, None) => Given::Rows(Rows::new(heading.clone(), vec![batch])?),
            })
        })
    }

    pub(super) fn key_value(&self, position: usize) -> Result<Value> {
        let column = self.chunk.pending.keys.column(position);
        arrays::value_at(column, self.index, &self.job.key()[position].ty)
    }

    fn each<T>(&self, name: &str, read: impl Fn(&Loaded, usize) -> Result<T>) -> Result<Vec<T>> {
        self.read(name, |slot| {
            let (loaded, rows) = self.rows_of(slot)?;
            rows.map(|row| read(loaded, row)).collect()
        })
    }

    fn read<T>(&self, name: &str, read: impl FnOnce(&Slot) -> Result<T>) -> Result<T> {
        let slots = &self.job.slots;
        match slots.iter().find(|(own, _)| own == name) {
            Some((_, slot)) => read(slot).map_err(|error| error.context(format!("input '{name}'"))),
            None => Err(Error::unknown("input", name, slots.iter().map(|(own, _)| own))),
        }
    }

    fn rows_of(&self, slot: &Slot) -> Result<(&Loaded, Range<usize>)> {
        let &Slot::InputPlan(feed) = slot else {
            return Err(Error::new(ErrorKind::Type, "it has no rows, so read it with `value`"));
        };
        let loaded = &self.chunk.inputs[feed];
        Ok((loaded, loaded.group(self.index).rows.clone()))
    }
}

fn only(rows: Range<usize>) -> Result<usize> {
    if rows.len() == 1 { Ok(rows.start) } else { Err(not_one(rows.len())) }
}

fn not_one(rows: usize) -> Error {
    let message = format!("it has {} here, not one", count_of(rows as u64, "row"));
    Error::new(ErrorKind::RowCount, message).with_hint("read it with `values` or `rows`")
}

impl fmt::Debug for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Location").field(&self.key().unwrap_or_default()).finish()
    }
}
