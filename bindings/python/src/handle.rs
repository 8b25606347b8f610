//! A database or a transaction, and all that can be done through one.

use std::collections::HashMap;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError, RwLock};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use relata::bindings::Caller;
use relata::{
    Collection, CopyOptions, Database, DeleteOptions, ExportOptions, Expr, ImportOptions, Key,
    MigrateOptions, Names, OpenOptions, Transaction, WriteOptions,
};

use crate::calls::{INTERRUPT, exception, fault, is_main_thread, note, run};
use crate::fragment::Fragment;
use crate::reports::{self, Report, report};
use crate::rows::{Rows, Stream};
use crate::schema::Schema;
use crate::{arrow, values};

scoped_tls::scoped_thread_local!(
    /// The transaction that a step has lent to the function which is running on this thread.
    pub static LENT: Transaction
);

#[pyclass(frozen, module = "relata._core")]
pub struct Handle {
    /// It is `None` only while the handle is dropped.
    target: Option<Target>,
    process: u32,
}

enum Target {
    Database(Database),
    /// It is `None` once it has ended.
    Transaction(RwLock<Option<Transaction>>),
    Lent,
}

/// Runs the same code on a database or on a transaction, which have the same methods.
macro_rules! either {
    ($handle:expr, $py:expr, |$it:ident| $work:expr) => {
        match $handle.target()? {
            Target::Database(_) => {
                let $it = &$handle.database($py)?;
                run($py, || $work)
            }
            Target::Transaction(open) => {
                let work = || {
                    open.read()
                        .unwrap_or_else(PoisonError::into_inner)
                        .as_ref()
                        .map(|$it| $work)
                        .transpose()
                };
                run($py, work)?.ok_or_else(ended)
            }
            Target::Lent if LENT.is_set() => run($py, || LENT.with(|$it| $work)),
            Target::Lent => Err(ended()),
        }
    };
}

fn ended() -> PyErr {
    fault("Busy", "the transaction has ended")
}

#[pyfunction]
pub fn open(
    py: Python<'_>,
    location: PathBuf,
    switches: (bool, bool, bool),
    limits: (Option<NonZero<usize>>, Option<u64>, Option<f64>),
    schema: Option<String>,
    stores: HashMap<String, PathBuf>,
) -> PyResult<Handle> {
    let ((read_only, must_exist, strict), (threads, memory_limit, time_limit)) = (switches, limits);
    let mut options = switch(OpenOptions::new(), read_only, OpenOptions::read_only);
    options = switch(options, must_exist, OpenOptions::must_exist);
    options = threads.into_iter().fold(options, OpenOptions::threads);
    options = memory_limit.into_iter().fold(options, OpenOptions::memory_limit);
    options = schema.into_iter().fold(options, OpenOptions::schema);
    options = stores.into_iter().fold(options, |all, (name, folder)| all.store(name, folder));
    let limit = time_limit
        .map(Duration::try_from_secs_f64)
        .transpose()
        .map_err(|_| fault("Value", "a time limit is a number of seconds"))?;
    let database = run(py, || Database::open_with(location, &options))?.on_warning(note);
    let database = limit
        .into_iter()
        .fold(switch(database, strict, |it| it.strict()), |it, limit| it.with_time_limit(limit));
    Ok(Handle::new(Target::Database(database)))
}

#[pyfunction]
pub fn infer(py: Python<'_>, paths: Vec<PathBuf>, options: &Bound<'_, PyDict>) -> PyResult<String> {
    let options = import_options(options)?;
    run(py, || relata::infer_with(paths, &options))
}

fn import_options(named: &Bound<'_, PyDict>) -> PyResult<ImportOptions> {
    let named = values::key_from_python(named, None)?;
    let options = ImportOptions::new().for_caller(Caller::Python);
    named.iter().try_fold(options, |all, (name, value)| all.with(name, value)).map_err(exception)
}

pub fn switch<T>(options: T, is_on: bool, turn_on: impl FnOnce(T) -> T) -> T {
    if is_on { turn_on(options) } else { options }
}

impl Handle {
    fn new(target: Target) -> Self {
        Self { target: Some(target), process: std::process::id() }
    }

    fn target(&self) -> PyResult<&Target> {
        let own = self.target.as_ref().filter(|_| self.process == std::process::id());
        own.ok_or_else(|| fault("Busy", "this was opened in another process, before a fork"))
    }

    /// The database, which on the main thread heeds Ctrl-C.
    pub fn database(&self, py: Python<'_>) -> PyResult<Database> {
        match self.target()? {
            Target::Database(database) if is_main_thread(py)? => {
                Ok(database.with_cancel_token(&INTERRUPT))
            }
            Target::Database(database) => Ok(database.clone()),
            _ => Err(fault("Busy", "this cannot be done inside a transaction")),
        }
    }

    fn current_schema(&self, py: Python<'_>) -> PyResult<relata::Schema> {
        match self.target()? {
            Target::Database(database) => Ok(database.schema()),
            _ => either!(self, py, |it| Ok(it.schema())),
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // Closing in a forked process would end the connections and transactions of its parent.
        if self.process != std::process::id() {
            std::mem::forget(self.target.take());
        }
    }
}

#[pymethods]
impl Handle {
    /// The transaction of the step that is running on this thread.
    #[staticmethod]
    fn lent() -> Self {
        Self::new(Target::Lent)
    }

    fn begin(&self, py: Python<'_>) -> PyResult<Self> {
        let database = self.database(py)?;
        Ok(Self::new(Target::Transaction(RwLock::new(Some(run(py, || database.begin())?)))))
    }

    fn end(&self, py: Python<'_>, commits: bool) -> PyResult<()> {
        let Target::Transaction(open) = self.target()? else { return Err(ended()) };
        run(py, || {
            open.write()
                .unwrap_or_else(PoisonError::into_inner)
                .take()
                .filter(|_| commits)
                .map_or(Ok(()), Transaction::commit)
        })
    }

    fn schema(&self, py: Python<'_>) -> PyResult<Schema> {
        self.current_schema(py).map(Schema)
    }

    fn is_transaction(&self) -> PyResult<bool> {
        Ok(!matches!(self.target()?, Target::Database(_)))
    }

    /// The full name of a table or a view.
    fn find(&self, py: Python<'_>, name: &str) -> PyResult<String> {
        let look = || Ok(self.schema(py)?.find(name)?.0.to_owned());
        look().or_else(|_: PyErr| {
            // Another process may have declared it, and any query reads the schema anew.
            either!(self, py, |it| Ok(Expr::table(name).explain(it).is_ok()))?;
            look()
        })
    }

    fn dialect(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("{:?}", self.database(py)?.dialect()).to_lowercase())
    }

    fn fetch(&self, py: Python<'_>, query: &Fragment) -> PyResult<Rows> {
        let query = query.expr()?;
        either!(self, py, |it| query.fetch(it)).map(Rows)
    }

    fn fetch_one<'py>(&self, py: Python<'py>, query: &Fragment) -> PyResult<Bound<'py, PyDict>> {
        let query = query.expr()?;
        values::key_to_python(py, &either!(self, py, |it| query.fetch_one(it))?)
    }

    fn stream(&self, py: Python<'_>, query: &Fragment) -> PyResult<Stream> {
        let query = query.expr()?;
        Ok(Stream(Mutex::new(Some(either!(self, py, |it| query.stream(it))?))))
    }

    fn count(&self, py: Python<'_>, query: &Fragment) -> PyResult<u64> {
        let query = query.expr()?;
        either!(self, py, |it| query.count(it))
    }

    fn exists(&self, py: Python<'_>, query: &Fragment) -> PyResult<bool> {
        let query = query.expr()?;
        either!(self, py, |it| query.exists(it))
    }

    fn explain(&self, py: Python<'_>, query: &Fragment) -> PyResult<String> {
        let query = query.expr()?;
        either!(self, py, |it| query.explain(it))
    }

    fn export(
        &self,
        py: Python<'_>,
        query: &Fragment,
        path: PathBuf,
        format: Option<&str>,
        marks: bool,
        guards: bool,
    ) -> PyResult<u64> {
        let (query, format) =
            (query.expr()?, format.map(str::parse).transpose().map_err(exception)?);
        let options = switch(
            format.into_iter().fold(ExportOptions::new(), ExportOptions::format),
            marks,
            ExportOptions::byte_order_mark,
        );
        let options = switch(options, !guards, ExportOptions::no_formula_guard);
        either!(self, py, |it| query.export_with(it, &path, &options))
    }

    /// Inserts or saves a query, a frame, or rows. In a tabular variable, `rows` may be empty records.
    fn write(
        &self,
        py: Python<'_>,
        table: &str,
        rows: &Bound<'_, PyAny>,
        verb: &str,
        in_run: Option<String>,
        switches: (bool, bool, bool),
    ) -> Report {
        let (skips, replaces, ignores) = switches;
        // Only a `make` asks for this, since it has no use for the report.
        let (verb, may_wait) =
            if verb == "insert_later" { ("insert", true) } else { (verb, false) };
        let options = switch(
            in_run.into_iter().fold(WriteOptions::new(), WriteOptions::run),
            skips,
            WriteOptions::skip_duplicates,
        );
        let options = switch(
            switch(options, replaces, WriteOptions::replace),
            ignores,
            WriteOptions::ignore_unknown,
        );
        macro_rules! store {
            ($rows:expr) => {
                either!(self, py, |it| if verb == "insert" {
                    it.insert_with(table, $rows, &options)
                } else {
                    it.save_with(table, $rows, &options)
                })
            };
        }
        let report = if let Ok(query) = rows.cast::<Fragment>() {
            let query = query.get().expr()?;
            store!(&query)
        } else if rows.hasattr("__arrow_c_stream__")? {
            let batches = arrow::import(rows)?;
            store!(&batches)
        } else {
            let schema = self.current_schema(py)?;
            let heading = schema.table(table).ok().map(|it| it.heading());
            let keys = rows
                .try_iter()?
                .map(|row| values::key_from_python(&row?, heading))
                .collect::<PyResult<Vec<Key>>>()?;
            if verb == "save_empty" {
                either!(self, py, |it| it.save_empty(table, &keys, &options))
            } else if may_wait
                && switches == (false, false, false)
                && matches!(self.target()?, Target::Lent)
                && LENT.is_set()
            {
                run(py, || LENT.with(|it| it.insert_later(table, keys)))?;
                return Ok(py.None());
            } else {
                store!(&keys)
            }
        };
        reports::write(py, &report?)
    }

    fn update(&self, py: Python<'_>, rows: &Fragment, changes: &Bound<'_, PyAny>) -> PyResult<u64> {
        let rows = rows.expr()?;
        let changes = values::key_from_python(
            changes,
            rows.heading(&self.current_schema(py)?).ok().as_ref(),
        )?;
        either!(self, py, |it| it.update(&rows, &changes))
    }

    fn rekey(
        &self,
        py: Python<'_>,
        rows: &Fragment,
        changes: &Bound<'_, PyAny>,
        is_preview: bool,
    ) -> Report {
        let (rows, changes) = (rows.expr()?, values::key_from_python(changes, None)?);
        let done = either!(self, py, |it| if is_preview {
            it.preview_rekey(&rows, &changes)
        } else {
            it.rekey(&rows, &changes)
        })?;
        reports::rekeying(py, &done)
    }

    fn delete(
        &self,
        py: Python<'_>,
        rows: &Fragment,
        with_masters: bool,
        is_preview: bool,
    ) -> Report {
        let (rows, options) =
            (rows.expr()?, switch(DeleteOptions::new(), with_masters, DeleteOptions::with_masters));
        reports::removal(
            py,
            &either!(self, py, |it| if is_preview {
                it.preview_delete(&rows, &options)
            } else {
                it.delete_with(&rows, &options)
            })?,
        )
    }

    fn drop_table(&self, py: Python<'_>, table: &str, is_preview: bool) -> Report {
        reports::removal(
            py,
            &either!(self, py, |it| if is_preview {
                it.preview_drop(table)
            } else {
                it.drop_table(table)
            })?,
        )
    }

    fn declare(&self, py: Python<'_>, text: &str) -> PyResult<()> {
        either!(self, py, |it| it.declare(text))
    }

    /// Defines a view, or drops it if there is no query.
    fn set_view(&self, py: Python<'_>, name: &str, query: Option<&Fragment>) -> PyResult<()> {
        let query = query.map(Fragment::expr).transpose()?;
        either!(self, py, |it| query
            .as_ref()
            .map_or_else(|| it.drop_view(name), |query| it.define_view(name, query)))
    }

    /// Defines a chain, or drops it if there are no steps.
    fn set_chain(
        &self,
        py: Python<'_>,
        name: &str,
        steps: Option<Vec<(String, Option<Vec<String>>)>>,
    ) -> PyResult<()> {
        let collection = |(run, only): (String, Option<Vec<String>>)| {
            only.into_iter().fold(Collection::new(run), Collection::only)
        };
        let steps: Option<Vec<Collection>> =
            steps.map(|steps| steps.into_iter().map(collection).collect());
        either!(self, py, |it| steps
            .as_ref()
            .map_or_else(|| it.drop_chain(name), |steps| it.define_chain(name, steps.clone())))
    }

    fn import_files(
        &self,
        py: Python<'_>,
        table: &str,
        paths: Vec<PathBuf>,
        options: &Bound<'_, PyDict>,
    ) -> Report {
        let (database, options) = (self.database(py)?, import_options(options)?);
        reports::import(py, &run(py, || database.import_files(table, paths, &options))?)
    }

    fn plan_migration(&self, py: Python<'_>, text: &str, renames: Vec<(String, String)>) -> Report {
        let (database, options) = (
            self.database(py)?,
            renames.into_iter().fold(MigrateOptions::new(), |all, (old, new)| all.rename(old, new)),
        );
        let plan = run(py, || database.plan_migration(text, &options))?;
        let changes: Vec<String> = plan.changes().iter().map(ToString::to_string).collect();
        report!(
            py,
            "Migration",
            text = plan.to_string(),
            changes = changes,
            loses_data = plan.loses_data(),
            likely_renames = plan.likely_renames().into_py_dict(py)?,
            left_alone = Vec::from_iter(plan.left_alone()),
            _plan = Plan(plan)
        )
    }

    fn migrate(&self, py: Python<'_>, plan: &Plan) -> PyResult<()> {
        let database = self.database(py)?;
        run(py, || database.migrate(&plan.0))
    }

    fn migrations(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        let database = self.database(py)?;
        run(py, || database.migrations())?.iter().map(|it| reports::applied(py, it)).collect()
    }

    fn runs(&self, py: Python<'_>) -> PyResult<Vec<(String, Vec<String>)>> {
        let database = self.database(py)?;
        let runs = run(py, || database.runs(Names::all()))?;
        Ok(runs
            .iter()
            .map(|it| (it.name().to_owned(), it.variables().map(str::to_owned).collect()))
            .collect())
    }

    fn progress(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        let database = self.database(py)?;
        run(py, || database.progress())?.iter().map(|it| reports::progress(py, it)).collect()
    }

    fn verify(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        let database = self.database(py)?;
        run(py, || database.verify())?.iter().map(|it| reports::violation(py, it)).collect()
    }

    fn stores(&self, py: Python<'_>) -> PyResult<Vec<(String, Option<PathBuf>)>> {
        let stores = self.database(py)?.stores();
        Ok(stores.iter().map(|it| (it.name().to_owned(), it.folder().map(Into::into))).collect())
    }

    fn define_store(&self, py: Python<'_>, name: &str, folder: PathBuf) -> PyResult<()> {
        let database = self.database(py)?;
        run(py, || database.define_store(name, folder))
    }

    fn clean(&self, py: Python<'_>, is_preview: bool) -> Report {
        let database = self.database(py)?;
        let clean = if is_preview { Database::preview_clean } else { Database::clean };
        reports::cleaning(py, &run(py, || clean(&database))?)
    }

    /// Copies to another database, or to a snapshot in a folder.
    fn copy_to(
        &self,
        py: Python<'_>,
        target: &Bound<'_, PyAny>,
        only: Vec<PyRef<'_, Fragment>>,
        decode_blobs: bool,
    ) -> PyResult<u64> {
        let only = only.iter().map(|it| it.expr()).collect::<PyResult<Vec<Expr>>>()?;
        let (database, options) = (
            self.database(py)?,
            only.iter().fold(
                switch(CopyOptions::new(), decode_blobs, CopyOptions::decode_blobs),
                CopyOptions::only,
            ),
        );
        if let Ok(target) = target.cast::<Self>() {
            let target = target.get().database(py)?;
            return run(py, || database.copy_to_with(&target, &options));
        }
        let folder: PathBuf = target.extract()?;
        run(py, || database.write_snapshot_with(folder, &options))
    }
}

/// A migration that has been planned.
#[pyclass(frozen, module = "relata._core")]
pub struct Plan(relata::Migration);
