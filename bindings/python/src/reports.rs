//! The library's reports, as the classes of `relata._reports`.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use relata::{ImportReport, Removal, StepProgress, StepReport, WriteReport};

use crate::calls::{Raised, fault};
use crate::values::key_to_python;

pub type Report = PyResult<Py<PyAny>>;

/// An instance of the class with these fields.
macro_rules! report {
    ($py:expr, $class:literal, $($name:ident = $value:expr),* $(,)?) => {{
        let fields = PyDict::new($py);
        $(fields.set_item(stringify!($name), $value)?;)*
        Ok($py.import("relata._reports")?.getattr($class)?.call((), Some(&fields))?.unbind())
    }};
}
pub(crate) use report;

pub fn write(py: Python<'_>, it: &WriteReport) -> Report {
    report!(
        py,
        "WriteReport",
        written = it.written(),
        skipped = it.skipped(),
        replaced = it.replaced(),
        generated = Vec::from_iter(it.generated())
    )
}

pub fn import(py: Python<'_>, it: &ImportReport) -> Report {
    let notes = Vec::from_iter(it.notes());
    report!(
        py,
        "ImportReport",
        text = it.to_string(),
        files = it.files(),
        rows = it.rows(),
        written = it.written(),
        notes = notes
    )
}

pub fn removal(py: Python<'_>, it: &Removal) -> Report {
    changes(py, it.to_string(), it.tables().iter().map(|table| (table.table(), table.rows())))
}

pub fn changes<'a>(
    py: Python<'_>,
    text: String,
    tables: impl Iterator<Item = (&'a str, u64)>,
) -> Report {
    let rows = PyDict::new(py);
    tables.into_iter().try_for_each(|(table, count)| rows.set_item(table, count))?;
    report!(py, "Changes", text = text, tables = rows)
}

pub fn step(py: Python<'_>, it: &StepReport) -> Report {
    let failure = |failure: &relata::StepFailure| {
        let raised = failure.cause().downcast_ref::<Raised>().map(|it| it.0.clone_ref(py));
        let error = raised.unwrap_or_else(|| fault("Step", failure.cause().to_string()));
        Ok((key_to_python(py, failure.key())?, error.into_value(py)))
    };
    report!(
        py,
        "StepReport",
        text = it.to_string(),
        step = it.step(),
        total = it.total(),
        done = it.done(),
        computed = it.computed(),
        up_to_date = it.up_to_date(),
        filtered_out = it.filtered_out(),
        lacking = it.lacking(),
        failed = it.failed(),
        failed_before = it.failed_before(),
        set_aside = it.set_aside(),
        waiting = it.waiting(),
        held_stale = it.held_stale(),
        failures = it.failures().iter().map(failure).collect::<PyResult<Vec<_>>>()?,
    )
}

pub fn progress(py: Python<'_>, it: &StepProgress) -> Report {
    report!(
        py,
        "StepProgress",
        text = it.to_string(),
        step = it.step(),
        parameters = key_to_python(py, it.parameters())?,
        total = it.total(),
        done = it.done(),
        stale = it.stale(),
        waiting = it.waiting(),
        lacking = it.lacking(),
        failed = it.failed(),
        set_aside = it.set_aside(),
        running = it.running(),
    )
}
