//! Opens the file to import, so that it can be read more than once, and detects its format.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use flate2::bufread::MultiGzDecoder;
use tempfile::TempPath;

use crate::error::{Error, ErrorKind, Result};
use crate::files::Format;

/// A file up to this size is read into memory at once, so that it is opened only once.
const SMALL_BYTES: u64 = 256 << 10;
/// How many bytes of a larger file tell its format.
const SIGNATURE_BYTES: u64 = 64;

/// A regular file, which can be read repeatedly. Finding the header, or settling what `3/4/2024`
/// means, takes more than one pass.
pub(in crate::files) struct Input {
    path: PathBuf,
    /// The format that the file's extension stands for.
    named_format: Option<Format>,
    bytes: u64,
    /// The first bytes of the file, or all of a small one.
    start: Rc<[u8]>,
    _copy: Option<TempPath>,
}

impl Input {
    pub(in crate::files) fn open(path: &Path) -> Result<Self> {
        if crate::database::is_open(path) {
            // Opening and closing the file here would release this process's lock on the database.
            return Err(unsupported(
                "an open database",
                "export one of its tables, and import that",
            ));
        }
        let file = File::open(path)?;
        let input = match file.metadata()? {
            metadata if metadata.is_file() => Self::regular(path, file, metadata.len())?,
            _ => Self::copy(file)?,
        };
        Self { named_format: Self::format_of(path), ..input }.unpacked()
    }

    pub(in crate::files) fn from_reader(reader: impl Read) -> Result<Self> {
        Self::copy(reader)?.unpacked()
    }

    /// The format that the name of a file stands for, also if the file is compressed.
    pub(in crate::files) fn format_of(path: &Path) -> Option<Format> {
        match path.extension() {
            Some(end) if end.eq_ignore_ascii_case("gz") => Format::from_path(path.file_stem()?),
            _ => Format::from_path(path),
        }
    }

    fn regular(path: &Path, file: File, bytes: u64) -> io::Result<Self> {
        let wanted = if bytes <= SMALL_BYTES { SMALL_BYTES } else { SIGNATURE_BYTES };
        let mut start = Vec::with_capacity(wanted.min(bytes + 1) as usize);
        file.take(wanted).read_to_end(&mut start)?;
        Ok(Self {
            path: path.to_owned(),
            named_format: None,
            bytes,
            start: start.into(),
            _copy: None,
        })
    }

    /// Copies a stream, which can be read only once, to a temporary file.
    fn copy(mut reader: impl Read) -> io::Result<Self> {
        let (mut file, copy) = tempfile::NamedTempFile::new()?.into_parts();
        io::copy(&mut reader, &mut file)?;
        let input = Self::regular(&copy, File::open(&copy)?, fs::metadata(&copy)?.len())?;
        Ok(Self { _copy: Some(copy), ..input })
    }

    fn unpacked(self) -> Result<Self> {
        if !self.start.starts_with(&[0x1f, 0x8b]) {
            return Ok(self);
        }
        let unpacked = Self::copy(MultiGzDecoder::new(self.reader()?));
        let unpacked =
            unpacked.map_err(|error| Error::from(error).context("it cannot be unpacked"))?;
        Ok(Self { named_format: self.named_format, ..unpacked })
    }

    pub(in crate::files) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn reader(&self) -> io::Result<Box<dyn BufRead>> {
        Ok(match self.start.len() as u64 == self.bytes {
            true => Box::new(Cursor::new(Rc::clone(&self.start))),
            false => Box::new(BufReader::new(File::open(&self.path)?)),
        })
    }

    pub(super) fn fraction(&self, bytes_read: u64) -> f64 {
        (bytes_read as f64 / self.bytes.max(1) as f64).min(1.0)
    }

    /// Whether the file is in the container of old workbooks and of those with a password.
    pub(super) fn is_compound(&self) -> bool {
        self.start.starts_with(&[0xd0, 0xcf, 0x11, 0xe0])
    }

    /// The format that was asked for, or else the one that the file's first bytes or name show. It
    /// is `None` for text of no known format, and [`Format::Xlsx`] for a workbook of any kind.
    pub(in crate::files) fn format(&self, asked: Option<Format>) -> Result<Option<Format>> {
        let found = match &self.start[..] {
            // An empty file is valid JSON Lines with no rows.
            [] if asked.or(self.named_format) == Some(Format::JsonLines) => self.named_format,
            [] => return Err(Error::new(ErrorKind::Format, "it is empty")),
            [b'P', b'A', b'R', b'1', 0x15, ..] => Some(Format::Parquet),
            [b'P', b'K', 3, 4, ..] => Some(Format::Xlsx),
            _ if self.is_compound() => Some(Format::Xlsx),
            [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] | [0xfd, b'7', b'z', ..] => {
                return Err(unsupported("compressed", "unpack it first"));
            }
            // Some programs save text under the name of a workbook.
            _ => self.named_format.filter(|format| !matches!(format, Format::Xlsx | Format::Table)),
        };
        match asked.or(found) {
            Some(Format::Table) => Err(unsupported("a table for people to read", "import CSV")),
            format => Ok(format),
        }
    }
}

fn unsupported(what: &str, hint: &str) -> Error {
    Error::new(ErrorKind::Format, format!("it is {what}")).with_hint(hint)
}
