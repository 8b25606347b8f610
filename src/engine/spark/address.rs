//! The URL of a cluster: `sc://host:port/;name=value;...`. No message quotes any of it but the host.

use std::fmt;

use percent_encoding::percent_decode_str;
use spark_connect_core::ChannelBuilder;

use crate::error::{Error, ErrorKind, Result};

pub(super) struct Address {
    pub(super) channel: ChannelBuilder,
    pub(super) snapshot: Option<String>,
}

impl Address {
    /// The parameters are read here, since the client's own reader takes no `/` or `=` in a value.
    pub(super) fn parse(url: &str) -> Result<Self> {
        let mut parts = url.split(';');
        let server = parts.next().unwrap_or_default();
        let channel =
            ChannelBuilder::parse(server).ok().filter(|_| !server.contains(['@', '?', '#']));
        let channel = channel.ok_or_else(|| malformed("it must start with a host and a port"))?;
        let mut address = Self { channel, snapshot: None };
        for parameter in parts.filter(|parameter| !parameter.is_empty()) {
            let Some((name, value)) = parameter.split_once('=') else {
                return Err(malformed("each parameter must be a name, '=' and a value"));
            };
            let value = percent_decode_str(value).decode_utf8();
            let value = value.map_err(|_| malformed("a parameter is not UTF-8"))?;
            match name {
                "snapshot" => address.snapshot = Some(folder(&value)?),
                _ => address.channel.set(name, &value),
            }
        }
        Ok(address)
    }

    /// `text`, which may come from the server, without the token.
    pub(super) fn censor(&self, text: &str) -> String {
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

/// A relative path is meant from here, not from wherever the server was started.
fn folder(written: &str) -> Result<String> {
    if written.is_empty() || written.contains('\0') {
        return Err(malformed("'snapshot' must name a folder"));
    }
    if written.contains(":/") {
        return Ok(written.to_owned());
    }
    Ok(std::path::absolute(written)?.to_string_lossy().into_owned())
}

fn malformed(fault: &str) -> Error {
    Error::new(ErrorKind::Syntax, format!("the URL of the Spark cluster is malformed: {fault}"))
        .with_hint("write it as sc://HOST:15002/;snapshot=FOLDER")
}
