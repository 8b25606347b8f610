//! Builds queries. Each operator or call becomes a piece of the text language, whose operands are
//! handed over beside it, and so are never spelt out.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};
use relata::arrow::compute::concat_batches;
use relata::{Cond, Expr, Place};

use crate::calls::{exception, support};
use crate::schema::Schema;
use crate::{arrow, values};

/// A query, a condition or a column, which belongs to no database.
#[pyclass(frozen, module = "relata._core")]
pub struct Fragment(pub relata::bindings::Fragment);

impl Fragment {
    pub fn expr(&self) -> PyResult<Expr> {
        self.0.to_expr().map_err(exception)
    }

    pub fn cond(&self) -> PyResult<Cond> {
        self.0.to_cond().map_err(exception)
    }
}

#[pymethods]
impl Fragment {
    fn is_query(&self) -> bool {
        self.0.is_query()
    }

    fn text(&self) -> PyResult<String> {
        Ok(if self.is_query() { self.expr()?.to_string() } else { self.cond()?.to_string() })
    }

    fn is_same(&self, other: &Self) -> PyResult<bool> {
        Ok(self.is_query() == other.is_query() && self.cond()? == other.cond()?)
    }

    fn digest(&self) -> PyResult<u64> {
        let mut hasher = DefaultHasher::new();
        self.cond()?.hash(&mut hasher);
        Ok(hasher.finish())
    }

    /// Reads a whole query or condition, whose faults are underlined in its own text.
    #[staticmethod]
    #[pyo3(signature = (text, is_query, forbids_raw_sql = false))]
    fn parse(text: &str, is_query: bool, forbids_raw_sql: bool) -> PyResult<Self> {
        let options = relata::ParseOptions::new();
        let options = if forbids_raw_sql { options.forbid_raw_sql() } else { options };
        let parsed = if is_query {
            Expr::parse_with(text, &options).map(Into::into)
        } else {
            Cond::parse(text).map(Into::into)
        };
        parsed.map(Self).map_err(exception)
    }
}

/// Reads `template` with each `{}` standing for one of `operands`, and returns the result and the
/// queries, conditions and columns among the operands. Where the template `takes_conditions`, a dict
/// whose names are all attributes in the `familiar` schema counts as fetched.
#[pyfunction]
pub fn build<'py>(
    template: &str,
    operands: &Bound<'py, PyTuple>,
    place: (String, usize),
    takes_conditions: bool,
    familiar: Option<PyRef<'py, Schema>>,
) -> PyResult<(Fragment, Vec<Bound<'py, PyAny>>)> {
    let mut writer = Writer {
        text: String::new(),
        parts: Vec::new(),
        terms: Vec::new(),
        takes_conditions,
        is_in_dict: false,
        familiar,
    };
    let mut operands = operands.iter();
    for piece in template.split("{}") {
        writer.text += piece;
        operands.next().map(|operand| writer.write(&operand, 0)).transpose()?;
    }
    let fragment = relata::bindings::Fragment::parse(
        &writer.text,
        &writer.parts,
        &Place::in_script(place.0, place.1),
    );
    Ok((Fragment(fragment.map_err(exception)?), writer.terms))
}

struct Writer<'py> {
    text: String,
    parts: Vec<relata::bindings::Fragment>,
    terms: Vec<Bound<'py, PyAny>>,
    takes_conditions: bool,
    is_in_dict: bool,
    familiar: Option<PyRef<'py, Schema>>,
}

impl<'py> Writer<'py> {
    fn part(&mut self, part: impl Into<relata::bindings::Fragment>) -> PyResult<()> {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "_{}", self.parts.len());
        self.parts.push(part.into());
        Ok(())
    }

    fn write(&mut self, operand: &Bound<'py, PyAny>, depth: usize) -> PyResult<()> {
        let (py, depth) = (operand.py(), values::check_depth(depth)?);
        if let Ok(dict) = operand.cast::<PyDict>() {
            return self.dict(dict, depth);
        }
        if operand.is(py.Ellipsis()) {
            self.text += "...";
            return Ok(());
        }
        if let Some(value) = values::scalar(operand)? {
            return self.part(value);
        }
        let (kind, content): (String, Bound<'py, PyAny>) =
            support(py, "operand")?.call1((operand,))?.extract()?;
        match &*kind {
            "term" => {
                self.terms.push(content.clone());
                self.part(content.getattr("_fragment")?.cast::<Fragment>()?.get().0.clone())
            }
            "frame" => {
                let batches = arrow::import(&content)?;
                self.part(Cond::from(
                    concat_batches(batches[0].schema_ref(), &batches).map_err(arrow::unreadable)?,
                ))
            }
            "call" => {
                let (name, argument, keywords): (
                    Bound<'py, PyString>,
                    Bound<'py, PyAny>,
                    Bound<'py, PyDict>,
                ) = content.extract()?;
                self.text.extend([name.to_str()?, "("]);
                self.each(&argument, depth)?;
                self.text += "**";
                self.entries(&keywords, depth)?;
                self.text += ")";
                Ok(())
            }
            "other" => self.write(&content, depth),
            _ => {
                self.text += "[";
                self.each(&content, depth)?;
                self.text += "]";
                Ok(())
            }
        }
    }

    fn each(&mut self, items: &Bound<'py, PyAny>, depth: usize) -> PyResult<()> {
        for item in items.try_iter()? {
            self.write(&item?, depth)?;
            self.text += ", ";
        }
        Ok(())
    }

    fn dict(&mut self, dict: &Bound<'py, PyDict>, depth: usize) -> PyResult<()> {
        let is_in = |schema: &Schema, name: &str| {
            schema.0.tables().any(|table| table.heading().attribute(name).is_some())
        };
        let is_familiar = |schema: &PyRef<'py, Schema>| {
            dict.keys().iter().all(|name| name.extract().is_ok_and(|name| is_in(schema, name)))
        };
        let is_fetched = dict.is_instance(&support(dict.py(), "Key")?)?
            || self.familiar.as_ref().is_some_and(is_familiar);
        // Only a condition has the mark, and a row may hold values that have no spelling.
        if is_fetched && self.takes_conditions && !self.is_in_dict {
            return self.part(Cond::from(values::key_from_python(dict, None)?.fetched()));
        }
        self.entries(dict, depth)
    }

    fn entries(&mut self, dict: &Bound<'py, PyDict>, depth: usize) -> PyResult<()> {
        let was_in_dict = std::mem::replace(&mut self.is_in_dict, true);
        self.text += "{";
        for (name, value) in dict.iter().collect::<Vec<_>>() {
            self.write(&name, depth)?;
            self.text += ": ";
            self.write(&value, depth)?;
            self.text += ", ";
        }
        self.text += "}";
        self.is_in_dict = was_in_dict;
        Ok(())
    }
}
