//! Reads CSV, TSV and other delimited text.

use std::ops::ControlFlow;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::decode::Text;
use super::{Input, Kind, Record, Visit};
use crate::error::{Error, ErrorKind, Result};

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

/// Visits the rows from `first_line` on. The lines above it need not be valid CSV.
pub(super) fn scan(
    input: &Input,
    mut text: Text,
    separator: u8,
    first_line: u64,
    visit: Visit<'_>,
) -> Result<()> {
    let reader = ReaderBuilder::new().delimiter(separator).build();
    let mut splitter = Splitter { reader, separator, unquoted: Vec::new() };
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
        let split = if record.line < first_line {
            Ok(text.rest().find(['\r', '\n']))
        } else {
            splitter.split(text.rest(), &mut record)
        };
        match split.map_err(|fault| fault.at_line(record.line))? {
            Some(bytes) => text.consume(bytes),
            None if text.read_more()? => continue,
            None => return Err(Misquoted::Open.at_line(record.line)),
        }
        record.fraction = input.fraction(text.bytes_read());
        if !record.is_blank() && visit(&record)? == ControlFlow::Break(()) {
            return Ok(());
        }
    }
}

/// Splits a row into fields. It reads one field at a time, because only then can it see whether a
/// field was quoted, and quoted correctly.
struct Splitter {
    reader: Reader,
    separator: u8,
    unquoted: Vec<u8>,
}

impl Splitter {
    /// Fills `record` from the start of `text`. Returns the number of bytes before the row's line
    /// end, or `None` if the text ends first.
    fn split(&mut self, text: &str, record: &mut Record) -> Result<Option<usize>, Misquoted> {
        let (bytes, mut start) = (text.as_bytes(), 0);
        loop {
            while bytes.get(start) == Some(&b' ') && self.separator != b' ' {
                start += 1;
            }
            let field = &text[start..];
            let length = if field.starts_with('"') {
                self.quoted(field, record)?
            } else {
                self.bare(field, record)
            };
            let Some(end) = length.map(|length| start + length) else {
                return Ok(None);
            };
            if bytes[end] != self.separator {
                return Ok(Some(end));
            }
            start = end + 1;
        }
    }

    fn bare(&self, text: &str, record: &mut Record) -> Option<usize> {
        let length = text
            .bytes()
            .position(|byte| byte == self.separator || byte == b'\n' || byte == b'\r')?;
        record.push(text[..length].trim(), Kind::Bare);
        Some(length)
    }

    fn quoted(&mut self, text: &str, record: &mut Record) -> Result<Option<usize>, Misquoted> {
        self.unquoted.resize(self.unquoted.len().max(text.len()), 0);
        self.reader.reset();
        let (outcome, read, written) = self.reader.read_field(text.as_bytes(), &mut self.unquoted);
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
