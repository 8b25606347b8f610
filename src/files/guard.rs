//! Calls the crates that read Parquet and workbooks, which some damaged files make panic.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `call`, and gives its error or its panic as the cause of a failure.
pub(super) fn unless_damaged<T, E: Display>(
    call: impl FnOnce() -> Result<T, E>,
) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(outcome) => outcome.map_err(|error| error.to_string()),
        Err(_) => Err("it is damaged".to_owned()),
    }
}
