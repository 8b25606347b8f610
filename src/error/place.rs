//! Where something was written: a line of a program, or a stretch of text.

use std::fmt;
use std::ops::Range;
use std::panic::Location;
use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::printable;

/// How many characters of a long line are shown on each side of a fault.
const CONTEXT_CHARS: usize = 60;

/// Where something was written: a line of a program, or a stretch of text.
///
/// ```
/// let error = relata::Expr::parse("Bird & ?").unwrap_err();
/// let place = error.place().unwrap();
/// assert_eq!((place.file(), place.line(), place.column()), (None, 1, 8));
/// ```
#[derive(Clone)]
pub struct Place(Origin);

#[derive(Clone)]
enum Origin {
    Rust(&'static Location<'static>),
    /// A line of a file in another language.
    Script(Arc<(String, usize)>),
    Text {
        text: Arc<str>,
        span: Range<usize>,
    },
}

impl Place {
    /// A line of a program in another language, for [`Fragment::parse`](crate::Fragment::parse).
    #[doc(hidden)]
    pub fn in_script(file: impl Into<String>, line: usize) -> Self {
        Self(Origin::Script(Arc::new((file.into(), line))))
    }

    /// Whether this is a line of Rust, which means nothing to the user of another language.
    pub(super) fn is_in_rust(&self) -> bool {
        matches!(self.0, Origin::Rust(_))
    }

    /// The source file, unless the place is in parsed text.
    pub fn file(&self) -> Option<&str> {
        match &self.0 {
            Origin::Rust(location) => Some(location.file()),
            Origin::Script(at) => Some(&at.0),
            Origin::Text { .. } => None,
        }
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        match &self.0 {
            Origin::Rust(location) => location.line() as usize,
            Origin::Script(at) => at.1,
            Origin::Text { text, span } => text[..span.start].matches('\n').count() + 1,
        }
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        match &self.0 {
            Origin::Rust(location) => location.column() as usize,
            Origin::Script(_) => 1,
            Origin::Text { text, span } => last_line(&text[..span.start]).chars().count() + 1,
        }
    }

    #[track_caller]
    pub(crate) const fn caller() -> Self {
        Self::in_rust(Location::caller())
    }

    pub(crate) const fn in_rust(location: &'static Location<'static>) -> Self {
        Self(Origin::Rust(location))
    }

    /// The place of the bytes `span` in `text`, adjusted so that it splits no character.
    pub(crate) fn in_text(text: &Arc<str>, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let end = text.ceil_char_boundary(span.end.clamp(start, text.len()));
        Self(Origin::Text { text: Arc::clone(text), span: start..end })
    }

    pub(crate) fn is_in(&self, whole: &str) -> bool {
        matches!(&self.0, Origin::Text { text, .. } if **text == *whole)
    }

    /// Writes the line of text with carets under the fault.
    pub(super) fn write_underlined(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Origin::Text { text, span } = &self.0 else {
            return Ok(());
        };
        let rest = text[span.start..].lines().next().unwrap_or_default();
        let (fault, after) = rest.split_at(span.len().min(rest.len()));
        let before = tail(last_line(&text[..span.start]));
        let (fault, after) = (head(fault), head(after));
        let indent = " ".repeat(before.width());
        let carets = "^".repeat(fault.width().max(1));
        write!(f, "\n  | {before}{fault}{after}\n  | {indent}{carets}")
    }
}

fn last_line(text: &str) -> &str {
    text.rsplit('\n').next().unwrap_or_default()
}

fn head(text: &str) -> String {
    match text.char_indices().nth(CONTEXT_CHARS) {
        Some((cut, _)) => format!("{}…", printable(&text[..cut])),
        None => printable(text).into_owned(),
    }
}

fn tail(text: &str) -> String {
    match text.char_indices().nth_back(CONTEXT_CHARS) {
        Some((cut, _)) => format!("…{}", printable(&text[cut..])),
        None => printable(text).into_owned(),
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Origin::Rust(location) => location.fmt(f),
            Origin::Script(at) => write!(f, "{}:{}", printable(&at.0), at.1),
            Origin::Text { .. } => write!(f, "line {}, column {}", self.line(), self.column()),
        }
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
