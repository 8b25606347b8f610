//! Reads a `mysql://` URL, together with the option file and the environment.
//!
//! No message quotes the URL or a line of the file, since either may hold a password.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, fs, io};

use mysql::{ClientIdentity, OptsBuilder, SslOpts};
use percent_encoding::percent_decode_str;
use url::{Host, Url};

use crate::error::{Error, ErrorKind, Result, quoted_list};

const PARAMETERS: [&str; 5] = ["defaults-file", "ssl-ca", "ssl-cert", "ssl-key", "ssl-mode"];
const MODES: [&str; 5] = ["DISABLED", "PREFERRED", "REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY"];

pub(super) struct Address {
    /// The names of the schemas, in which `*` stands for any text.
    pub(super) schemas: Vec<String>,
    pub(super) options: OptsBuilder,
    /// Whether a server that has no TLS will do.
    pub(super) may_be_plain: bool,
}

impl Address {
    pub(super) fn parse(text: &str) -> Result<Self> {
        let url =
            Url::parse(text).ok().filter(|url| url.scheme() == "mysql" && url.fragment().is_none());
        // An `@` after the host shows that a password has ended the host too early.
        let url = url.filter(|url| !url[url::Position::BeforePath..].contains('@'));
        let url = url.ok_or_else(|| invalid("it is not a mysql:// URL"))?;
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let mut given: BTreeMap<String, String> = url
            .query_pairs()
            .map(|(name, value)| (name.replace('_', "-"), value.into_owned()))
            .collect();
        if given.keys().any(|name| !PARAMETERS.contains(&name.as_str())) {
            return Err(invalid(&format!(
                "its parameters can only be {}",
                quoted_list(PARAMETERS)
            )));
        }
        let host = url.host().map(|host| match host {
            Host::Ipv6(address) => address.to_string(),
            other => other.to_string(),
        });
        let parts = [
            ("host", host),
            ("port", url.port().map(|port| port.to_string())),
            ("user", Some(decoded(url.username())).filter(|user| !user.is_empty())),
            ("password", url.password().map(decoded)),
        ];
        given.extend(parts.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))));
        let mut settings = option_file(given.get("defaults-file"))?;
        settings.extend(given);

        let names = url.path().trim_matches('/').split(',').filter(|name| !name.is_empty());
        let schemas: Vec<String> = names.map(decoded).collect();
        if schemas.is_empty() {
            return Err(invalid("it names no schema"));
        }
        let port = settings.get("port").map_or(Ok(3306), |port| port.parse());
        let (tls, may_be_plain) = tls(&settings)?;
        let options = OptsBuilder::new()
            .ip_or_hostname(Some(
                settings.remove("host").ok_or_else(|| invalid("it names no host"))?,
            ))
            .tcp_port(port.map_err(|_| invalid("its port is not a number"))?)
            .user(settings.remove("user").or_else(|| env::var("USER").ok()))
            .pass(settings.remove("password").or_else(|| env::var("MYSQL_PWD").ok()))
            .ssl_opts(tls);
        Ok(Self { schemas, options, may_be_plain })
    }
}

fn tls(settings: &BTreeMap<String, String>) -> Result<(Option<SslOpts>, bool)> {
    let file = |name: &str| settings.get(name).map(PathBuf::from);
    let implied = if file("ssl-ca").is_some() { "VERIFY_CA" } else { "PREFERRED" };
    let mode = settings.get("ssl-mode").map_or(implied.to_owned(), |mode| mode.to_uppercase());
    if !MODES.contains(&mode.as_str()) {
        return Err(invalid(&format!("ssl-mode is one of {}", quoted_list(MODES))));
    }
    if file("ssl-cert").is_some() != file("ssl-key").is_some() {
        return Err(invalid("ssl-cert and ssl-key must be given together"));
    }
    let identity =
        file("ssl-cert").zip(file("ssl-key")).map(|(cert, key)| ClientIdentity::new(cert, key));
    // The client also trusts the public authorities, so VERIFY_CA would mean nothing without the name.
    let options = SslOpts::default()
        .with_root_cert_path(file("ssl-ca"))
        .with_client_identity(identity)
        .with_danger_accept_invalid_certs(!mode.starts_with("VERIFY"));
    Ok(((mode != "DISABLED").then_some(options), mode == "PREFERRED"))
}

/// The group `[client]` of the file that was named, or else of `~/.my.cnf` if there is one.
fn option_file(named: Option<&String>) -> Result<BTreeMap<String, String>> {
    let path = named.map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".my.cnf")));
    let text = match path.map_or(Ok(String::new()), fs::read_to_string) {
        Err(cause) if named.is_none() && cause.kind() == io::ErrorKind::NotFound => String::new(),
        text => text.map_err(|cause| Error::from(cause).context("cannot read the option file"))?,
    };
    let (mut settings, mut is_wanted) = (BTreeMap::new(), false);
    for line in text.lines().map(str::trim).filter(|line| !line.starts_with(['#', ';'])) {
        if line.starts_with('[') {
            is_wanted = line.to_lowercase().starts_with("[client]");
        } else if let Some((name, value)) = line.split_once('=').filter(|_| is_wanted) {
            settings.insert(name.trim().replace('_', "-"), option_value(value.trim()));
        }
    }
    Ok(settings)
}

fn option_value(text: &str) -> String {
    let quote = text.chars().next().filter(|first| matches!(first, '"' | '\''));
    let mut letters = text.chars().skip(usize::from(quote.is_some()));
    let mut value = String::new();
    while let Some(letter) = letters.next().filter(|letter| *letter != quote.unwrap_or('#')) {
        match (letter, letters.clone().next()) {
            ('\\', Some('\\' | '"' | '\'')) => value.extend(letters.next()),
            _ => value.push(letter),
        }
    }
    if quote.is_some() { value } else { value.trim_end().to_owned() }
}

fn invalid(cause: &str) -> Error {
    Error::new(ErrorKind::Syntax, format!("invalid address of a MySQL server: {cause}")).with_hint(
        "write mysql://user@host:port/schema,schema; in a password, write @ / ? # as %40 %2F %3F %23",
    )
}
