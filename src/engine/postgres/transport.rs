//! The stream that the driver talks through.
//!
//! The driver can neither enforce `require_auth` nor fall back from TLS as libpq does. So relata
//! opens and encrypts the socket itself, and hands it over as if a TLS handshake had just ended.

use std::convert::Infallible;
use std::future::{Ready, ready};
use std::io;
use std::pin::Pin;
use std::task::{self, Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_postgres::Config;
use tokio_postgres::config::{SslMode, SslNegotiation};
use tokio_postgres::tls::{ChannelBinding, TlsConnect, TlsStream};

use super::authentication::{AllowedMethods, REQUEST_BYTES};
use super::socket::Socket;

/// A socket that enforces `require_auth`. It fails rather than pass a forbidden request for a
/// password on to the driver, so such a request is never answered.
pub(super) struct Transport {
    socket: Socket,
    /// The hash of the server's certificate, with which SCRAM detects a man in the middle.
    certificate_hash: Option<Vec<u8>>,
    allowed: AllowedMethods,
    /// The first bytes that the server sent.
    start: Vec<u8>,
}

impl Transport {
    pub(super) fn new(
        socket: Socket,
        certificate_hash: Option<Vec<u8>>,
        allowed: AllowedMethods,
    ) -> Self {
        Self { socket, certificate_hash, allowed, start: Vec::new() }
    }
}

/// Takes the place of the driver's TLS handshake, and leaves the transport as it is.
pub(super) struct NoHandshake;

impl NoHandshake {
    /// The settings with which the driver writes nothing before it calls [`TlsConnect::connect`].
    pub(super) fn config() -> Config {
        let mut config = Config::new();
        config.ssl_mode(SslMode::Require).ssl_negotiation(SslNegotiation::Direct);
        config
    }
}

impl TlsConnect<Transport> for NoHandshake {
    type Stream = Transport;
    type Error = Infallible;
    type Future = Ready<Result<Transport, Infallible>>;

    fn connect(self, transport: Transport) -> Self::Future {
        ready(Ok(transport))
    }
}

impl TlsStream for Transport {
    fn channel_binding(&self) -> ChannelBinding {
        let hash = self.certificate_hash.clone();
        hash.map_or_else(ChannelBinding::none, ChannelBinding::tls_server_end_point)
    }
}

impl AsyncRead for Transport {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let (before, missing) = (buffer.filled().len(), REQUEST_BYTES - self.start.len());
        task::ready!(Pin::new(&mut self.socket).poll_read(context, buffer))?;
        if missing > 0 {
            self.start.extend(buffer.filled()[before..].iter().take(missing));
            self.allowed.check(&self.start).inspect_err(|_| buffer.set_filled(before))?;
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Transport {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}
