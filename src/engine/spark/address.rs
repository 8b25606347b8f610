//! The URL of a cluster: `sc://host:port/;name=value;...`. No message quotes any of it but the host.

use std::collections::BTreeMap;
use std::fmt;
use std::num::NonZero;
use std::str::FromStr;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use spark_connect_core::ChannelBuilder;
use uuid::Uuid;

use crate::error::{Error, ErrorKind, Result};

/// The parts of a cluster's URL.
pub(super) struct Address {
    /// The host, the port, and the parameters that become headers of each request.
    pub(super) channel: ChannelBuilder,
    /// The folder of the snapshot to read, if the URL names one.
    pub(super) snapshot: Option<String>,
    /// Another client's session. Each session that relata opens is then a clone of it.
    pub(super) session_id: Option<String>,
    pub(super) use_tls: bool,
    pub(super) max_message_size: usize,
    pub(super) keepalive: Option<Keepalive>,
}

/// The HTTP/2 pings that reveal a connection which has died without being closed.
pub(super) struct Keepalive {
    pub(super) interval: Duration,
    pub(super) timeout: Duration,
    pub(super) while_idle: bool,
}

impl Address {
    /// The names and the defaults are those of Spark's document on connection strings.
    pub(super) fn parse(url: &str) -> Result<Self> {
        let (server, parameters) = url.split_once(';').unwrap_or((url, ""));
        let channel =
            ChannelBuilder::parse(server).ok().filter(|_| !server.contains(['@', '?', '#']));
        let mut channel =
            channel.ok_or_else(|| malformed("it must start with a host and a port"))?;
        let mut parameters = Parameters::parse(parameters)?;

        let snapshot = parameters.0.remove("snapshot").map(|path| folder(&path)).transpose()?;
        let session_id = parameters.session_id()?;
        let use_ssl = parameters.flag("use_ssl")?.unwrap_or(false);
        let max_message_size = parameters.number("grpc_max_message_size")?.unwrap_or(128 << 20);
        let keepalive = Keepalive {
            interval: parameters.duration("grpc_keepalive_time_ms", 60_000)?,
            timeout: parameters.duration("grpc_keepalive_timeout_ms", 20_000)?,
            while_idle: parameters.flag("grpc_keepalive_without_calls")?.unwrap_or(true),
        };
        let keepalive =
            parameters.flag("grpc_keepalive_enabled")?.unwrap_or(true).then_some(keepalive);
        for (name, value) in parameters.0 {
            channel.set(name, &value);
        }
        // A token never leaves this machine in the clear.
        let use_tls = use_ssl || (channel.token().is_some() && !channel.is_loopback());
        Ok(Self { channel, snapshot, session_id, use_tls, max_message_size, keepalive })
    }

    /// `text`, which may come from the server, without the token.
    pub(super) fn redact(&self, text: &str) -> String {
        match self.channel.token().filter(|token| !token.is_empty()) {
            Some(token) => text.replace(&token, "***"),
            None => text.to_owned(),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sc://{}", self.channel.endpoint())
    }
}

/// The parameters that have not been taken yet. They are read here, because `ChannelBuilder` takes
/// no `/` or `=` in a value, and puts a default in the place of a value that it cannot read.
struct Parameters<'a>(BTreeMap<&'a str, String>);

impl<'a> Parameters<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let pairs = text.split(';').filter(|pair| !pair.is_empty()).map(|pair| {
            let Some((name, value)) = pair.split_once('=') else {
                return Err(malformed("each parameter must be a name, '=' and a value"));
            };
            let value = percent_decode_str(value).decode_utf8();
            Ok((name, value.map_err(|_| malformed("a parameter is not UTF-8"))?.into_owned()))
        });
        pairs.collect::<Result<_>>().map(Self)
    }

    fn take<T: FromStr>(&mut self, name: &str, expected: &str) -> Result<Option<T>> {
        let value = self.0.remove(name).map(|value| value.to_ascii_lowercase().parse());
        value.transpose().map_err(|_| malformed(&format!("'{name}' must be {expected}")))
    }

    fn flag(&mut self, name: &str) -> Result<Option<bool>> {
        self.take(name, "true or false")
    }

    fn number(&mut self, name: &str) -> Result<Option<usize>> {
        let expected = format!("a whole number from 1 to {}", u32::MAX);
        Ok(self.take::<NonZero<u32>>(name, &expected)?.map(|number| number.get() as usize))
    }

    fn duration(&mut self, name: &str, default_ms: usize) -> Result<Duration> {
        Ok(Duration::from_millis(self.number(name)?.unwrap_or(default_ms) as u64))
    }

    /// The id is kept exactly as it was written, because the server compares it as text.
    fn session_id(&mut self) -> Result<Option<String>> {
        let written = self.0.get("session_id").cloned();
        self.take::<Uuid>("session_id", "a UUID").map(|_| written)
    }
}

/// The snapshot's folder as a URL or an absolute path. A relative path is resolved in this process,
/// not from wherever the server was started.
fn folder(written: &str) -> Result<String> {
    if written.is_empty() || written.contains('\0') {
        return Err(malformed("'snapshot' must name a folder"));
    }
    if written.contains(":/") {
        return Ok(written.to_owned());
    }
    Ok(std::path::absolute(written)?.to_string_lossy().into_owned())
}

pub(super) fn malformed(fault: &str) -> Error {
    Error::new(ErrorKind::Syntax, format!("the URL of the Spark cluster is malformed: {fault}"))
        .with_hint("write it as sc://HOST:15002/;snapshot=FOLDER")
}

#[cfg(test)]
mod tests {
    use super::Address;

    #[test]
    fn a_token_for_another_machine_switches_tls_on() {
        let use_tls = |url| Address::parse(url).unwrap().use_tls;
        assert!(use_tls("sc://spark.example/;token=a"));
        assert!(use_tls("sc://spark.example/;token=a;use_ssl=false"));
        assert!(!use_tls("sc://localhost/;token=a"));
    }
}
