//! [`Source`], indented lines of Rust in which a schema's text can only ever be data.

use crate::error::printable;

#[derive(Default)]
pub(super) struct Source {
    pub(super) text: String,
    depth: usize,
}

impl Source {
    /// Adds lines of code. Any text from a schema must be in them as a literal, written with `{:?}`.
    pub(super) fn lines(&mut self, code: &str) {
        for line in code.split('\n') {
            if !line.is_empty() {
                self.text += &"    ".repeat(self.depth);
                self.text += line;
            }
            self.text.push('\n');
        }
    }

    /// Starts an item, after an empty line unless it is the first in its block.
    pub(super) fn gap(&mut self) {
        if !self.text.ends_with("{\n") {
            self.lines("");
        }
    }

    pub(super) fn block(&mut self, open: &str, close: &str, inside: impl FnOnce(&mut Self)) {
        self.lines(open);
        self.indented(inside);
        self.lines(close);
    }

    pub(super) fn indented(&mut self, inside: impl FnOnce(&mut Self)) {
        self.depth += 1;
        inside(self);
        self.depth -= 1;
    }

    /// Adds one line of documentation. Its Markdown is escaped, or else a comment could open a
    /// block of code that `cargo test` would run.
    pub(super) fn doc(&mut self, text: &str) {
        let mut escaped = String::new();
        for (index, character) in printable(text.trim()).chars().enumerate() {
            if "\\`*[]<>~|".contains(character) || (index == 0 && "#-+=".contains(character)) {
                escaped.push('\\');
            }
            escaped.push(character);
        }
        self.lines(&format!("/// {escaped}"));
    }
}
