//! Where and how to connect: from the URL, then the `PG*` variables, then the defaults.
//!
//! No message quotes the URL. In a faulty one, any part may be a piece of the password.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use percent_encoding::percent_decode_str;
use postgres::Config;

use super::password_file;
use crate::error::{Error, ErrorKind, Result, nearest};

/// Each parameter, and the variable that stands in for it.
const PARAMETERS: [(&str, Option<&str>); 21] = [
    ("host", Some("PGHOST")),
    ("hostaddr", Some("PGHOSTADDR")),
    ("port", Some("PGPORT")),
    ("dbname", Some("PGDATABASE")),
    ("user", Some("PGUSER")),
    ("password", Some("PGPASSWORD")),
    ("passfile", Some("PGPASSFILE")),
    ("options", Some("PGOPTIONS")),
    ("application_name", Some("PGAPPNAME")),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT")),
    ("sslmode", Some("PGSSLMODE")),
    ("sslrootcert", Some("PGSSLROOTCERT")),
    ("sslcert", Some("PGSSLCERT")),
    ("sslkey", Some("PGSSLKEY")),
    ("channel_binding", Some("PGCHANNELBINDING")),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS")),
    ("keepalives", None),
    ("keepalives_idle", None),
    ("keepalives_interval", None),
    ("keepalives_retries", None),
    ("tcp_user_timeout", None),
];

/// The driver does not know these.
const OWN: [&str; 5] = ["passfile", "sslmode", "sslrootcert", "sslcert", "sslkey"];

/// With these, a server that has vanished is noticed in about a minute.
const DEFAULTS: [(&str, &str); 7] = [
    ("port", "5432"),
    ("sslmode", "prefer"),
    ("application_name", "relata"),
    ("connect_timeout", "30"),
    ("keepalives_idle", "30"),
    ("keepalives_interval", "10"),
    ("keepalives_retries", "3"),
];

const SOCKET_FOLDERS: [&str; 2] = ["/var/run/postgresql", "/tmp"];

/// It has no `Debug`, and its `Display` leaves the password out.
pub(super) struct Settings {
    values: BTreeMap<&'static str, String>,
    home: Option<PathBuf>,
}

impl Settings {
    pub(super) fn new(url: &str, variable: &dyn Fn(&str) -> Option<String>) -> Result<Self> {
        let home = variable("HOME").map(PathBuf::from).or_else(std::env::home_dir);
        let mut settings = Self { values: BTreeMap::new(), home };
        settings.read_url(url)?;
        for (name, stand_in) in PARAMETERS {
            settings.default_to(name, stand_in.and_then(variable));
        }
        if settings.get("host").is_none() && variable("PGSERVICE").is_some() {
            return Err(Error::new(ErrorKind::Unsupported, "relata does not read PGSERVICE")
                .with_hint("name the host in the URL or in PGHOST"));
        }
        if settings.get("sslrootcert") == Some("system") {
            settings.default_to("sslmode", Some("verify-full".to_owned()));
        }
        for (name, value) in DEFAULTS {
            settings.default_to(name, Some(value.to_owned()));
        }
        settings.default_to("host", settings.get("hostaddr").map(str::to_owned));
        settings.default_to("host", Some(local_host().to_owned()));
        settings.default_to("user", variable("USER").or_else(|| variable("USERNAME")));
        settings.config()?;
        Ok(settings)
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    pub(super) fn database(&self) -> String {
        self.get("dbname").or(self.get("user")).unwrap_or_default().to_owned()
    }

    /// The file that a parameter names, or else its usual place in the home folder if it is there.
    pub(super) fn file(&self, name: &str, usual: &str) -> Option<PathBuf> {
        let usual = || Some(self.home.as_ref()?.join(usual)).filter(|path| path.exists());
        self.get(name).map(PathBuf::from).or_else(usual)
    }

    /// The password file is read each time, so that a changed password is picked up.
    pub(super) fn config(&self) -> Result<Config> {
        let values = self.values.iter().filter(|(name, _)| !OWN.contains(name));
        let pairs = values.map(|(name, value)| {
            format!("{name}='{}' ", value.replace('\\', "\\\\").replace('\'', "\\'"))
        });
        let mut config: Config = pairs.collect::<String>().parse().map_err(|error| {
            faulty(&std::error::Error::source(&error).map_or(String::new(), ToString::to_string))
        })?;
        if config.get_password().is_none()
            && let Some(password) = self.password_from_file()?
        {
            config.password(password);
        }
        Ok(config)
    }

    fn password_from_file(&self) -> Result<Option<String>> {
        let Some(file) = self.file("passfile", ".pgpass") else { return Ok(None) };
        let first =
            |name| self.get(name).and_then(|list| list.split(',').next()).unwrap_or_default();
        let host =
            if SOCKET_FOLDERS.contains(&first("host")) { "localhost" } else { first("host") };
        let user = self.get("user").unwrap_or_default();
        password_file::find(&file, [host, first("port"), &self.database(), user])
    }

    fn default_to(&mut self, name: &'static str, value: Option<String>) {
        if let Some(value) = value.filter(|value| !value.is_empty()) {
            self.values.entry(name).or_insert(value);
        }
    }

    fn read_url(&mut self, url: &str) -> Result<()> {
        let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
        let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
        for pair in query.rsplit('&').filter(|pair| !pair.is_empty()) {
            let (name, value) =
                pair.split_once('=').ok_or_else(|| faulty("a parameter lacks '='"))?;
            self.default_to(parameter(name)?, Some(decoded(value)?));
        }
        let (login, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let (servers, database) = rest.split_once('/').unwrap_or((rest, ""));
        let (hosts, ports): (Vec<&str>, Vec<&str>) = servers.split(',').map(host_and_port).unzip();
        let (hosts, ports) = (hosts.join(","), ports.join(","));
        let parts = [("user", user), ("password", password), ("dbname", database)];
        for (name, value) in parts.into_iter().chain([("host", &*hosts), ("port", &*ports)]) {
            self.default_to(name, Some(decoded(value)?));
        }
        Ok(())
    }
}

fn host_and_port(server: &str) -> (&str, &str) {
    match server.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((address, port)) => (address, port.trim_start_matches(':')),
        None => server.split_once(':').unwrap_or((server, "")),
    }
}

fn parameter(name: &str) -> Result<&'static str> {
    let known = PARAMETERS.map(|(name, _)| name);
    known.into_iter().find(|known| *known == name).ok_or_else(|| {
        let error = faulty("it has a parameter that relata does not know");
        match nearest(name, &known) {
            Some(near) => error.with_hint(format!("did you mean '{near}'?")),
            None => error.with_hint(format!("relata knows {}", known.join(", "))),
        }
    })
}

fn decoded(text: &str) -> Result<String> {
    let text = percent_decode_str(text).decode_utf8().ok().filter(|text| !text.contains('\0'));
    text.map(String::from).ok_or_else(|| faulty("an escape is not UTF-8, or is NUL"))
}

fn faulty(cause: &str) -> Error {
    Error::new(ErrorKind::Syntax, format!("invalid PostgreSQL URL: {cause}"))
        .with_hint("write postgresql://user@host:port/database, with %3F for a '?' in a password")
}

fn local_host() -> &'static str {
    let mut folders = SOCKET_FOLDERS.into_iter().filter(|_| cfg!(unix));
    folders.find(|folder| std::path::Path::new(folder).is_dir()).unwrap_or("localhost")
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [host, port] = ["host", "port"].map(|name| self.get(name).unwrap_or_default());
        write!(f, "the database '{}' at {host}, port {port}", self.database())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(url: &str, variables: &[(&str, &str)]) -> Result<Settings> {
        let variable = |name: &str| match name {
            "HOME" => Some("/nonexistent".to_owned()),
            _ => variables.iter().find(|(own, _)| *own == name).map(|(_, value)| (*value).into()),
        };
        Settings::new(url, &variable)
    }

    #[test]
    fn the_url_comes_before_the_variables() {
        let variables = [("PGPORT", "6000"), ("PGUSER", "other"), ("PGPASSWORD", "it's \\")];
        let settings = read("postgresql://me%40lab@[::1]/gait", &variables).unwrap();
        assert_eq!(settings.to_string(), "the database 'gait' at ::1, port 6000");
        let config = settings.config().unwrap();
        assert_eq!(config.get_user(), Some("me@lab"));
        assert_eq!(config.get_password(), Some(&b"it's \\"[..]));
    }

    #[test]
    fn a_password_may_hold_the_marks_of_a_url() {
        let settings = read("postgres://me:a/b@c:d@localhost:1/gait?dbname=other", &[]).unwrap();
        assert_eq!(settings.get("password"), Some("a/b@c:d"));
        assert_eq!(settings.to_string(), "the database 'other' at localhost, port 1");
    }

    #[test]
    fn a_faulty_url_is_not_quoted() {
        for url in ["me:sesame?open@localhost/x", "me:sesame", "me:1?sesame=2@localhost", ":%ff@"] {
            let error = read(&format!("postgresql://{url}"), &[]).err().unwrap();
            assert_eq!(error.kind(), ErrorKind::Syntax);
            assert!(!error.to_string().contains("sesame"), "{error}");
        }
    }
}
