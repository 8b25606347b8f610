//! The ways in which a command ends early, and the exit status of each.

use std::fmt::Display;
use std::io;
use std::path::Path;

use relata::bindings::Caller;
use relata::{ErrorKind, Place};

use crate::STANDARD_INPUT;
use crate::interrupt;
use crate::text::printable;

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    /// The library refused, or the work failed.
    Refused { message: String, interrupted: bool },
    /// The arguments make no sense together.
    WrongCall(String),
    /// The reader of standard output closed the pipe, which is no error.
    ClosedPipe,
}

impl Failure {
    pub fn refused(message: impl Into<String>) -> Self {
        Self::Refused { message: message.into(), interrupted: false }
    }

    /// A failure that concerns the file at `path`.
    pub fn in_file(path: &Path, error: impl Display) -> Self {
        if path == STANDARD_INPUT {
            return Self::refused(error.to_string());
        }
        Self::refused(format!("{}: {error}", printable(&path.to_string_lossy())))
    }

    /// The library's refusal of the definitions in the file at `path`.
    pub fn in_schema_file(path: &Path, error: relata::Error) -> Self {
        match error.place() {
            Some(_) => Self::in_file(path, error.for_caller(Caller::CommandLine)),
            None => error.into(),
        }
    }

    /// Removes the line and column from the message, for when they refer to text that the user
    /// cannot see.
    pub fn without_place(self) -> Self {
        let Self::Refused { message, interrupted } = self else {
            return self;
        };
        let lines: Vec<&str> = message.lines().filter(|line| !line.starts_with("  at ")).collect();
        Self::Refused { message: lines.join("\n"), interrupted }
    }

    pub fn status(&self) -> u8 {
        match self {
            Self::ClosedPipe => 0,
            Self::Refused { interrupted: false, .. } => 1,
            Self::WrongCall(_) => 2,
            Self::Refused { interrupted: true, .. } => interrupt::STATUS,
        }
    }
}

impl From<relata::Error> for Failure {
    fn from(error: relata::Error) -> Self {
        let error = error.for_caller(Caller::CommandLine);
        let interrupted = error.kind() == ErrorKind::Cancelled && interrupt::TOKEN.is_cancelled();
        let failure = Self::Refused { message: error.to_string(), interrupted };
        // A place in Rust source belongs to an operator that this program added, and means nothing
        // to the user.
        if error.place().and_then(Place::file).is_some() {
            failure.without_place()
        } else {
            failure
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::refused(error.to_string()),
        }
    }
}
