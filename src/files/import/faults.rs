//! The bad values of a file, gathered so that they can be mended in one go.

use crate::error::{Error, ErrorKind, Result};

/// The most faults that one message lists.
const MAX_SHOWN: usize = 10;

pub(super) struct Faults {
    /// The word for a position in the file: `line`, or `row` in a file that has no lines.
    pub(super) unit: &'static str,
    found: Vec<(u64, Error)>,
}

impl Faults {
    pub(super) fn new(unit: &'static str) -> Self {
        Self { unit, found: Vec::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        self.found.len() > MAX_SHOWN
    }

    /// Adds a fault that concerns a whole row.
    pub(super) fn add(&mut self, line: u64, error: Error) {
        self.keep(line, error.context(format_args!("{} {line}", self.unit)));
    }

    pub(super) fn add_in(&mut self, line: u64, attribute: &str, error: Error) {
        let place = format_args!("{} {line}, attribute '{attribute}'", self.unit);
        self.keep(line, error.context(place).about(attribute));
    }

    /// Keeps a fault if there is room. An ambiguity is kept even if there is none, since it can be
    /// the cause of the other faults.
    fn keep(&mut self, line: u64, error: Error) {
        if !self.is_full()
            || (error.kind() == ErrorKind::Ambiguous && self.found.len() < 2 * MAX_SHOWN)
        {
            self.found.push((line, error));
        }
    }

    /// Combines the faults into one error, with the kind and culprit of the first fault, and the
    /// first hint that any has.
    pub(super) fn into_result(mut self) -> Result<()> {
        self.found.sort_by_key(|&(line, _)| line);
        let more = if self.is_full() { "\nand more" } else { "" };
        let errors: Vec<Error> =
            self.found.into_iter().take(MAX_SHOWN).map(|(_, error)| error).collect();
        let first = match &errors[..] {
            [] => return Ok(()),
            [only] => return Err(only.clone()),
            [first, ..] => first,
        };
        let lines: String = errors.iter().flat_map(|error| ["\n", error.message()]).collect();
        let mut all = Error::new(first.kind(), format!("it has several faults{lines}{more}"));
        if let Some(culprit) = first.culprit() {
            all = all.about(culprit);
        }
        Err(match errors.iter().find_map(Error::advice) {
            Some(hint) => all.with_hint(hint.clone()),
            None => all,
        })
    }
}

pub(super) fn bad_row(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Value, message)
}
