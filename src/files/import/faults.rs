//! The bad values of an import, gathered so that they can be mended in one go.

use crate::error::{Error, ErrorKind, Result};
use crate::files::source::Sources;

/// The most faults that one message lists.
pub(super) const MAX_SHOWN: usize = 10;
/// How many of the low bits of a place hold its line.
const LINE_BITS: u32 = 40;

/// A line of one of the files, as one number that rises through the import. Line 0 is the path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place(pub(super) u64);

impl Place {
    pub(super) fn new(file: usize, line: u64) -> Self {
        Self((file as u64) << LINE_BITS | line)
    }

    pub(super) fn file(self) -> usize {
        (self.0 >> LINE_BITS) as usize
    }

    pub(super) fn line(self) -> u64 {
        self.0 & ((1 << LINE_BITS) - 1)
    }
}

pub(super) struct Faults<'a> {
    sources: &'a Sources,
    /// For each file so far, the word for a position in it: `line`, or `row` if it has no lines.
    pub(super) units: Vec<&'static str>,
    pub(super) found: Vec<(Place, Error)>,
}

impl<'a> Faults<'a> {
    pub(super) fn new(sources: &'a Sources) -> Self {
        Self { sources, units: Vec::new(), found: Vec::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        self.found.len() > MAX_SHOWN
    }

    /// How a message names a place. It is empty for the path of the only file.
    pub(super) fn name(&self, place: Place) -> String {
        let file = self.sources.name(place.file());
        let line =
            (place.line() > 0).then(|| format!("{} {}", self.units[place.file()], place.line()));
        file.into_iter().chain(line).collect::<Vec<_>>().join(", ")
    }

    /// `error`, with the place before its message.
    pub(super) fn at(&self, place: Place, error: Error) -> Error {
        match self.name(place) {
            name if name.is_empty() => error,
            name => error.context(name),
        }
    }

    /// Adds a fault that concerns a whole row.
    pub(super) fn add(&mut self, place: Place, error: Error) {
        self.keep(place, self.at(place, error));
    }

    pub(super) fn add_in(&mut self, place: Place, attribute: &str, error: Error) {
        let name = format!("{}, attribute '{attribute}'", self.name(place));
        self.keep(place, error.context(name.trim_start_matches(", ")).about(attribute));
    }

    /// Keeps a fault if there is room. An ambiguity is kept even if there is none, since it can be
    /// the cause of the other faults.
    pub(super) fn keep(&mut self, place: Place, error: Error) {
        if !self.is_full()
            || (error.kind() == ErrorKind::Ambiguous && self.found.len() < 2 * MAX_SHOWN)
        {
            self.found.push((place, error));
        }
    }

    /// Combines the faults into one error, with the kind and culprit of the first fault, and the
    /// first hint that any has.
    pub(super) fn check(&mut self) -> Result<()> {
        self.found.sort_by_key(|&(place, _)| place);
        let more = if self.is_full() { "\nand more" } else { "" };
        let errors: Vec<&Error> =
            self.found.iter().take(MAX_SHOWN).map(|(_, error)| error).collect();
        let first = match errors[..] {
            [] => return Ok(()),
            [only] => return Err(only.clone()),
            [first, ..] => first,
        };
        let lines: String = errors.iter().flat_map(|error| ["\n", error.message()]).collect();
        let mut all = Error::new(first.kind(), format!("it has several faults{lines}{more}"));
        if let Some(culprit) = first.culprit() {
            all = all.about(culprit);
        }
        Err(match errors.iter().find_map(|error| error.advice()) {
            Some(hint) => all.with_hint(hint.clone()),
            None => all,
        })
    }
}

pub(super) fn bad_row(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Value, message)
}
