//! The module `relata._core`: what Python cannot do for itself. The classes that users see are in
//! `python/relata`, and every rule is in the library.

mod arrow;
mod calls;
#[path = "../../../src/bin/relata/main.rs"]
#[expect(dead_code, reason = "its `main` is the command's own")]
mod command;
mod fragment;
mod handle;
mod mysql;
mod objects;
mod reports;
mod rows;
mod schema;
mod steps;
mod values;

use std::ffi::OsString;

// The command's files name each other from the root of their crate.
use command::{
    STANDARD_INPUT, arguments, commands, failure, interrupt, output, passwords, shell, text,
};
use pyo3::prelude::*;

/// Runs the `relata` command, and returns its status.
#[pyfunction]
fn run_command(py: Python<'_>, call: Vec<OsString>) -> u8 {
    py.detach(|| command::run(call))
}

/// The address with stars for its password.
#[pyfunction]
fn masked(address: &str) -> String {
    passwords::masked(address)
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{
        fragment::{Fragment, build},
        handle::{Handle, Plan, infer, open},
        masked,
        mysql::copy_from_mysql,
        rows::{Rows, Stream},
        run_command,
        schema::{Diagram, Schema},
        steps::{Step, run_pipeline},
    };
}
