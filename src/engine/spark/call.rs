//! Waiting for the server: never for ever, and never past an interrupt.

use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{panic, thread};

use spark_connect_core::{SparkConnectClient, SparkError, get_runtime};
use tokio::runtime::Handle;
use tokio::time::timeout;

use super::address::Address;
use crate::error::{Error, ErrorKind, Result};

/// How often a wait looks for an interrupt.
const GLANCE: Duration = Duration::from_millis(10);
/// After this long a silence the server is asked whether it is there, and has `REPLY` to say so.
const SILENCE: Duration = Duration::from_secs(10);
const REPLY: Duration = Duration::from_secs(30);

/// gRPC's codes for a server that does not let us in.
const DENIED: [i32; 2] = [7, 16];

/// Runs `work` to its end, whether or not this thread belongs to a runtime of the user's.
pub(super) fn block_on<T: Send>(work: impl Future<Output = T> + Send) -> T {
    if Handle::try_current().is_err() {
        return get_runtime().block_on(work);
    }
    let outcome = thread::scope(|scope| scope.spawn(|| get_runtime().block_on(work)).join());
    outcome.unwrap_or_else(|cause| panic::resume_unwind(cause))
}

#[derive(Clone, Copy)]
pub(super) struct Waiter<'a> {
    pub(super) client: &'a SparkConnectClient,
    pub(super) address: &'a Address,
    pub(super) is_interrupted: &'a AtomicBool,
}

impl Waiter<'_> {
    /// The answer to `call`, however long it takes, as long as the server shows signs of life.
    pub(super) fn wait<T: Send>(
        self,
        call: impl Future<Output = Result<T, SparkError>> + Send,
    ) -> Result<T> {
        let failed = |error| classify(&error, self.address);
        block_on(async {
            let mut call = pin!(call);
            loop {
                if let Some(answer) = self.within(SILENCE, call.as_mut()).await? {
                    return answer.map_err(failed);
                }
                let question = pin!(self.client.get_configs(&[]));
                let Some(answer) = self.within(REPLY, question).await? else {
                    return Err(lost(self.address, "it does not answer"));
                };
                answer.map_err(failed)?;
            }
        })
    }

    async fn within<T>(
        self,
        limit: Duration,
        mut call: Pin<&mut impl Future<Output = T>>,
    ) -> Result<Option<T>> {
        let start = Instant::now();
        while start.elapsed() < limit {
            if self.is_interrupted.load(Ordering::Relaxed) {
                return Err(Error::new(ErrorKind::Cancelled, "cancelled"));
            }
            if let Ok(answer) = timeout(GLANCE, call.as_mut()).await {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }
}

/// Tells the server something, and minds neither a refusal nor silence.
pub(super) fn notify(call: impl Future<Output: Send> + Send) {
    block_on(async { drop(timeout(Duration::from_secs(3), call).await) });
}

pub(super) fn lost(address: &Address, cause: &str) -> Error {
    Error::new(ErrorKind::Io, format!("cannot reach Spark at {address}: {cause}"))
}

/// What Spark itself refuses comes with details, and a fault of the connection without.
pub(super) fn classify(error: &SparkError, address: &Address) -> Error {
    // What follows quotes SQL that the user did not write.
    let cause = error.message.split(" SQLSTATE: ").next().and_then(|text| text.lines().next());
    let cause = address.censor(cause.unwrap_or_default());
    match (error.grpc_code, error.error_class.split('.').next().unwrap_or_default()) {
        (None, _) => Error::new(ErrorKind::Io, cause),
        (Some(code), _) if DENIED.contains(&code) => {
            Error::new(ErrorKind::Io, format!("Spark at {address} does not let you in: {cause}"))
                .with_hint("give a token: sc://HOST:PORT/;use_ssl=true;token=...")
        }
        _ if cause.trim_end() == "[Unknown error]" => {
            Error::new(ErrorKind::Engine, "Spark failed, and did not say why").with_hint(
                "a very large query can exhaust the driver's stack; see the driver's log",
            )
        }
        _ if error.grpc_details.is_none() => lost(address, &cause),
        (_, "INVALID_HANDLE" | "INVALID_CURSOR") => lost(address, &cause),
        (_, "PATH_NOT_FOUND" | "FAILED_READ_FILE") => Error::new(ErrorKind::Io, cause),
        (_, "TABLE_OR_VIEW_NOT_FOUND") => Error::new(ErrorKind::UnknownName, cause),
        (_, "OPERATION_CANCELED") => Error::new(ErrorKind::Cancelled, "cancelled on the cluster"),
        _ => Error::new(ErrorKind::Engine, cause),
    }
}
