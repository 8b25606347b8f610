//! [`Rows`], the result of a query, and its conversion to Rust values.

pub(crate) mod parquet;
mod table;

use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow::compute::concat_batches;
use arrow::datatypes::{Field, Schema, SchemaRef};
use serde::de::DeserializeOwned;
use serde::ser::{self, Serialize, SerializeSeq, Serializer};

use crate::error::{ErrorKind, Result};
use crate::expr::{Cond, Test};
use crate::schema::{Attribute, Heading};
use crate::value::arrays::{self, arrow_error};
use crate::value::records::{from_cell, from_row};
use crate::value::{Key, Name, Type};

/// Fetched rows: Arrow batches under a heading.
///
/// `Display` prints a table, with `*` before the attributes of the primary key. As a condition, it
/// stands for any of its rows.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// let rows = (Bird & "mass < 15").fetch(&db)?;
/// assert_eq!(rows.to_string(), "*bird  mass\n-----  ----\n    1  14.5\n(1 row)");
/// assert_eq!((Bird - &rows).count(&db)?, 2);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rows {
    heading: Heading,
    /// There is at least one batch, and all have the same schema.
    batches: Vec<RecordBatch>,
}

impl Rows {
    /// Gives an engine's batches the names and the canonical types of `heading`, by position.
    pub(crate) fn new(heading: Heading, batches: Vec<RecordBatch>) -> Result<Self> {
        let schema = arrow_schema(&heading, batches.first());
        let batches = batches.iter().map(|batch| conform(batch, &heading, &schema));
        let mut batches = batches.collect::<Result<Vec<_>>>()?;
        if batches.is_empty() {
            batches.push(RecordBatch::new_empty(schema));
        }
        Ok(Self { heading, batches })
    }

    /// The attributes and the primary key.
    pub fn heading(&self) -> &Heading {
        &self.heading
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The rows as Arrow batches. There is always one, so that an empty result has its schema.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let rows = Bird.fetch(&db)?;
    /// assert_eq!(rows.batches()[0].schema().field(1).name(), "mass");
    /// assert_eq!(rows.batches().iter().map(|batch| batch.num_rows()).sum::<usize>(), 3);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn batches(&self) -> &[RecordBatch] {
        &self.batches
    }

    /// Like [`batches`](Self::batches), but owned.
    pub fn into_batches(self) -> Vec<RecordBatch> {
        self.batches
    }

    /// The primary key of each row.
    ///
    /// # Errors
    ///
    /// If the engine gave a value that relata cannot hold, such as an infinite date.
    pub fn keys(&self) -> Result<Vec<Key>> {
        self.pick(self.heading.key().collect()).collect()
    }

    /// Each row, whole.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let rows = (Bird & "mass > 15").fetch(&db)?;
    /// assert_eq!(rows.rows()?, [key! {bird: 2, mass: 17.0}]);
    /// assert_eq!(rows.keys()?, [key! {bird: 2}]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`keys`](Self::keys).
    pub fn rows(&self) -> Result<Vec<Key>> {
        self.iter().collect()
    }

    /// The rows one at a time, each with all of its attributes.
    ///
    /// A row is an error if it holds what no [`Value`](crate::Value) can, such as a date past the
    /// year 262,000. `Rows` is not `IntoIterator`, since `insert(table, rows)` would be ambiguous.
    pub fn iter(&self) -> impl Iterator<Item = Result<Key>> {
        self.pick((0..self.heading.len()).collect())
    }

    /// Each row as a `T`: a struct or a map takes attributes by name, and a tuple by position.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let birds: Vec<(i32, Option<f64>)> = (Bird & Top::all()).fetch(&db)?.deserialize()?;
    /// assert_eq!(birds, [(1, Some(14.5)), (2, Some(17.0)), (3, None)]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a value does not fit its field, or a field has no attribute. The error names it.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<Vec<T>> {
        let types = self.types();
        self.map(|batch, row| from_row(batch, row, &types))
    }

    /// The values of one attribute.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let rows = (Bird & Top::all()).fetch(&db)?;
    /// assert_eq!(rows.column::<Option<f64>>("mass")?, [Some(14.5), Some(17.0), None]);
    /// assert!(rows.column::<f64>("mass").is_err());
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such attribute, or a value is no `T`. Use an `Option` where there are NULLs.
    pub fn column<T: DeserializeOwned>(&self, name: &str) -> Result<Vec<T>> {
        let (types, column) = (self.types(), self.heading.require(name)?);
        self.map(|batch, row| from_cell(batch, row, &types, column))
    }

    fn types(&self) -> Vec<&Type> {
        self.heading.attributes().iter().map(Attribute::data_type).collect()
    }

    fn map<T>(&self, mut read: impl FnMut(&RecordBatch, usize) -> Result<T>) -> Result<Vec<T>> {
        let mut all = Vec::with_capacity(self.len());
        for batch in &self.batches {
            for row in 0..batch.num_rows() {
                all.push(read(batch, row)?);
            }
        }
        Ok(all)
    }

    fn pick(&self, columns: Vec<usize>) -> impl Iterator<Item = Result<Key>> {
        let names: Arc<[Name]> = columns.iter().map(|&at| self.heading[at].name.clone()).collect();
        let rows =
            self.batches.iter().flat_map(|batch| (0..batch.num_rows()).map(move |n| (batch, n)));
        rows.map(move |(batch, row)| {
            let values = columns.iter().map(|&at| {
                let attribute = &self.heading[at];
                arrays::value_at(batch.column(at), row, &attribute.ty)
                    .map_err(|error| error.in_attribute(attribute.name()))
            });
            let values = values.collect::<Result<_>>()?;
            Ok(Key { names: Arc::clone(&names), values, fetched: true })
        })
    }
}

/// The Arrow schema of `heading`. An attribute of unknown type keeps the type that the engine gave
/// it in `sample`.
fn arrow_schema(heading: &Heading, sample: Option<&RecordBatch>) -> SchemaRef {
    let fields = heading.attributes().iter().enumerate().map(|(position, attribute)| {
        let data_type = match sample.and_then(|batch| batch.columns().get(position)) {
            Some(column) if attribute.ty == Type::Unknown => column.data_type().clone(),
            _ => attribute.ty.arrow(),
        };
        Field::new(attribute.name(), data_type, true)
    });
    Arc::new(Schema::new(fields.collect::<Vec<_>>()))
}

fn conform(batch: &RecordBatch, heading: &Heading, schema: &SchemaRef) -> Result<RecordBatch> {
    let columns = heading.attributes().iter().zip(batch.columns()).map(|(attribute, column)| {
        if *column.data_type() == attribute.ty.arrow() {
            return Ok(Arc::clone(column));
        }
        arrays::fit(column, &attribute.ty)
            .map_err(|(_, error)| error.in_attribute(attribute.name()).with_kind(ErrorKind::Engine))
    });
    let columns = columns.collect::<Result<Vec<ArrayRef>>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    RecordBatch::try_new_with_options(Arc::clone(schema), columns, &options).map_err(arrow_error)
}

impl From<&Rows> for Cond {
    fn from(rows: &Rows) -> Self {
        Self::new(match concat_batches(rows.batches[0].schema_ref(), &rows.batches) {
            Ok(rows) => Test::Batch { rows, fetched: true },
            Err(error) => Test::Invalid(arrow_error(error)),
        })
    }
}

impl From<Rows> for Cond {
    fn from(rows: Rows) -> Self {
        Self::from(&rows)
    }
}

/// Serializes as a sequence of maps, one for each row.
impl Serialize for Rows {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut rows = serializer.serialize_seq(Some(self.len()))?;
        for row in self.iter() {
            rows.serialize_element(&row.map_err(ser::Error::custom)?)?;
        }
        rows.end()
    }
}
