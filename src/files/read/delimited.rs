//! Reads CSV, TSV and other delimited text.

use std::ops::ControlFlow;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::decode::Text;
use super::{Input, Kind, Record, Visit};
use crate::error::{Error, ErrorKind, Result};
use crate::files::ImportOptions;

pub(super) const SEPARATORS: [u8; 4] = *b",;\t|";

/// The separator of a first line like `sep=;`.
pub(super) fn declared_separator(start: &str) -> Option<u8> {
    match start.trim_start_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] => {
            Some(*separator).filter(|byte| *byte == b'\t' || byte.is_ascii_punctuation())
        }
        _ => None,
    }
}

/// What stands between two fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// A run of at least so many spaces, as in columns that are aligned for the eye.
    Spaces(usize),
}

/// Visits the rows from `first_line` on. The lines above it need not be valid CSV, nor those that
/// the options skip.
pub(super) fn scan(
    input: &Input,
    options: &ImportOptions,
    separator: Separator,
    first_line: u64,
    visit: Visit<'_>,
) -> Result<()> {
    let mut text = Text::open(input, options.encoding.as_deref())?;
    let mut splitter = Splitter { reader: None, separator, unquoted: Vec::new() };
    let mut record = Record::default();
    loop {
        let rest = text.rest();
        let blank = rest.len() - rest.trim_start_matches(['\r', '\n', '\u{feff}']).len();
        // A carriage return at the end of the buffer may be half of a CRLF, so more is read first.
        if blank == rest.len() {
            if text.read_more()? {
                continue;
            }
            return Ok(());
        }
        text.consume(blank);
        record.start(text.line());
        let is_skipped = record.line < first_line || options.skips(record.line);
        let line_end = |text: &Text| text.rest().find(['\r', '\n']);
        let split = match record.line < first_line {
            true => Ok(line_end(&text)),
            false => splitter.split(text.rest(), &mut record),
        };
        let length = match split {
            Ok(Some(length)) => Some(length),
            Ok(None) if text.read_more()? => continue,
            _ if is_skipped => line_end(&text),
            Ok(None) => return Err(Misquoted::Open.at_line(record.line)),
            Err(fault) => return Err(fault.at_line(record.line)),
        };
        match length {
            Some(length) => text.consume(length),
            None if text.read_more()? => continue,
            None => return Ok(()),
        }
        record.fraction = input.fraction(text.bytes_read());
        if !is_skipped && !record.is_blank() && visit(&record)? == ControlFlow::Break(()) {
            return Ok(());
        }
    }
}

/// Splits a row into fields. It reads one field at a time, because only then can it see whether a
/// field was quoted, and quoted correctly.
struct Splitter {
    /// It is made for the first quoted field, since that takes longer than reading a small file.
    reader: Option<Reader>,
    separator: Separator,
    unquoted: Vec<u8>,
}

impl Splitter {
    /// Fills `record` from the start of `text`. Returns the number of bytes before the row's line
    /// end, or `None` if the text ends first.
    fn split(&mut self, text: &str, record: &mut Record) -> Result<Option<usize>, Misquoted> {
        let separator = match self.separator {
            Separator::Byte(separator) => separator,
            Separator::Spaces(least) => return self.split_aligned(text, least, record),
        };
        let (bytes, mut start) = (text.as_bytes(), 0);
        loop {
            while bytes.get(start) == Some(&b' ') && separator != b' ' {
                start += 1;
            }
            let field = &text[start..];
            let length = match field.starts_with('"') {
                true => self.quoted(field, separator, record)?,
                false => bare(field, separator, record),
            };
            let Some(end) = length.map(|length| start + length) else {
                return Ok(None);
            };
            if bytes[end] != separator {
                return Ok(Some(end));
            }
            start = end + 1;
        }
    }

    fn split_aligned(
        &mut self,
        text: &str,
        least: usize,
        record: &mut Record,
    ) -> Result<Option<usize>, Misquoted> {
        let Some(length) = text.find(['\r', '\n']) else { return Ok(None) };
        // NumPy writes its header as a comment.
        let line = text[..length].trim();
        record.is_comment = line.starts_with("# ");
        let mut rest = line.strip_prefix("# ").unwrap_or(line).trim_start();
        while !rest.is_empty() {
            let end = if rest.starts_with('"') {
                self.quoted(&format!("{rest} "), b' ', record)?.ok_or(Misquoted::Open)?
            } else {
                let is_gap = |&(at, _): &(usize, &str)| {
                    rest[at..].starts_with('\t') || rest[at..].starts_with(&"  "[..least])
                };
                let end =
                    rest.match_indices([' ', '\t']).find(is_gap).map_or(rest.len(), |it| it.0);
                record.push(rest[..end].trim_end(), Kind::Bare);
                end
            };
            rest = rest[end..].trim_start();
        }
        Ok(Some(length))
    }

    fn quoted(
        &mut self,
        text: &str,
        separator: u8,
        record: &mut Record,
    ) -> Result<Option<usize>, Misquoted> {
        if let Some(length) = simply_quoted(text, separator) {
            record.push(&text[1..length - 1], Kind::Quoted);
            return Ok(Some(length));
        }
        self.unquoted.resize(self.unquoted.len().max(text.len()), 0);
        let reader =
            self.reader.get_or_insert_with(|| ReaderBuilder::new().delimiter(separator).build());
        reader.reset();
        let (outcome, read, written) = reader.read_field(text.as_bytes(), &mut self.unquoted);
        if !matches!(outcome, ReadFieldResult::Field { .. }) {
            return Ok(None);
        }
        let raw = &text[..read - 1];
        let padding = raw.len() - raw.trim_end().len();
        let inside = std::str::from_utf8(&self.unquoted[..written - padding]).unwrap_or_default();
        // The reader is lenient, and would run from a stray quote into the rows below.
        if raw.len() - padding != inside.len() + inside.matches('"').count() + 2 {
            return Err(Misquoted::Trailed);
        }
        record.push(inside, Kind::Quoted);
        Ok(Some(raw.len()))
    }
}

fn ends_field(byte: u8, separator: u8) -> bool {
    byte == separator || byte == b'\n' || byte == b'\r'
}

fn bare(text: &str, separator: u8, record: &mut Record) -> Option<usize> {
    let length = text.bytes().position(|byte| ends_field(byte, separator))?;
    record.push(text[..length].trim(), Kind::Bare);
    Some(length)
}

/// The length of the quoted field that `text` starts with, if it ends at its second quote.
fn simply_quoted(text: &str, separator: u8) -> Option<usize> {
    let length = text[1..].find('"')? + 2;
    ends_field(*text.as_bytes().get(length)?, separator).then_some(length)
}

enum Misquoted {
    Open,
    Trailed,
}

impl Misquoted {
    fn at_line(self, line: u64) -> Error {
        let fault = match self {
            Self::Open => "a quote is never closed",
            Self::Trailed => "a quoted field goes on after its closing quote",
        };
        Error::new(ErrorKind::Syntax, format!("line {line}: {fault}"))
            .with_hint("put the whole field in quotes, and double each quote inside it")
    }
}
