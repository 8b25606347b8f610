//! Waits for the server from blocking code, in a way that an interrupt can end.

use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use spark_connect_core::get_runtime;
use tokio::time::timeout;

use crate::engine::blocking::block_on;
use crate::error::{Error, ErrorKind, Result};

/// How often a wait looks for an interrupt.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// The outcome of `call`, however long it takes. The channel's keepalive ends a call to a dead server.
pub(super) fn wait<T: Send>(
    is_interrupted: &AtomicBool,
    call: impl Future<Output = Result<T>> + Send,
) -> Result<T> {
    block_on(get_runtime(), async {
        let mut call = pin!(call);
        while !is_interrupted.load(Ordering::Relaxed) {
            if let Ok(outcome) = timeout(POLL_INTERVAL, call.as_mut()).await {
                return outcome;
            }
        }
        Err(Error::new(ErrorKind::Cancelled, "cancelled"))
    })?
}

/// Makes a call whose outcome does not matter. An error or a timeout is ignored.
pub(super) fn notify(call: impl Future<Output: Send> + Send) {
    let _ = block_on(get_runtime(), async { drop(timeout(Duration::from_secs(3), call).await) });
}
