//! Names as they were written, which errors point at.

use crate::error::{Error, ErrorKind, Place};
use crate::value::Name;

/// A name, with its place in the text.
#[derive(Clone)]
pub(crate) struct Word {
    pub(crate) text: Name,
    pub(crate) place: Place,
}

impl Word {
    /// `Shank`, for `ephys.Probe.Shank`.
    pub(crate) fn last_segment(&self) -> &str {
        self.text.rsplit('.').next().unwrap_or_default()
    }

    /// A fault in a definition, which points at this word.
    pub(crate) fn fault(&self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Definition, message).about(&*self.text).at(&self.place)
    }
}
