//! Gathers the notes on many files, so that what holds for all of them is said once.

use crate::error::count_of;
use crate::files::source::Sources;

/// The most different notes that a report has.
const MAX_NOTES: usize = 100;

#[derive(Default)]
pub(super) struct Notes {
    /// Each note, with the first file that it holds for and the number of further ones.
    kept: Vec<(String, usize, u64)>,
    dropped: u64,
}

impl Notes {
    pub(super) fn add(&mut self, file: usize, note: &str) {
        let is_full = self.kept.len() == MAX_NOTES;
        match self.kept.iter_mut().find(|(other, ..)| other == note) {
            Some((.., more)) => *more += 1,
            None if is_full => self.dropped += 1,
            None => self.kept.push((note.to_owned(), file, 0)),
        }
    }

    pub(super) fn into_lines(self, sources: &Sources) -> impl Iterator<Item = String> {
        let line = |(note, file, more)| match (sources.name(file), more) {
            (None, _) => note,
            (Some(name), 0) => format!("{name}: {note}"),
            (Some(name), more) => format!("{name} and {}: {note}", count_of(more, "more file")),
        };
        let rest =
            (self.dropped > 0).then(|| format!("and {}", count_of(self.dropped, "more note")));
        self.kept.into_iter().map(line).chain(rest)
    }
}
