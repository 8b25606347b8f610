//! [`CopyReport`]: what a copy from MySQL has changed, left behind, refused and compared.

use std::fmt;

use crate::error::{Advice, Argument, Caller, Error, ErrorKind, count_of, printable};
use crate::value::Name;

const EXAMPLES: usize = 3;

/// What a copy from MySQL did, or would do. `Display` prints all of it.
#[derive(Clone, Default)]
pub struct CopyReport {
    pub(super) tables: Vec<Compared>,
    notes: Vec<String>,
    /// Each cause, with the options that settle it.
    refusals: Vec<(String, Advice)>,
    caller: Caller,
}

/// A table's rows and checksum in the source, and in the copy if there is one.
#[derive(Clone)]
pub(super) struct Compared {
    pub(super) name: Name,
    pub(super) rows: u64,
    pub(super) checksum: u64,
    pub(super) copy: Option<(u64, u64)>,
}

/// An option's name, and its arguments.
pub(super) type Remedy<'a> = (&'a str, &'a [&'a str]);

impl CopyReport {
    /// How many rows were copied, or would be.
    pub fn rows(&self) -> u64 {
        self.tables.iter().map(|table| table.copy.map_or(table.rows, |(rows, _)| rows)).sum()
    }

    /// Each thing that is changed or left behind.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// Each thing that a dry run has found in the way of the copy, with the options that settle it.
    pub fn refusals(&self) -> impl Iterator<Item = String> {
        self.refusals.iter().map(|(cause, advice)| {
            format!("{cause}\n  settle it with {}", advice.for_caller(self.caller))
        })
    }

    /// Spells the options as `caller` does.
    #[must_use]
    #[doc(hidden)]
    pub fn for_caller(self, caller: Caller) -> Self {
        Self { caller, ..self }
    }

    pub(super) fn note(&mut self, subject: &str, fact: impl fmt::Display) {
        self.notes.push(line(subject, fact));
    }

    pub(super) fn refuse(
        &mut self,
        subject: &str,
        fact: impl fmt::Display,
        remedies: &[Remedy<'_>],
    ) {
        let advice = Advice::new(|caller| {
            let option = |(name, words): &Remedy<'_>| {
                let argument = |word: &&'_ str| printable(word).into_owned();
                let words = Vec::from_iter(words.iter().map(argument));
                let arguments = words.iter().map(|it| {
                    if it == "FOLDER" { Argument::Placeholder(it) } else { Argument::Text(it) }
                });
                caller.option(name, &Vec::from_iter(arguments))
            };
            Vec::from_iter(remedies.iter().map(option)).join(" or ")
        });
        self.refusals.push((line(subject, fact), advice));
    }

    /// The error for the first refusal, if there is any.
    pub(super) fn refusal(&self) -> Option<Error> {
        let (cause, advice) = self.refusals.first()?;
        let hint = Advice::new(|caller| {
            format!("settle it with {}; a dry run lists all such things", advice.for_caller(caller))
        });
        Some(Error::new(ErrorKind::Value, cause).with_hint(hint))
    }
}

/// The server's names and values stay on one line, and cannot steer a terminal.
fn line(subject: &str, fact: impl fmt::Display) -> String {
    printable(&format!("{subject}: {fact}").replace('\n', " ")).into_owned()
}

impl fmt::Display for CopyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.tables.iter().map(|table| table.name.chars().count()).fold(5, usize::max);
        write!(f, "{:width$}  {:>11}  checksum", "table", "source rows")?;
        if self.tables.iter().any(|table| table.copy.is_some()) {
            write!(f, "          {:>11}  checksum", "copied rows")?;
        }
        for Compared { name, rows, checksum, copy } in &self.tables {
            write!(f, "\n{:width$}  {rows:>11}  {checksum:016x}", printable(name))?;
            copy.iter()
                .try_for_each(|(rows, checksum)| write!(f, "  {rows:>11}  {checksum:016x}"))?;
        }
        self.notes().try_for_each(|note| write!(f, "\nnote: {note}"))?;
        self.refusals().try_for_each(|refusal| write!(f, "\nrefused: {refusal}"))
    }
}

impl fmt::Debug for CopyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// How many rows have some trait, and the first few.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) count: u64,
    examples: Vec<String>,
}

impl Tally {
    pub(super) fn add(&mut self, example: impl FnOnce() -> String) {
        self.count += 1;
        if self.examples.len() < EXAMPLES {
            self.examples.push(example());
        }
    }

    /// The sentence that says `fact` of the rows, if there are any.
    pub(super) fn summary(&self, fact: impl fmt::Display) -> Option<String> {
        let rows = count_of(self.count, "row");
        (self.count > 0).then(|| format!("{rows} {fact}, such as {}", self.examples.join("; ")))
    }
}
