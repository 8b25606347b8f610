//! Opens a TCP or Unix socket, with the options that the settings give it.

use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

use super::hosts::Address;
use super::settings::Settings;
use crate::error::{Error, ErrorKind, Result};

/// A connected socket, with or without encryption.
pub(super) type Socket = Box<dyn Duplex>;

pub(super) trait Duplex: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Duplex for T {}

pub(super) struct SocketOptions {
    keepalive: Option<TcpKeepalive>,
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "only Linux has it"))]
    user_timeout: Option<Duration>,
}

impl SocketOptions {
    /// With the defaults, a server that has vanished is noticed in about a minute.
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        // Zero leaves the choice to the operating system.
        let positive = |name, default| -> Result<Option<u32>> {
            let number = settings.integer(name)?.unwrap_or(default);
            Ok(u32::try_from(number).ok().filter(|number| *number > 0))
        };
        let mut keepalive = TcpKeepalive::new();
        if let Some(seconds) = positive("keepalives_idle", 30)? {
            keepalive = keepalive.with_time(Duration::from_secs(seconds.into()));
        }
        if let Some(seconds) = positive("keepalives_interval", 10)? {
            keepalive = keepalive.with_interval(Duration::from_secs(seconds.into()));
        }
        if let Some(count) = positive("keepalives_count", 3)? {
            keepalive = keepalive.with_retries(count);
        }
        let user_timeout = positive("tcp_user_timeout", 0)?;
        Ok(Self {
            keepalive: (settings.integer("keepalives")? != Some(0)).then_some(keepalive),
            user_timeout: user_timeout.map(|millis| Duration::from_millis(millis.into())),
        })
    }

    /// `peer` is the user as whom a server on a Unix socket must run.
    pub(super) async fn open(&self, address: &Address, peer: Option<&str>) -> Result<Socket> {
        match address {
            Address::Tcp(address) => self.open_tcp(*address).await,
            Address::Unix(path) => open_unix(path, peer).await,
        }
    }

    async fn open_tcp(&self, address: SocketAddr) -> Result<Socket> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        if let Some(keepalive) = &self.keepalive {
            let set = SockRef::from(&stream).set_tcp_keepalive(keepalive);
            set.map_err(|error| Error::from(error).context("cannot set the keepalives"))?;
        }
        #[cfg(target_os = "linux")]
        SockRef::from(&stream).set_tcp_user_timeout(self.user_timeout)?;
        Ok(Box::new(stream))
    }
}

#[cfg(unix)]
async fn open_unix(path: &Path, peer: Option<&str>) -> Result<Socket> {
    let stream = tokio::net::UnixStream::connect(path).await?;
    if let Some(peer) = peer
        && super::environment::user_name(stream.peer_cred()?.uid()).as_deref() != Some(peer)
    {
        let message = "the server does not run as the user that requirepeer names";
        return Err(Error::new(ErrorKind::Io, message));
    }
    Ok(Box::new(stream))
}

#[cfg(not(unix))]
async fn open_unix(_: &Path, _: Option<&str>) -> Result<Socket> {
    Err(Error::new(ErrorKind::Unsupported, "this system has no Unix sockets"))
}
