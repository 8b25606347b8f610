//! Decodes a text file into UTF-8, a piece at a time.

use std::io::{BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Input, code_page};
use crate::error::{Advice, Argument, Error, ErrorKind, Result};
use crate::limits;

const PIECE_BYTES: u64 = 64 << 10;

/// The decoded text that has not been consumed yet. A line end is added at the end of the file.
pub(super) struct Text {
    file: Box<dyn BufRead>,
    /// The decoder is `None` while the file has held only ASCII, which reveals no encoding.
    decoder: Option<Decoder>,
    /// Whether the file is in a legacy code page that nobody named. If so, each piece must read the
    /// same in all the Latin code pages.
    code_page_unknown: bool,
    buffer: String,
    consumed: usize,
    /// The line at `consumed`, from 1.
    line: u64,
    bytes_read: u64,
    ended: bool,
}

impl Text {
    pub(super) fn open(input: &Input, label: Option<&str>) -> Result<Self> {
        let mut file = input.reader()?;
        let start = file.fill_buf()?;
        let (marked, mark_bytes) = Encoding::for_bom(start).unzip();
        let encoding =
            marked.or(label.map(code_page::named).transpose()?).or(unmarked_utf16(start));
        file.consume(mark_bytes.unwrap_or(0));
        Ok(Self {
            file,
            decoder: encoding.map(Encoding::new_decoder_without_bom_handling),
            code_page_unknown: false,
            buffer: String::new(),
            consumed: 0,
            line: 1,
            bytes_read: 0,
            ended: false,
        })
    }

    pub(super) fn rest(&self) -> &str {
        &self.buffer[self.consumed..]
    }

    pub(super) fn line(&self) -> u64 {
        self.line
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        self.line = self.line_at(bytes);
        self.consumed += bytes;
    }

    /// The number of the line that lies `bytes` into the unconsumed text.
    pub(super) fn line_at(&self, bytes: usize) -> u64 {
        let rest = self.rest().as_bytes();
        let passed = &rest[..bytes];
        let feeds = passed.iter().filter(|&&byte| byte == b'\n').count();
        let is_lone_return = |&at: &usize| rest[at] == b'\r' && rest.get(at + 1) != Some(&b'\n');
        let returns =
            if passed.contains(&b'\r') { (0..bytes).filter(is_lone_return).count() } else { 0 };
        self.line + (feeds + returns) as u64
    }

    /// Decodes another piece of the file. Returns `false` if the file had already ended.
    pub(super) fn read_more(&mut self) -> Result<bool> {
        if self.ended {
            return Ok(false);
        }
        self.buffer.drain(..std::mem::take(&mut self.consumed));
        limits::TEXT_BYTES.check(self.buffer.len()).map_err(|error| {
            error
                .context(format_args!("the row on line {}", self.line))
                .with_hint("is a quote left open?")
        })?;
        // A long row is parsed again after each piece, so the buffer doubles to keep the total work
        // linear.
        let mut piece = Vec::new();
        let wanted = PIECE_BYTES.max(self.buffer.len() as u64);
        (&mut self.file).take(wanted).read_to_end(&mut piece)?;
        self.ended = (piece.len() as u64) < wanted;
        (&mut self.file).take(PIECE_BYTES).read_until(b'\n', &mut piece)?;
        self.bytes_read += piece.len() as u64;
        self.decode(&piece)?;
        if self.ended {
            // DOS ended a file with Ctrl-Z.
            self.buffer.truncate(self.buffer.trim_end_matches('\x1a').len());
            self.buffer.push('\n');
        }
        Ok(true)
    }

    fn decode(&mut self, piece: &[u8]) -> Result<()> {
        if self.decoder.is_none() && !piece.is_ascii() {
            self.code_page_unknown = is_legacy(piece);
            let encoding = if self.code_page_unknown { WINDOWS_1252 } else { UTF_8 };
            self.decoder = Some(encoding.new_decoder_without_bom_handling());
        }
        let doubt = self.code_page_unknown.then(|| code_page::first_doubt(piece)).flatten();
        let sure = &piece[..doubt.unwrap_or(piece.len())];
        let mut ascii = UTF_8.new_decoder_without_bom_handling();
        let decoder = self.decoder.as_mut().unwrap_or(&mut ascii);
        self.buffer
            .reserve(decoder.max_utf8_buffer_length_without_replacement(sure.len()).unwrap_or(0));
        let encoding = decoder.encoding();
        let (outcome, _) =
            decoder.decode_to_string_without_replacement(sure, &mut self.buffer, self.ended);
        let line = || self.line_at(self.rest().len());
        match (outcome, doubt) {
            (DecoderResult::InputEmpty, None) => Ok(()),
            (DecoderResult::InputEmpty, Some(at)) => Err(code_page::ambiguous(piece, at, line())),
            _ => Err(Error::new(
                ErrorKind::Format,
                format!("line {} is not valid {}", line(), encoding.name()),
            )
            .with_hint(Advice::to_set(
                "mend that line, or name the file's code page with",
                "encoding",
                &[Argument::Placeholder("LABEL")],
            ))),
        }
    }
}

/// Whether the first bytes beyond ASCII are no UTF-8.
fn is_legacy(piece: &[u8]) -> bool {
    std::str::from_utf8(piece).is_err_and(|error| piece[..error.valid_up_to()].is_ascii())
}

/// Detects UTF-16 that has no byte-order mark. A header is mostly ASCII, which in UTF-16 makes
/// every other byte zero.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}
