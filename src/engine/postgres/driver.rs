//! Runs the asynchronous driver for callers that block.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::time::timeout;

use super::errors::classify;
use super::transport::Transport;
use crate::engine::blocking::block_on;
use crate::error::Result;

/// How long a closing connection may take to say goodbye.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);

/// A tokio runtime that can be used and dropped anywhere, even inside another.
pub(super) struct Executor(Option<Runtime>);

impl Executor {
    pub(super) fn new() -> Result<Self> {
        Ok(Self(Some(Builder::new_current_thread().enable_all().build()?)))
    }

    pub(super) fn block_on<T: Send>(&self, work: impl Future<Output = T> + Send) -> Result<T> {
        block_on(self.0.as_ref().expect("only `drop` takes it"), work)
    }
}

impl Drop for Executor {
    fn drop(&mut self) {
        // Dropping a runtime in the usual way blocks, which is a panic inside another.
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

/// The half of a connection that reads and writes its socket. It does so only while it is polled.
pub(super) struct Wire(Option<tokio_postgres::Connection<Transport, Transport>>);

impl Wire {
    pub(super) fn new(connection: tokio_postgres::Connection<Transport, Transport>) -> Self {
        Self(Some(connection))
    }

    /// Sends and receives messages until `request`, which the connection's client has made, is
    /// done.
    pub(super) async fn serve<T>(
        &mut self,
        request: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<T, tokio_postgres::Error> {
        let mut request = pin!(request);
        poll_fn(|context| {
            while let Some(connection) = &mut self.0 {
                match connection.poll_message(context) {
                    Poll::Pending => break,
                    // relata has no use for notices.
                    Poll::Ready(Some(Ok(_))) => {}
                    Poll::Ready(end) => {
                        self.0 = None;
                        end.transpose()?;
                    }
                }
            }
            request.as_mut().poll(context)
        })
        .await
    }
}

/// A [`Wire`] with the runtime that its socket belongs to. Drop it after the connection's client.
pub(super) struct Driver {
    wire: Wire,
    executor: Executor,
}

impl Driver {
    pub(super) fn new(wire: Wire, executor: Executor) -> Self {
        Self { wire, executor }
    }

    pub(super) fn run<T: Send>(
        &mut self,
        request: impl Future<Output = Result<T, tokio_postgres::Error>> + Send,
    ) -> Result<T> {
        self.attempt(request)?.map_err(classify)
    }

    /// Like [`run`](Self::run), for a caller that looks at the driver's own error.
    pub(super) fn attempt<T: Send>(
        &mut self,
        request: impl Future<Output = Result<T, tokio_postgres::Error>> + Send,
    ) -> Result<Result<T, tokio_postgres::Error>> {
        self.executor.block_on(self.wire.serve(request))
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        // This sends the closing message, without which the server logs a lost connection. Nothing
        // else depends on it, so a failure is ignored.
        if let Some(connection) = self.wire.0.take() {
            let _ = self.executor.block_on(async { timeout(CLOSE_TIMEOUT, connection).await });
        }
    }
}
