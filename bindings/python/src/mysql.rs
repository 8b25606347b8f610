//! The copy of a lab from MySQL.

use std::collections::HashMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use relata::Mysql;
use relata::bindings::Caller;

use crate::calls::run;
use crate::handle::{Handle, switch};
use crate::reports::{Report, report};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    stores: HashMap<String, PathBuf>,
    null: Vec<String>,
    retype: HashMap<String, String>,
    encoding: HashMap<String, String>,
    skip: Vec<String>,
    drop_orphans: bool,
    dry_run: bool,
}

#[pyfunction]
pub fn copy_from_mysql(py: Python<'_>, target: &Handle, url: &str, given: Options) -> Report {
    let source = switch(Mysql::new(url), given.drop_orphans, Mysql::drop_orphans);
    let source = given.stores.iter().fold(source, |all, (name, folder)| all.store(name, folder));
    let source = given.retype.iter().fold(source, |all, (name, ty)| all.retype(name, ty));
    let source = given.encoding.iter().fold(source, |all, (name, it)| all.encoding(name, it));
    let source = given.skip.iter().fold(given.null.iter().fold(source, Mysql::null), Mysql::skip);
    let target = target.database(py)?;
    let source = switch(source, given.dry_run, Mysql::dry_run);
    let done = run(py, || target.copy_from_mysql(&source))?.for_caller(Caller::Python);
    report!(
        py,
        "CopyReport",
        text = done.to_string(),
        rows = done.rows(),
        notes = Vec::from_iter(done.notes()),
        refusals = Vec::from_iter(done.refusals())
    )
}
