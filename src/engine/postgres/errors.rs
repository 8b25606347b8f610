//! Converts the errors of the server and of the driver to relata's.

use std::error::Error as _;
use std::io;

use tokio_postgres::error::{DbError, Severity, SqlState};

use crate::error::{Error, ErrorKind};

pub(super) fn classify(error: tokio_postgres::Error) -> Error {
    match error.as_db_error() {
        _ if is_lost(&error) => {
            let message = format!("the connection to the server was lost: {}", cause(&error));
            Error::new(ErrorKind::Io, message)
                .with_hint("what was not committed is undone; the next call connects again")
        }
        Some(refusal) => refused(refusal),
        None => Error::new(ErrorKind::Engine, cause(&error)),
    }
}

pub(super) fn connecting(error: &tokio_postgres::Error) -> Error {
    let is_full = error.code() == Some(&SqlState::TOO_MANY_CONNECTIONS);
    Error::new(if is_full { ErrorKind::Busy } else { ErrorKind::Io }, cause(error))
}

/// One error for the faults of all the hosts that were tried, with the kind and hint of the last.
pub(super) fn connecting_to(database: &str, faults: &[Error]) -> Error {
    let all = Vec::from_iter(faults.iter().map(Error::message)).join("; ");
    let message = format!("cannot connect to the database '{database}' {all}");
    reworded(faults.last().expect("there is always a host"), message)
}

/// The error of a login that failed with encryption, and then without.
pub(super) fn also_without_encryption(first: &Error, second: Error) -> Error {
    if first.message() == second.message() {
        return second;
    }
    reworded(&second, format!("{}; and without TLS: {}", first.message(), second.message()))
}

fn reworded(error: &Error, message: String) -> Error {
    error.hint().into_iter().fold(Error::new(error.kind(), message), Error::with_hint)
}

/// Whether the server asked for a password and none was given. The driver marks this error only by
/// its text.
pub(super) fn lacks_password(error: &tokio_postgres::Error) -> bool {
    error.code().is_none() && cause(error) == "password missing"
}

pub(super) fn no_password() -> Error {
    Error::new(ErrorKind::Io, "the server asks for a password")
        .with_hint("put it in the password file, in PGPASSWORD or in the URL")
}

/// Whether the peer closed the connection without a message, as a proxy does whose server is down.
pub(super) fn is_hang_up(error: &tokio_postgres::Error) -> bool {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>());
    error.is_closed() || cause.is_some_and(|cause| cause.raw_os_error().is_some())
}

pub(super) fn committing(error: tokio_postgres::Error) -> Error {
    if !is_lost(&error) {
        return classify(error);
    }
    let message = format!(
        "the connection to the server was lost during the commit, \
         so it is unknown whether the write was kept: {}",
        cause(&error)
    );
    Error::new(ErrorKind::Io, message)
        .with_hint("all of it was kept or none; look before repeating it")
}

fn is_lost(error: &tokio_postgres::Error) -> bool {
    match error.as_db_error() {
        Some(error) => matches!(error.parsed_severity(), Some(Severity::Fatal | Severity::Panic)),
        None => error.is_closed() || error.source().is_some_and(|cause| cause.is::<io::Error>()),
    }
}

fn cause(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(error), _) => error.message().to_owned(),
        (None, Some(cause)) => cause.to_string(),
        (None, None) => error.to_string(),
    }
}

fn refused(error: &DbError) -> Error {
    let kind = match error.code().code() {
        "57014" => ErrorKind::Cancelled,
        "23505" => ErrorKind::Duplicate,
        "23503" | "2BP01" => ErrorKind::Integrity,
        // A serialisation failure, a deadlock, and a wait for a lock that timed out.
        "40001" | "40P01" | "55P03" => ErrorKind::Busy,
        "25006" => ErrorKind::ReadOnly,
        "42501" | "53100" => ErrorKind::Io,
        code if code.starts_with("58") => ErrorKind::Io,
        code if code.starts_with("54") => ErrorKind::Limit,
        _ => ErrorKind::Engine,
    };
    let refusal = Error::new(kind, own_message(error).unwrap_or(error.message()))
        .data_exception(error.code().code().starts_with("22"));
    // Other hints are about SQL that the user did not write.
    match error.hint().filter(|_| error.code().code().starts_with('5')) {
        Some(hint) => refusal.with_hint(hint),
        None => refusal,
    }
}

/// The message of an error that relata's SQL raised on purpose, by casting that message to a
/// boolean.
fn own_message(error: &DbError) -> Option<&str> {
    let (_, message) = error.message().split_once("boolean: \"relata: ")?;
    message.strip_suffix('"')
}

/// A failed attempt to open a session.
pub(super) struct Failure {
    pub(super) error: Error,
    pub(super) reason: Reason,
}

/// Why an attempt failed, which decides what is tried next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// The server is down, silent or not of the kind asked for. The next host is tried.
    Unavailable,
    /// The server may accept the same login without encryption.
    Encryption,
    /// The server has no database of that name.
    NoSuchDatabase,
    /// The failure is final, and no other host is tried.
    Refused,
}

impl Reason {
    pub(super) fn of(self, error: Error) -> Failure {
        Failure { error, reason: self }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Reason::Refused.of(error)
    }
}
