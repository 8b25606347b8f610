//! Tells the address of a server from the name of a file.
//!
//! An address may hold a password. If it were taken for a path, even a mistyped one, the password
//! would end up in a message or in the name of a new file.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::libpq::PARAMETERS;
use crate::error::{Error, ErrorKind, Result};

static SCHEME: LazyLock<Regex> = LazyLock::new(|| pattern("^([A-Za-z0-9+]*)://"));
/// A word of a connection string such as `host=lab dbname=gait`.
static KEYWORD: LazyLock<Regex> = LazyLock::new(|| {
    let names = PARAMETERS.map(|(name, _)| name).join("|");
    pattern(&format!(r#"(?i-u)(^|[\s;'"])({names}|pwd)\s*="#))
});
/// What is left of a URL that has lost a slash or its colon, or has something before it.
static DAMAGED_URL: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i-u)://|\b(postgres(ql)?|sc):/|^\s*postgres(ql)?(:|//)"));
static SECRET: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)(password|pwd|token)\s*=|(^|:/+)[^/\\:]+:[^\\].*@"));

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is fixed")
}

/// Where a database is.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Location<'a> {
    /// A URL or a string of keywords.
    Postgres(&'a str),
    Spark(&'a str),
    /// A file, a folder or `:memory:`.
    Local,
}

impl<'a> Location<'a> {
    /// Tells what kind of place `location` names. No error quotes it, since it may hold a password.
    pub(crate) fn of(location: &'a Path) -> Result<Self> {
        let text = location.to_string_lossy();
        let exact = || location.to_str().ok_or_else(|| refusal("it is not UTF-8"));
        match SCHEME.captures(&text).as_ref().map(|found| &found[1]) {
            Some("postgresql" | "postgres") => exact().map(Self::Postgres),
            Some("sc") => exact().map(Self::Spark),
            Some(scheme) => {
                let message = format!("relata has no engine for '{scheme}://'");
                let error = Error::new(ErrorKind::Unsupported, message);
                Err(if scheme == "mysql" {
                    error.with_hint("copy it into a file or to PostgreSQL, with `relata copy`")
                } else {
                    error
                })
            }
            None if !text.contains([':', '=', '/']) || is_surely_local(location, &text) => {
                Ok(Self::Local)
            }
            None if KEYWORD.is_match(&text) && !is_anchored(location) => {
                exact().map(Self::Postgres)
            }
            None if DAMAGED_URL.is_match(&text) || SECRET.is_match(&text) => {
                Err(refusal("it looks like a mistyped URL"))
            }
            None => Ok(Self::Local),
        }
    }
}

/// Whether `path` is a file's, even if it looks like an address, as `user=ada/gait.duckdb` does.
fn is_surely_local(path: &Path, text: &str) -> bool {
    let is_in_a_folder = path.parent().is_some_and(Path::is_dir);
    let is_like_a_file =
        || path.exists() || path.extension().is_some_and(|extension| extension == "duckdb");
    (is_in_a_folder && is_anchored(path))
        || ((is_in_a_folder || is_like_a_file()) && !SECRET.is_match(text))
}

/// Whether `path` starts at the root, at `.` or at `..`.
fn is_anchored(path: &Path) -> bool {
    path.has_root() || path.starts_with(".") || path.starts_with("..")
}

fn refusal(cause: &str) -> Error {
    Error::new(ErrorKind::Syntax, format!("invalid location of a database: {cause}")).with_hint(
        "write postgresql://user@host:port/database or sc://host:port, with two slashes; \
         for a file of such a name, put ./ before it",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(text: &str) -> Result<Location<'_>> {
        Location::of(Path::new(text))
    }

    #[test]
    fn a_file_may_have_the_marks_of_an_address_in_its_name() {
        let names = [":memory:", "subject=1.db", "port=1.duckdb", "./host=lab", "12:30.db", "a@b"];
        for name in names.into_iter().chain(["postgres", "postgres:14.duckdb", "no/such/folder"]) {
            assert_eq!(of(name).unwrap(), Location::Local, "{name}");
        }
    }

    #[test]
    fn any_keyword_makes_a_connection_string() {
        for text in ["service=lab", " host = /tmp", "hots=lab port=1", "password=a.duckdb"] {
            assert_eq!(of(text).unwrap(), Location::Postgres(text));
        }
    }
}
