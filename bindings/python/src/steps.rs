//! Steps whose closure is a Python function.

use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};
use relata::bindings::Given;
use relata::{
    CancelToken, Database, Expr, Key, Location, Pipeline, Schema, StepError, StepInput, Table,
    Tier, Transaction, Type, Value,
};
use serde::{Serialize, Serializer};

use crate::calls::{Raised, exception, fault, run, support};
use crate::fragment::Fragment;
use crate::handle::{Handle, LENT, switch};
use crate::reports::{self, Report};
use crate::rows::Rows;
use crate::schema::Diagram;
use crate::values;

/// A step with all that its function needs.
#[pyclass(frozen, module = "relata._core")]
pub struct Step {
    step: relata::Step,
    outputs: Vec<String>,
    /// The inputs that the library hands over. Python keeps the constants itself.
    inputs: Vec<String>,
    /// It is `None` if the step is a query.
    function: Option<Py<PyAny>>,
    takes_key: bool,
    writes: bool,
}

/// What `relata.Step` has been told.
#[derive(FromPyObject)]
struct Described<'py> {
    name: String,
    level: PyRef<'py, Fragment>,
    query: Option<PyRef<'py, Fragment>>,
    outputs: Vec<String>,
    inputs: Vec<(String, String, Bound<'py, PyAny>)>,
    filters: Vec<PyRef<'py, Fragment>>,
    restrictions: Vec<PyRef<'py, Fragment>>,
    function: Option<Py<PyAny>>,
    version: String,
    run: Option<String>,
    limit: Option<usize>,
    takes_key: bool,
    writes: bool,
    keep_going: bool,
    recompute: bool,
    skip_failed: bool,
    on_progress: Option<Py<PyAny>>,
}

#[derive(FromPyObject)]
struct DescribedInput<'py> {
    members: Vec<PyRef<'py, Fragment>>,
    is_merge: bool,
    at: Bound<'py, PyAny>,
    filters: Vec<PyRef<'py, Fragment>>,
    columns: Option<Vec<String>>,
    optional: bool,
    whole: bool,
}

fn input(it: DescribedInput<'_>) -> PyResult<StepInput> {
    let members = it.members.iter().map(|member| member.expr()).collect::<PyResult<Vec<Expr>>>()?;
    let input = match (members.first(), it.is_merge) {
        (Some(only), false) => StepInput::new(only),
        _ => StepInput::merge(members),
    };
    let input = it
        .filters
        .iter()
        .try_fold(input, |input, filter| filter.cond().map(|cond| input.where_(cond)))?;
    let input = it
        .columns
        .into_iter()
        .fold(input.at(values::key_from_python(&it.at, None)?), StepInput::columns);
    Ok(switch(switch(input, it.optional, StepInput::optional), it.whole, StepInput::whole))
}

#[pymethods]
impl Step {
    #[new]
    fn new(it: Described<'_>) -> PyResult<Self> {
        let (mut step, mut inputs) = (it.level.expr()?.for_each(it.name), Vec::new());
        let value = |value: &Bound<'_, PyAny>| values::from_python(value, &Type::Unknown);
        for (name, kind, content) in it.inputs {
            inputs.extend((kind != "constant").then(|| name.clone()));
            step = match &*kind {
                "rows" => step.input(name, input(content.extract()?)?),
                "path" => step.path(name, content.extract::<String>()?),
                "watched_path" => step.watched_path(name, content.extract::<String>()?),
                "sweep" if content.is_none() => step.sweep_existing(name),
                "sweep" => step.sweep(
                    name,
                    content.try_iter()?.map(|it| value(&it?)).collect::<PyResult<Vec<_>>>()?,
                ),
                _ => step.constant(name, value(&content)?),
            };
        }
        step = it.outputs.iter().fold(step.version(it.version), |step, output| step.output(output));
        step = it
            .filters
            .iter()
            .try_fold(step, |step, filter| filter.cond().map(|cond| step.where_(cond)))?;
        step = it
            .restrictions
            .iter()
            .try_fold(step, |step, test| test.cond().map(|cond| step.restrict(cond)))?;
        step = it
            .query
            .iter()
            .try_fold(step, |step, query| query.expr().map(|expr| step.query(expr)))?;
        step = it
            .limit
            .into_iter()
            .fold(it.run.into_iter().fold(step, relata::Step::in_run), relata::Step::limit);
        step = switch(
            switch(step, it.keep_going, relata::Step::keep_going),
            it.recompute,
            relata::Step::recompute,
        );
        step = switch(step, it.skip_failed, relata::Step::skip_failed);
        if let Some(listener) = it.on_progress {
            step = step.on_progress(move |report| {
                Python::attach(|py| {
                    let called =
                        reports::step(py, report).and_then(|report| listener.call1(py, (report,)));
                    // Ctrl-C has cancelled the step already.
                    if let Some(error) =
                        called.err().filter(|it| it.is_instance_of::<PyException>(py))
                    {
                        error.write_unraisable(py, None);
                    }
                })
            });
        }
        Ok(Self {
            step,
            outputs: it.outputs,
            inputs,
            function: it.function,
            takes_key: it.takes_key,
            writes: it.writes,
        })
    }

    fn run(&self, py: Python<'_>, handle: &Handle, is_dry: bool) -> Report {
        let (step, running) = (&self.step, Running::new(py, handle)?);
        let database = &running.database;
        let report = run(py, || match &self.function {
            _ if is_dry => step.dry_run(database),
            None => step.run_query(database),
            Some(_) if self.writes => {
                step.run_writing(database, |at, transaction| running.write(self, at, transaction))
            }
            Some(_) => step.run(database, |at| running.compute(self, at)),
        });
        reports::step(py, &running.ended(report)?)
    }

    /// Accepts stale results, sets locations aside for a reason, or takes them up again.
    fn amend(&self, py: Python<'_>, handle: &Handle, verb: &str, reason: &str) -> PyResult<u64> {
        let (step, database) = (&self.step, &handle.database(py)?);
        run(py, || match verb {
            "accept" => step.accept(database),
            "set_aside" => step.set_aside(database, reason),
            _ => step.take_up(database),
        })
    }
}

/// Runs, dry-runs or draws some steps as one pipeline.
#[pyfunction]
pub fn run_pipeline(
    py: Python<'_>,
    handle: &Handle,
    steps: Vec<Py<Step>>,
    verb: &str,
    up_to: Option<&str>,
    keep_going: bool,
) -> Report {
    let running = &Running::new(py, handle)?;
    let pipeline = steps.iter().map(Py::get).fold(Pipeline::new(), |all, it| match &it.function {
        None => all.query_step(it.step.clone()),
        Some(_) if it.writes => all.writing_step(it.step.clone(), move |at, transaction| {
            running.write(it, at, transaction)
        }),
        Some(_) => all.step(it.step.clone(), move |at| running.compute(it, at)),
    });
    let pipeline = switch(
        up_to.into_iter().fold(pipeline, |all, table| all.up_to(table)),
        keep_going,
        Pipeline::keep_going,
    );
    if verb == "diagram" {
        return Ok(
            Py::new(py, Diagram(run(py, || pipeline.diagram(&running.database))?))?.into_any()
        );
    }
    let report = run(py, || {
        if verb == "run" {
            pipeline.run(&running.database)
        } else {
            pipeline.dry_run(&running.database)
        }
    });
    let each = running
        .ended(report)?
        .steps()
        .iter()
        .map(|it| reports::step(py, it))
        .collect::<PyResult<Vec<_>>>()?;
    Ok(PyList::new(py, each)?.into_any().unbind())
}

/// One run of one or more steps.
struct Running {
    database: Database,
    schema: Schema,
    stop: CancelToken,
    /// An exception that is not a failure, such as `KeyboardInterrupt`. It ends even a step that
    /// keeps going.
    exit: Mutex<Option<PyErr>>,
}

impl Running {
    fn new(py: Python<'_>, handle: &Handle) -> PyResult<Self> {
        let (database, stop) = (handle.database(py)?, CancelToken::new());
        Ok(Self {
            schema: database.schema(),
            database: database.with_cancel_token(&stop),
            stop,
            exit: Mutex::default(),
        })
    }

    fn ended<T>(&self, outcome: PyResult<T>) -> PyResult<T> {
        self.exit.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(outcome, Err)
    }

    fn write(
        &self,
        step: &Step,
        at: &Location<'_>,
        transaction: &Transaction,
    ) -> Result<(), StepError> {
        LENT.set(transaction, || self.call(step, at, |_| Ok(())))
    }

    fn compute(&self, step: &Step, at: &Location<'_>) -> Result<Returned, StepError> {
        let table = |name: &String| self.schema.table(name).map_err(exception);
        self.call(step, at, |result| match (&step.outputs[..], result.cast::<PyTuple>()) {
            ([only], _) => returned(result, table(only)?),
            (all, Ok(results)) if results.len() == all.len() => results
                .iter()
                .zip(all)
                .map(|(it, name)| returned(&it, table(name)?))
                .collect::<PyResult<_>>()
                .map(Returned::List),
            _ => Err(fault(
                "Value",
                "the function must return a tuple with an element for each output",
            )),
        })
    }

    fn call<T>(
        &self,
        step: &Step,
        at: &Location<'_>,
        take: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>,
    ) -> Result<T, StepError> {
        if self.stop.is_cancelled() {
            return Err("cancelled".into());
        }
        let given =
            step.inputs.iter().map(|name| at.given(name)).collect::<relata::Result<Vec<_>>>()?;
        let key = step.takes_key.then(|| at.key()).transpose()?;
        Python::attach(|py| {
            let call = || {
                let arguments = PyDict::new(py);
                for (name, given) in step.inputs.iter().zip(given) {
                    arguments.set_item(name, argument(py, given)?)?;
                }
                key.iter().try_for_each(|key| {
                    arguments.set_item("key", values::key_to_python(py, key)?)
                })?;
                let function = step
                    .function
                    .as_ref()
                    .ok_or_else(|| fault("Operand", "the step has no function"))?;
                take(&function.bind(py).call((), Some(&arguments))?)
            };
            call().map_err(|error| {
                if !error.is_instance_of::<PyException>(py) {
                    *self.exit.lock().unwrap_or_else(PoisonError::into_inner) =
                        Some(error.clone_ref(py));
                    self.stop.cancel();
                }
                Raised::new(error).into()
            })
        })
    }
}

fn argument(py: Python<'_>, given: Given) -> PyResult<Bound<'_, PyAny>> {
    match given {
        Given::Value(value, _) => values::to_python(py, &value),
        Given::Row(row) => Ok(Rows(row).dicts(py, usize::MAX)?.remove(0).into_any()),
        Given::Column(rows) => {
            let name = rows.heading()[0].name().to_owned();
            Rows(rows).column(py, &name)
        }
        Given::Rows(rows) => {
            let (rows, columns) = (Rows(rows), PyDict::new(py));
            rows.0
                .heading()
                .names()
                .try_for_each(|name| columns.set_item(name, rows.column(py, name)?))?;
            Ok(columns.into_any())
        }
    }
}

/// What a function gave, in the shapes that a Rust closure would.
enum Returned {
    Value(Value),
    Row(Key),
    List(Vec<Returned>),
}

impl Serialize for Returned {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Value(value) => value.serialize(serializer),
            Self::Row(row) => row.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
        }
    }
}

fn returned(result: &Bound<'_, PyAny>, table: &Table) -> PyResult<Returned> {
    let heading = table.heading();
    let only = match Vec::from_iter(heading.attributes().iter().filter(|it| !it.is_key()))[..] {
        [only] => Some(only),
        _ => None,
    };
    let is_row = |it: &Bound<'_, PyAny>| {
        let is_own = |name: Bound<'_, PyAny>| {
            name.extract::<&str>().is_ok_and(|name| heading.attribute(name).is_some())
        };
        let holds_dicts =
            only.is_some_and(|it| matches!(it.data_type().content(), Type::Object | Type::Json));
        // The record of a plain variable needs no key, so there a dict is always the value.
        let may_be_row = |dict: &Bound<'_, PyDict>| {
            table.tier() != Tier::Variable && !dict.is_empty() && dict.keys().iter().all(is_own)
        };
        it.cast::<PyDict>().is_ok_and(|dict| !holds_dicts || may_be_row(dict))
    };
    let one = |it: &Bound<'_, PyAny>| match only {
        _ if is_row(it) => values::key_from_python(it, Some(heading)).map(Returned::Row),
        Some(only) => Ok(Returned::Row(
            Key::new().with(only.name(), values::from_python(it, only.data_type())?),
        )),
        None => values::from_python(it, &Type::Unknown).map(Returned::Value),
    };
    let lists_rows = || {
        !table.tier().is_variable()
            && result
                .cast::<PyList>()
                .is_ok_and(|list| !list.is_empty() && list.iter().all(|it| is_row(&it)))
    };
    if !(matches!(table.tier(), Tier::Tabular | Tier::Part) || lists_rows()) {
        return one(result);
    }
    let nullable = heading.attributes().iter().filter(|it| it.is_nullable()).map(|it| it.name());
    support(result.py(), "rows")?
        .call1((result, Vec::from_iter(nullable)))?
        .try_iter()?
        .map(|row| one(&row?))
        .collect::<PyResult<_>>()
        .map(Returned::List)
}
