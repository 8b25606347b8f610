//! Errors, as MATLAB's `error` takes them.

use std::fmt;

use relata::bindings::Caller;
use relata::{ErrorKind, Place};

pub type Outcome<T> = Result<T, Fault>;

#[derive(Debug)]
pub struct Fault {
    pub identifier: String,
    pub message: String,
}

impl Fault {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { identifier: format!("relata:{kind:?}"), message: message.into() }
    }

    pub fn value(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Value, message)
    }

    pub fn about(self, name: &str) -> Self {
        Self { message: format!("'{}': {}", name.escape_debug(), self.message), ..self }
    }
}

impl From<relata::Error> for Fault {
    fn from(error: relata::Error) -> Self {
        // A place in a file is one of this library's. MATLAB shows the user's line itself.
        let is_ours = error.place().and_then(Place::file).is_some();
        let (kind, text) = (error.kind(), error.for_caller(Caller::Matlab).to_string());
        let lines = text.lines().filter(|line| !(is_ours && line.starts_with("  at ")));
        Self::new(kind, Vec::from_iter(lines).join("\n"))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Fault {}
