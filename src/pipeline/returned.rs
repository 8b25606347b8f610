//! Converts what the closure of a step returns into checked rows of the step's outputs.

use serde::Serialize;
use smallvec::SmallVec;

use super::Location;
use super::output::{Origin, Output};
use crate::database::BatchConverter;
use crate::error::{Error, ErrorKind, Result, quoted_list};
use crate::value::records::{Elements, Shape, each_element, to_shape};
use crate::value::{Key, Value};

/// The results of one location, checked against their attributes.
#[derive(Default)]
pub(super) struct Returned {
    /// The returned values of every row of every output, one after another.
    values: Vec<Value>,
    /// For each output, where its values start and how many rows it has.
    spans: SmallVec<[(usize, usize); 1]>,
    /// What the watched files were like, as members of a JSON object.
    pub(super) files: Vec<String>,
}

impl Returned {
    /// Converts and checks what the closure returned. `converters` has an entry for each of `outputs`.
    pub(super) fn new(
        returned: &impl Serialize,
        outputs: &[Output],
        converters: &[BatchConverter],
        at: &Location<'_>,
    ) -> Result<Self> {
        let mut collector = OutputCollector { outputs, converters, at, results: Self::default() };
        match outputs {
            [_] => collector.element(returned)?,
            _ => each_element(returned, OutputCollector::EXPECTED, &mut collector)?,
        }
        if collector.results.spans.len() < outputs.len() {
            return Err(Error::new(ErrorKind::Value, OutputCollector::EXPECTED));
        }
        Ok(collector.results)
    }

    /// Like [`new`](Self::new), for the rows of each output. It is `None` if any is refused.
    pub(super) fn of_rows(
        all: Vec<Vec<Key>>,
        outputs: &[Output],
        converters: &[BatchConverter],
        at: &Location<'_>,
    ) -> Option<Self> {
        let mut results = Self::default();
        for ((rows, output), converter) in all.into_iter().zip(outputs).zip(converters) {
            if !output.many && rows.len() != 1 {
                return None;
            }
            results.spans.push((results.values.len(), rows.len()));
            let mut collector =
                RowCollector { output, converter, at, values: &mut results.values, rows: 0 };
            rows.into_iter().try_for_each(|row| collector.record(row)).ok()?;
        }
        Some(results)
    }

    /// The rows for the output at `index`, each as the `width` values that the closure returned.
    pub(super) fn rows(
        &self,
        index: usize,
        width: usize,
    ) -> impl ExactSizeIterator<Item = &[Value]> {
        let (start, rows) = self.spans[index];
        (0..rows).map(move |row| &self.values[start + row * width..][..width])
    }

    /// Estimates the memory that the results take.
    pub(super) fn bytes(&self) -> usize {
        self.values.iter().map(Value::bytes).sum()
    }
}

/// Collects what the closure returned for each output in turn.
struct OutputCollector<'a> {
    outputs: &'a [Output],
    converters: &'a [BatchConverter],
    at: &'a Location<'a>,
    results: Returned,
}

impl OutputCollector<'_> {
    const EXPECTED: &'static str =
        "the closure must return a tuple with an element for each output";
}

impl Elements for OutputCollector<'_> {
    fn element<T: Serialize + ?Sized>(&mut self, returned: &T) -> Result<()> {
        let index = self.results.spans.len();
        let Some((output, converter)) = self.outputs.get(index).zip(self.converters.get(index))
        else {
            return Err(Error::new(ErrorKind::Value, Self::EXPECTED));
        };
        let (start, values) = (self.results.values.len(), &mut self.results.values);
        let mut collector = RowCollector { output, converter, at: self.at, values, rows: 0 };
        let filled = match output.many {
            true => each_element(returned, "it takes a list of rows", &mut collector),
            false => collector.element(returned),
        };
        filled.map_err(|error| error.context(format!("output '{}'", output.table.name)))?;
        self.results.spans.push((start, collector.rows));
        Ok(())
    }
}

/// Collects the rows of one output.
struct RowCollector<'a> {
    output: &'a Output,
    converter: &'a BatchConverter,
    at: &'a Location<'a>,
    values: &'a mut Vec<Value>,
    rows: usize,
}

impl Elements for RowCollector<'_> {
    fn element<T: Serialize + ?Sized>(&mut self, row: &T) -> Result<()> {
        self.rows += 1;
        match (to_shape(row)?, &self.output.open[..]) {
            (Shape::Record(record), _) => self.record(record),
            (Shape::Value(Value::Null), []) => Ok(()),
            (Shape::Value(value), &[only]) => {
                self.converter.fit(only, value).map(|value| self.values.push(value))
            }
            (Shape::Value(value), open) => {
                let names = open.iter().map(|&at| self.output.table.heading[at].name());
                let wanted = match open {
                    [] => "()".to_owned(),
                    _ => format!("a struct or a map with {}", quoted_list(names)),
                };
                let message = format!("a row must be {wanted}, but this is {}", value.brief());
                Err(Error::new(ErrorKind::Value, message))
            }
        }
    }
}

impl RowCollector<'_> {
    fn record(&mut self, Key { names, values, .. }: Key) -> Result<()> {
        let Output { table, origins, parameters, open, .. } = self.output;
        let mut given: SmallVec<[Option<Value>; 4]> = smallvec::smallvec![None; open.len()];
        for (name, value) in names.iter().zip(values) {
            let position = table.heading.require(name)?;
            let value = self.converter.fit(position, value)?;
            match origins[position] {
                Origin::Returned(index) => given[index] = Some(value),
                Origin::Location(own) => agrees(name, &value, &self.at.key_value(own)?)?,
                Origin::Parameter(index) => agrees(name, &value, &parameters[index].1)?,
                // A returned row number is ignored and rows are numbered in the order given, so
                // that a closure can pass on a subset of an input's rows.
                Origin::RowNumber => {}
            }
        }
        for (value, &position) in given.into_iter().zip(open) {
            self.values.push(value.map_or_else(|| self.converter.default(position).cloned(), Ok)?);
        }
        Ok(())
    }
}

fn agrees(name: &str, given: &Value, settled: &Value) -> Result<()> {
    if given == settled {
        return Ok(());
    }
    let message =
        format!("a row has {} for '{name}', which is {} here", given.brief(), settled.brief());
    Err(Error::new(ErrorKind::Value, message).about(name))
}
