//! The values of libpq's parameters: from the connection string, then its service, then the `PG*`
//! variables, then the defaults.
//!
//! No error quotes a value. In a faulty string, any value may be a piece of the password.

use std::path::PathBuf;

use super::connection_string::{self, Values};
use super::environment::Environment;
use super::service_file;
use crate::engine::libpq::PARAMETERS;
use crate::error::{Error, ErrorKind, Result};

/// Parameters that ask for something that relata cannot do, whatever their value.
const UNSUPPORTED: [&str; 7] = [
    "sslkeylogfile",
    "scram_client_key",
    "scram_server_key",
    "oauth_issuer",
    "oauth_client_id",
    "oauth_client_secret",
    "oauth_scope",
];

/// Parameters of which relata can honour only some values. Each has the values that relata honours,
/// and then the others that libpq knows.
const LIMITED: [(&str, &[&str], &[&str]); 4] = [
    ("gssencmode", &["disable", "prefer"], &["require"]),
    ("min_protocol_version", &["3.0"], &["3.2", "latest"]),
    ("max_protocol_version", &["3.0", "3.2", "latest"], &[]),
    ("replication", &["0", "off", "false", "no"], &["1", "on", "true", "yes", "database"]),
];

/// The parameters of one connection string. The type has no `Debug`, which would show the password.
pub(super) struct Settings {
    values: Values,
    home: Option<PathBuf>,
}

impl Settings {
    pub(super) fn new(connection_string: &str, environment: &Environment<'_>) -> Result<Self> {
        let values = connection_string::parse(connection_string)?;
        let mut settings = Self { values, home: environment.home() };
        settings.default_to("service", || environment.text("PGSERVICE"))?;
        if let Some(service) = settings.get("service") {
            let mut values = service_file::find(service, environment)?;
            values.append(&mut settings.values);
            settings.values = values;
        }
        for (name, variable) in PARAMETERS {
            settings.default_to(name, || variable.map_or(Ok(None), |it| environment.text(it)))?;
        }
        if settings.get("sslrootcert") == Some("system") {
            settings.default_to("sslmode", || Ok(Some("verify-full".to_owned())))?;
        }
        if environment.text("PGREQUIRESSL")?.is_some_and(|flag| flag.starts_with('1')) {
            settings.default_to("sslmode", || Ok(Some("require".to_owned())))?;
        }
        if let Some(geqo) = environment.text("PGGEQO")?
            && !geqo.eq_ignore_ascii_case("default")
        {
            *settings.values.entry("options").or_default() += &format!(" -c geqo={geqo}");
        }
        if settings.get("user").is_none() {
            settings.values.extend(environment.login_name()?.map(|name| ("user", name)));
        }
        settings.refuse_unsupported()?;
        Ok(settings)
    }

    /// The value of a parameter. An empty value overrides the environment variable, and gives
    /// `None` so that the default applies.
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        debug_assert!(PARAMETERS.iter().any(|(known, _)| *known == name), "{name}");
        self.values.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub(super) fn user(&self) -> &str {
        self.get("user").unwrap_or_default()
    }

    pub(super) fn database(&self) -> &str {
        self.get("dbname").unwrap_or(self.user())
    }

    /// The items of a parameter that has one for each host.
    pub(super) fn list(&self, name: &str) -> Vec<&str> {
        self.get(name).map_or_else(Vec::new, |list| list.split(',').collect())
    }

    pub(super) fn integer(&self, name: &str) -> Result<Option<i32>> {
        let number = self.get(name).map(|text| text.trim().parse()).transpose();
        number.map_err(|_| invalid(name).with_hint("give a whole number"))
    }

    /// What the value of a parameter means among `choices`.
    pub(super) fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.values.get(name) else { return Ok(None) };
        let chosen = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(value));
        let words: Vec<&str> = choices.iter().map(|(word, _)| *word).collect();
        let (_, meaning) = chosen.ok_or_else(|| invalid(name).suggesting(value, &words))?;
        Ok(Some(*meaning))
    }

    /// The file that a parameter names, or else its usual place in the home folder if it is there.
    pub(super) fn file(&self, name: &str, usual: &str) -> Option<PathBuf> {
        let usual = || Some(self.home.as_ref()?.join(usual)).filter(|path| path.exists());
        self.get(name).map(PathBuf::from).or_else(usual)
    }

    fn default_to(
        &mut self,
        name: &'static str,
        value: impl FnOnce() -> Result<Option<String>>,
    ) -> Result<()> {
        if !self.values.contains_key(name) {
            self.values.extend(value()?.map(|value| (name, value)));
        }
        Ok(())
    }

    fn refuse_unsupported(&self) -> Result<()> {
        if let Some(name) = UNSUPPORTED.into_iter().find(|name| self.get(name).is_some()) {
            return Err(unsupported(name));
        }
        for (name, honoured, refused) in LIMITED {
            let words = honoured.iter().chain(refused);
            let choices: Vec<_> = words.map(|word| (*word, *word)).collect();
            if let Some(word) = self.choice(name, &choices)?.filter(|it| refused.contains(it)) {
                return Err(unsupported(&format!("{name}={word}")));
            }
        }
        let encoding = self.get("client_encoding").unwrap_or("auto").to_lowercase();
        if !["auto", "utf8", "utf-8", "unicode"].contains(&encoding.as_str()) {
            return Err(unsupported("a client_encoding other than UTF8"));
        }
        Ok(())
    }
}

pub(super) fn invalid(name: &str) -> Error {
    let variable = PARAMETERS.iter().find(|(own, _)| *own == name).and_then(|(_, it)| *it);
    let variable = variable.map(|variable| format!(" (or {variable})")).unwrap_or_default();
    Error::new(ErrorKind::Syntax, format!("invalid value for {name}{variable}"))
}

pub(super) fn unsupported(setting: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("relata does not support {setting}"))
        .with_hint("take it out of the connection string, the service or the PG variables")
}

/// The error for two settings that cannot both hold.
pub(super) fn conflict(message: &str) -> Error {
    Error::new(ErrorKind::Syntax, message)
}

#[cfg(test)]
impl Settings {
    /// Reads `text` as if these were the only environment variables and the home folder were empty.
    pub(super) fn with_variables(text: &str, variables: &[(&str, &str)]) -> Result<Self> {
        let variable = |name: &str| match name {
            "HOME" => Some("/nonexistent".into()),
            _ => variables.iter().find(|(own, _)| *own == name).map(|(_, value)| value.into()),
        };
        Self::new(text, &Environment(&variable))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Settings {
        Settings::with_variables(text, &[("PGPORT", "6000"), ("PGUSER", "other")]).unwrap()
    }

    #[test]
    fn the_url_comes_before_the_variables() {
        let settings = read("postgresql://me%40lab@[::1]/gait");
        let values = ["user", "host", "port", "dbname"].map(|name| settings.get(name).unwrap());
        assert_eq!(values, ["me@lab", "::1", "6000", "gait"]);
    }

    #[test]
    fn a_password_may_hold_the_marks_of_a_url() {
        let settings = read("postgres://me:a/b@c:d@localhost:1/gait?dbname=other");
        assert_eq!((settings.get("password"), settings.database()), (Some("a/b@c:d"), "other"));
    }

    #[test]
    fn keywords_take_quotes_escapes_and_spaces() {
        let settings = read(r"dbname=first password = 'it\'s \\ ok'port='' dbname=a\ b");
        assert_eq!((settings.get("password"), settings.database()), (Some(r"it's \ ok"), "a b"));
        assert_eq!(settings.get("port"), None);
    }

    #[test]
    fn the_old_spellings_of_sslmode_require_encryption() {
        let by_variable = Settings::with_variables("host=lab", &[("PGREQUIRESSL", "1")]).unwrap();
        for settings in [by_variable, read("requiressl=1"), read("postgresql://?ssl=true")] {
            assert_eq!(settings.get("sslmode"), Some("require"));
        }
    }
}
