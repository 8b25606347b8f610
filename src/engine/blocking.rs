//! Waits for asynchronous clients from blocking code.

use std::{panic, thread};

use tokio::runtime::{Handle, Runtime};

use crate::error::Result;

/// Runs `work` to its end. This fails only if a thread is needed and cannot be started.
pub(super) fn block_on<T: Send>(
    runtime: &Runtime,
    work: impl Future<Output = T> + Send,
) -> Result<T> {
    if Handle::try_current().is_err_and(|error| error.is_missing_context()) {
        return Ok(runtime.block_on(work));
    }
    // tokio panics if a thread that is in one runtime blocks on another.
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, || runtime.block_on(work))?;
        Ok(worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
    })
}
