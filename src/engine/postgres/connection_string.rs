//! Reads the two forms of a connection string: a URL, and `keyword=value` pairs.
//!
//! No message quotes the string. In a faulty one, any part may be a piece of the password.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

use crate::engine::libpq::PARAMETERS;
use crate::error::{Error, ErrorKind, Result, nearest};

/// Values by the names of their parameters.
pub(super) type Values = BTreeMap<&'static str, String>;

/// Parses either form. If a parameter is given twice, the last value counts.
pub(super) fn parse(text: &str) -> Result<Values> {
    let url = text.strip_prefix("postgresql://").or_else(|| text.strip_prefix("postgres://"));
    let values = url.map_or_else(|| parse_keywords(text), parse_url)?;
    if values.values().any(|value| value.contains('\0')) {
        return Err(syntax_error("it holds a NUL"));
    }
    // Messages show these values, and the server logs them.
    let mut shown = values.iter().filter(|(name, _)| !["password", "options"].contains(name));
    match shown.find(|(_, value)| value.to_lowercase().contains("password=")) {
        Some((name, _)) => {
            Err(syntax_error(&format!("the password has run into the value of {name}")))
        }
        None => Ok(values),
    }
}

/// The parameter that `name` means, and its value. Some have a second spelling.
pub(super) fn parameter(name: &str, value: String) -> Result<(&'static str, String)> {
    match (name, value.as_str()) {
        ("ssl", "true") => return Ok(("sslmode", "require".to_owned())),
        ("requiressl", flag) => {
            let mode = if flag.starts_with('1') { "require" } else { "prefer" };
            return Ok(("sslmode", mode.to_owned()));
        }
        ("keepalives_retries", _) => return Ok(("keepalives_count", value)),
        _ => {}
    }
    let known = PARAMETERS.map(|(name, _)| name);
    let name = known.into_iter().find(|known| *known == name).ok_or_else(|| {
        let error = syntax_error("it has a parameter that relata does not know");
        match nearest(name, &known) {
            Some(near) => error.with_hint(format!("did you mean '{near}'?")),
            None => error.with_hint("the parameters are those of libpq; see docs/postgresql.md"),
        }
    })?;
    Ok((name, value))
}

/// Parses a URL without its scheme. A part that is empty counts as left out.
fn parse_url(url: &str) -> Result<Values> {
    let (rest, query) = url.split_once('?').unwrap_or((url, ""));
    let (login, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (servers, database) = rest.split_once('/').unwrap_or((rest, ""));
    let (hosts, ports): (Vec<&str>, Vec<&str>) = servers.split(',').map(host_and_port).unzip();
    let (hosts, ports) = (hosts.join(","), ports.join(","));
    let mut pairs = vec![("user", user), ("password", password), ("dbname", database)];
    pairs.extend([("host", &*hosts), ("port", &*ports)]);
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        pairs.push(pair.split_once('=').ok_or_else(|| syntax_error("a parameter lacks '='"))?);
    }
    let mut values = Values::new();
    for (name, value) in pairs {
        let (name, value) = parameter(&decoded(name)?, decoded(value)?)?;
        if !value.is_empty() {
            values.insert(name, value);
        }
    }
    Ok(values)
}

fn host_and_port(server: &str) -> (&str, &str) {
    match server.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((address, port)) => (address, port.trim_start_matches(':')),
        None => server.split_once(':').unwrap_or((server, "")),
    }
}

fn decoded(text: &str) -> Result<String> {
    let text = percent_decode_str(text).decode_utf8();
    text.map(String::from).map_err(|_| syntax_error("an escape is not UTF-8"))
}

fn parse_keywords(text: &str) -> Result<Values> {
    let (mut values, mut rest) = (Values::new(), text.trim_ascii_start());
    while !rest.is_empty() {
        let (name, after) =
            rest.split_once('=').ok_or_else(|| syntax_error("a parameter lacks '='"))?;
        let (value, after) = keyword_value(after.trim_ascii_start())?;
        values.extend([parameter(name.trim_ascii_end(), value)?]);
        rest = after.trim_ascii_start();
    }
    Ok(values)
}

/// The value at the start of `text`, and what follows it. A backslash escapes any character.
fn keyword_value(text: &str) -> Result<(String, &str)> {
    let quoted = text.strip_prefix('\'');
    let (mut value, mut letters) = (String::new(), quoted.unwrap_or(text).chars());
    loop {
        match (letters.next(), quoted) {
            (None, Some(_)) => return Err(syntax_error("a quote is not closed")),
            (None, None) | (Some('\''), Some(_)) => break,
            (Some(letter), None) if letter.is_ascii_whitespace() => break,
            (Some('\\'), _) => value.extend(letters.next()),
            (Some(letter), _) => value.push(letter),
        }
    }
    Ok((value, letters.as_str()))
}

fn syntax_error(cause: &str) -> Error {
    Error::new(ErrorKind::Syntax, format!("invalid PostgreSQL connection string: {cause}"))
        .with_hint(
            "write postgresql://user@host:port/database, with %3F for a '?' in a password, \
             or host=lab dbname='my data'",
        )
}
