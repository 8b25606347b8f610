//! Turns what a caller gives into the columns of a table: matched by name, checked and completed.

use std::sync::{Arc, OnceLock};

use arrow::array::{Array, ArrayRef, RecordBatch};
use chrono::NaiveDateTime;

use super::WriteOptions;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Attribute, DefaultValue, Table};
use crate::value::{Key, Name, Value, arrays};

/// For each attribute of the table, its position among the names that were given.
type InputPositions = Vec<Option<usize>>;

/// Converts rows to the columns of one table. An error holds the index of its row among the rows of
/// that call.
pub(crate) struct BatchConverter {
    table: Arc<Table>,
    ignore_unknown: bool,
    /// What each attribute gets when it is left out; `None` if it is required.
    defaults: Vec<Option<Value>>,
    /// If stored rows are to be replaced, which attributes the first row gave.
    given: Option<OnceLock<Vec<bool>>>,
}

impl BatchConverter {
    pub(super) fn new(table: &Arc<Table>, options: &WriteOptions, now: NaiveDateTime) -> Self {
        let default = |position: usize| match &table.columns[position].default {
            _ if table.is_numbered(position) => Some(Value::Null),
            Some(DefaultValue::Value(value)) => Some(value.clone()),
            Some(DefaultValue::CurrentTimestamp) => Some(Value::DateTime(now)),
            // A stored row may yet supply it.
            _ if options.replace && !table.heading[position].in_key => Some(Value::Null),
            _ => table.heading[position].nullable.then_some(Value::Null),
        };
        let defaults = (0..table.heading.len()).map(default).collect();
        let given = options.replace.then(OnceLock::new);
        Self { table: Arc::clone(table), ignore_unknown: options.ignore_unknown, defaults, given }
    }

    /// If stored rows are to be replaced, the secondary attributes that the rows gave, and then
    /// those that they left out.
    pub(super) fn given_and_left_out(&self) -> Option<(Vec<usize>, Vec<usize>)> {
        let given = self.given.as_ref()?.get()?;
        Some((self.table.key_len()..given.len()).partition(|&position| given[position]))
    }

    /// A converter with the default options, for rows that are checked one by one and staged later.
    pub(crate) fn of(table: &Arc<Table>) -> Self {
        Self::new(table, &WriteOptions::new(), super::now())
    }

    pub(super) fn batch(&self, batch: &RecordBatch) -> Result<Vec<ArrayRef>> {
        let fields = batch.schema_ref().fields().iter();
        let inputs = self.inputs(fields.map(|field| field.name().as_str()))?;
        let column = |(position, input): (usize, Option<usize>)| {
            let Attribute { name, ty, .. } = &self.table.heading[position];
            let Some(input) = input else {
                let default = self.default(position)?;
                return arrays::build(std::iter::repeat_n(default, batch.num_rows()), ty);
            };
            let column = arrays::fit(batch.column(input), ty)
                .map_err(|(row, error)| error.in_attribute(name).in_row(row))?;
            if !self.table.takes_null(position)
                && column.null_count() > 0
                && let Some(row) = (0..column.len()).find(|&row| column.is_null(row))
            {
                return Err(null_refused(&self.table, position).in_row(row));
            }
            Ok(column)
        };
        inputs.into_iter().enumerate().map(column).collect()
    }

    /// Converts records to columns. Each record may name different attributes.
    pub(super) fn records(&self, records: Vec<Key>) -> Result<Vec<ArrayRef>> {
        self.leading_columns(records, self.table.heading.len())
    }

    /// Converts the keys of tabular records that have no rows.
    pub(super) fn empty_records(&self, keys: Vec<Key>) -> Result<Vec<ArrayRef>> {
        self.leading_columns(keys, self.table.record_key_len())
    }

    /// The first `width` attributes from `records`, and NULL for the rest.
    fn leading_columns(&self, records: Vec<Key>, width: usize) -> Result<Vec<ArrayRef>> {
        let mut columns = vec![Vec::new(); self.table.heading.len()];
        let mut layout: Option<(Arc<[Name]>, InputPositions)> = None;
        for (row, Key { names, mut values, .. }) in records.into_iter().enumerate() {
            let known =
                layout.take().filter(|(last, _)| Arc::ptr_eq(last, &names) || *last == names);
            let inputs = match known {
                Some((_, inputs)) => inputs,
                None => self.leading_inputs(&names, width).map_err(|error| error.in_row(row))?,
            };
            for (position, (column, input)) in columns.iter_mut().zip(&inputs).enumerate() {
                let value = match *input {
                    Some(input) => {
                        self.fit(position, std::mem::replace(&mut values[input], Value::Null))
                    }
                    None if position < width => self.default(position).cloned(),
                    None => Ok(Value::Null),
                };
                column.push(value.map_err(|error| error.in_row(row))?);
            }
            layout = Some((names, inputs));
        }
        let typed = columns.iter().zip(self.table.heading.attributes());
        typed.map(|(values, attribute)| arrays::build(values.iter(), &attribute.ty)).collect()
    }

    fn leading_inputs(&self, names: &[Name], width: usize) -> Result<InputPositions> {
        let inputs = self.inputs(names.iter().map(AsRef::as_ref))?;
        match inputs[width..].iter().flatten().next() {
            Some(&surplus) => {
                let message = format!("a record with no rows has no '{}'", names[surplus]);
                Err(Error::new(ErrorKind::Value, message).about(&*names[surplus]))
            }
            None => Ok(inputs),
        }
    }

    fn inputs<'a>(&self, names: impl Iterator<Item = &'a str>) -> Result<InputPositions> {
        let heading = &self.table.heading;
        let mut inputs = vec![None; heading.len()];
        for (input, name) in names.enumerate() {
            if self.ignore_unknown && heading.position(name).is_none() {
                continue;
            }
            if inputs[heading.require(name)?].replace(input).is_some() {
                let message = format!("attribute '{name}' is given twice");
                return Err(Error::new(ErrorKind::Ambiguous, message).about(name));
            }
        }
        if let Some(given) = &self.given {
            let first = given.get_or_init(|| inputs.iter().map(Option::is_some).collect());
            let differs = |&at: &usize| first[at] != inputs[at].is_some();
            if let Some(position) = (self.table.key_len()..heading.len()).find(differs) {
                let name = heading[position].name();
                let message = format!("to replace rows, all or none of them must give '{name}'");
                return Err(Error::new(ErrorKind::Value, message).about(name));
            }
        }
        Ok(inputs)
    }

    pub(crate) fn fit(&self, position: usize, value: Value) -> Result<Value> {
        if value.is_null() && self.table.takes_null(position) {
            return Ok(value);
        }
        fit(&self.table, position, value)
    }

    pub(crate) fn default(&self, position: usize) -> Result<&Value> {
        self.defaults[position].as_ref().ok_or_else(|| {
            let name = self.table.heading[position].name();
            let message = format!("attribute '{name}' is missing, and has no default");
            Error::new(ErrorKind::Value, message).about(name)
        })
    }
}

/// Converts `value` to the type of the attribute at `position`.
pub(super) fn fit(table: &Table, position: usize, value: Value) -> Result<Value> {
    let attribute = &table.heading[position];
    if value.is_null() && !attribute.nullable {
        return Err(null_refused(table, position));
    }
    value.fit(&attribute.ty).map_err(|error| error.in_attribute(attribute.name()))
}

pub(super) fn null_refused(table: &Table, position: usize) -> Error {
    let name = table.heading[position].name();
    let error =
        Error::new(ErrorKind::Value, format!("attribute '{name}' cannot be NULL")).about(name);
    match table.columns[position].default {
        Some(_) => error.with_hint("leave it out to get its default"),
        None => error,
    }
}
