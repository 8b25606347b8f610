//! Opens the file to import, so that it can be read more than once, and detects its format.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, ErrorKind, Result};
use crate::files::Format;

/// A regular file, which can be read repeatedly. StatusColumn the header, or settling what `3/4/2024`
/// means, takes more than one pass.
pub(in crate::files) struct Input {
    path: PathBuf,
    /// The name of the file in messages.
    name: String,
    /// The format that the file's extension stands for.
    named_format: Option<Format>,
    bytes: u64,
    _copy: Option<TempPath>,
}

impl Input {
    pub(in crate::files) fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let unreadable =
            |error: io::Error| Error::from(error).context(format_args!("cannot read '{name}'"));
        let metadata = fs::metadata(path).map_err(unreadable)?;
        let input = if metadata.is_file() {
            let (path, bytes) = (path.to_owned(), metadata.len());
            Self { path, name: String::new(), named_format: None, bytes, _copy: None }
        } else {
            File::open(path).and_then(Self::copy).map_err(unreadable)?
        };
        Ok(Self { name: format!("'{name}'"), named_format: Format::from_path(path), ..input })
    }

    /// Copies a stream, which can be read only once, to a temporary file.
    pub(in crate::files) fn copy(mut reader: impl Read) -> io::Result<Self> {
        let (mut file, copy) = tempfile::NamedTempFile::new()?.into_parts();
        let bytes = io::copy(&mut reader, &mut file)?;
        let (path, name) = (copy.to_path_buf(), "the input".to_owned());
        Ok(Self { path, name, named_format: None, bytes, _copy: Some(copy) })
    }

    pub(in crate::files) fn name(&self) -> &str {
        &self.name
    }

    pub(in crate::files) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn fraction(&self, bytes_read: u64) -> f64 {
        (bytes_read as f64 / self.bytes.max(1) as f64).min(1.0)
    }

    /// The format that was asked for, or else the one that the file's first bytes or name show. It
    /// is `None` for text of no known format.
    pub(in crate::files) fn format(&self, asked: Option<Format>) -> Result<Option<Format>> {
        if crate::database::is_open(&self.path) {
            // Opening and closing the file here would release this process's lock on the database.
            return Err(unsupported(
                "an open database",
                "export one of its tables, and import that",
            ));
        }
        let mut start = Vec::new();
        File::open(&self.path)?.take(64).read_to_end(&mut start)?;
        let found = match &start[..] {
            // An empty file is valid JSON Lines with no rows.
            [] if asked.or(self.named_format) == Some(Format::JsonLines) => self.named_format,
            [] => return Err(Error::new(ErrorKind::Format, "it is empty")),
            [b'P', b'A', b'R', b'1', 0x15, ..] => Some(Format::Parquet),
            [b'P', b'K', 3, 4, ..] => Some(Format::Xlsx),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                let what = "an old .xls workbook, or one with a password";
                return Err(unsupported(what, "save it as .xlsx without a password, or as CSV"));
            }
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
