//! Turning what a closure returns into rows of its outputs.

use std::sync::Arc;

use serde::Serialize;
use smallvec::SmallVec;

use super::Location;
use crate::database::Shaper;
use crate::error::{Error, ErrorKind, Result, quoted_list};
use crate::schema::{Heading, Role, Table, Tier};
use crate::value::records::{Elements, Shape, each_element, to_shape};
use crate::value::{Key, Value};

/// A table that a step fills, and where each of its attributes comes from.
pub(super) struct Output {
    pub(super) table: Arc<Table>,
    pub(super) sources: Vec<Source>,
    /// Key attributes that come from constants or defaults, by position.
    pub(super) parameters: Vec<(usize, Value)>,
    /// The attributes that the closure gives.
    pub(super) open: Vec<usize>,
    /// A location has a list of rows.
    many: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    /// By position in the location's key, in `parameters` and in `open`.
    Location(usize),
    Parameter(usize),
    Returned(usize),
    RowNumber,
}

/// The results of one location, checked against their attributes.
#[derive(Default)]
pub(super) struct Produce {
    /// The open attributes of each row of each output, end to end.
    values: Vec<Value>,
    /// For each output, where its values start and how many rows it has.
    spans: SmallVec<[(usize, usize); 1]>,
}

impl Output {
    pub(super) fn new<'a>(
        table: &Arc<Table>,
        location: &Heading,
        constant: impl Fn(&str) -> Option<&'a Value>,
    ) -> Result<Self> {
        check_holds_location(table, location)?;
        let shaper = Shaper::of(table);
        let (mut sources, mut parameters, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for (position, attribute) in table.heading.attributes().iter().enumerate() {
            let name = attribute.name();
            sources.push(if let Some(own) = location.position(name) {
                Source::Location(own)
            } else if table.is_row_number(position) {
                Source::RowNumber
            } else if attribute.in_key && (table.is_variable() || constant(name).is_some()) {
                let value = match constant(name) {
                    Some(value) => shaper.fit(position, value.clone())?,
                    None => default_parameter(table, position, &shaper)?,
                };
                parameters.push((position, value));
                Source::Parameter(parameters.len() - 1)
            } else {
                open.push(position);
                Source::Returned(open.len() - 1)
            });
        }
        let many = matches!(table.tier, Tier::Tabular | Tier::Part)
            || open.iter().any(|&position| table.heading[position].in_key);
        Ok(Self { table: Arc::clone(table), sources, parameters, open, many })
    }
}

fn check_holds_location(table: &Table, location: &Heading) -> Result<()> {
    let key = &table.heading.attributes()[..table.record_key_len()];
    for ours in location.attributes() {
        let name = ours.name();
        let (kind, fault) = match key.iter().find(|theirs| theirs.name == ours.name) {
            Some(theirs) if ours.is_homologous(theirs) => continue,
            Some(_) => (ErrorKind::Namesake, format!("has an unrelated '{name}'")),
            None => (ErrorKind::Level, format!("lacks '{name}', which tells locations apart")),
        };
        let message = format!("the key of the output '{}' {fault}", table.name);
        return Err(Error::new(kind, message).about(name).with_hint("run the step at its level"));
    }
    Ok(())
}

fn default_parameter(table: &Table, position: usize, shaper: &Shaper) -> Result<Value> {
    let (attribute, output) = (&table.heading[position], &table.name);
    let name = attribute.name();
    if attribute.role() != Role::Parameter {
        let message =
            format!("the output '{output}' is finer than the locations, which lack '{name}'");
        return Err(Error::new(ErrorKind::Level, message)
            .about(name)
            .with_hint("run the step at its level"));
    }
    shaper.default(position).cloned().map_err(|_| {
        let message = format!("the parameter '{name}' of the output '{output}' has no value");
        Error::new(ErrorKind::Parameter, message)
            .about(name)
            .with_hint("give a constant of that name")
    })
}

impl Produce {
    /// `shapers` has one for each of `outputs`.
    pub(super) fn new(
        returned: &impl Serialize,
        outputs: &[Output],
        shapers: &[Shaper],
        at: &Location<'_>,
    ) -> Result<Self> {
        let mut sorter = Sorter { outputs, shapers, at, produce: Self::default() };
        match outputs {
            [_] => sorter.element(returned)?,
            _ => each_element(returned, Sorter::EXPECTED, &mut sorter)?,
        }
        if sorter.produce.spans.len() < outputs.len() {
            return Err(Error::new(ErrorKind::Value, Sorter::EXPECTED));
        }
        Ok(sorter.produce)
    }

    /// The rows for the output `index`, each as the values of its `width` open attributes.
    pub(super) fn rows(
        &self,
        index: usize,
        width: usize,
    ) -> impl ExactSizeIterator<Item = &[Value]> {
        let (start, rows) = self.spans[index];
        (0..rows).map(move |row| &self.values[start + row * width..][..width])
    }

    /// About how much memory it takes.
    pub(super) fn bytes(&self) -> usize {
        self.values.iter().map(bytes).sum()
    }
}

fn bytes(value: &Value) -> usize {
    size_of::<Value>()
        + match value {
            Value::Text(text) => text.len(),
            Value::Bytes(bytes) => bytes.len(),
            Value::List(elements) => elements.iter().map(bytes).sum(),
            Value::Json(document) => document.to_string().len(),
            _ => 0,
        }
}

/// Takes what was returned for each output in turn.
struct Sorter<'a> {
    outputs: &'a [Output],
    shapers: &'a [Shaper],
    at: &'a Location<'a>,
    produce: Produce,
}

impl Sorter<'_> {
    const EXPECTED: &'static str =
        "the closure must return a tuple with an element for each output";
}

impl Elements for Sorter<'_> {
    fn element<T: Serialize + ?Sized>(&mut self, returned: &T) -> Result<()> {
        let index = self.produce.spans.len();
        let Some((output, shaper)) = self.outputs.get(index).zip(self.shapers.get(index)) else {
            return Err(Error::new(ErrorKind::Value, Self::EXPECTED));
        };
        let (start, values) = (self.produce.values.len(), &mut self.produce.values);
        let mut filler = Filler { output, shaper, at: self.at, values, rows: 0 };
        let filled = match output.many {
            true => each_element(returned, "it takes a list of rows", &mut filler),
            false => filler.element(returned),
        };
        filled.map_err(|error| error.context(format!("output '{}'", output.table.name)))?;
        self.produce.spans.push((start, filler.rows));
        Ok(())
    }
}

/// Takes the rows of one output.
struct Filler<'a> {
    output: &'a Output,
    shaper: &'a Shaper,
    at: &'a Location<'a>,
    values: &'a mut Vec<Value>,
    rows: usize,
}

impl Elements for Filler<'_> {
    fn element<T: Serialize + ?Sized>(&mut self, row: &T) -> Result<()> {
        self.rows += 1;
        match (to_shape(row)?, &self.output.open[..]) {
            (Shape::Record(record), _) => self.record(record),
            (Shape::Value(Value::Null), []) => Ok(()),
            (Shape::Value(value), &[only]) => {
                self.shaper.fit(only, value).map(|value| self.values.push(value))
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

impl Filler<'_> {
    fn record(&mut self, Key { names, values, .. }: Key) -> Result<()> {
        let Output { table, sources, parameters, open, .. } = self.output;
        let mut given: SmallVec<[Option<Value>; 4]> = smallvec::smallvec![None; open.len()];
        for (name, value) in names.iter().zip(values) {
            let position = table.heading.require(name)?;
            let value = self.shaper.fit(position, value)?;
            match sources[position] {
                Source::Returned(index) => given[index] = Some(value),
                Source::Location(own) => agrees(name, &value, &self.at.key_value(own)?)?,
                Source::Parameter(index) => agrees(name, &value, &parameters[index].1)?,
                // Rows are numbered in the order given, so some of an input's can be passed on.
                Source::RowNumber => {}
            }
        }
        for (value, &position) in given.into_iter().zip(open) {
            self.values.push(value.map_or_else(|| self.shaper.default(position).cloned(), Ok)?);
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
