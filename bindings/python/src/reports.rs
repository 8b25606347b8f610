//! The library's reports, as the classes of `relata._reports`.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use relata::{
    AppliedMigration, Cleaning, ImportReport, Rekeying, Removal, StepProgress, StepReport,
    Violation, WriteReport,
};

use crate::calls::{Raised, fault};
use crate::values::{key_to_python, to_python};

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

fn by_name<'py, 'a>(
    py: Python<'py>,
    counts: impl Iterator<Item = (&'a str, u64)>,
) -> PyResult<Bound<'py, PyDict>> {
    counts.into_py_dict(py)
}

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
        tables = by_name(py, it.tables().map(|(name, report)| (name, report.written())))?,
        notes = notes
    )
}

pub fn removal(py: Python<'_>, it: &Removal) -> Report {
    let tables = by_name(py, it.tables().iter().map(|it| (it.table(), it.rows())))?;
    report!(py, "Removal", text = it.to_string(), rows = it.rows(), tables = tables)
}

pub fn rekeying(py: Python<'_>, it: &Rekeying) -> Report {
    let tables = by_name(py, it.tables().iter().map(|it| (it.table(), it.rows())))?;
    report!(py, "Rekeying", text = it.to_string(), rows = it.rows(), tables = tables)
}

pub fn cleaning(py: Python<'_>, it: &Cleaning) -> Report {
    report!(py, "Cleaning", files = it.files(), bytes = it.bytes())
}

pub fn violation(py: Python<'_>, it: &Violation) -> Report {
    let examples = it.examples().iter().map(|key| key_to_python(py, key));
    report!(
        py,
        "Violation",
        text = it.to_string(),
        table = it.table(),
        count = it.count(),
        examples = examples.collect::<PyResult<Vec<_>>>()?
    )
}

pub fn applied(py: Python<'_>, it: &AppliedMigration) -> Report {
    report!(
        py,
        "AppliedMigration",
        text = it.to_string(),
        number = it.number(),
        applied_at = to_python(py, &it.applied_at().into())?,
        changes = Vec::from_iter(it.changes())
    )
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
        lacking_inputs = by_name(py, it.lacking_inputs())?,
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
        workers = by_name(py, it.workers())?,
        outputs = Vec::from_iter(it.outputs()),
    )
}
