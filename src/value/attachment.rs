//! [`Attachment`], a file with its name.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result, count_of, printable};

/// The value of an `attach` attribute: the name and the contents of a file. Clones share it.
///
/// ```
/// let notes = relata::Attachment::new("notes.txt", "eyes closed")?;
/// assert_eq!(notes.to_string(), "notes.txt (11 bytes)");
///
/// let folder = tempfile::tempdir()?;
/// assert_eq!(relata::Attachment::read(notes.write_in(&folder)?)?, notes);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Attachment(Arc<(String, Vec<u8>)>);

impl Attachment {
    /// An attachment with this name and these contents.
    ///
    /// # Errors
    ///
    /// If the name is not that of a file alone, with no folder.
    pub fn new(name: impl Into<String>, contents: impl Into<Vec<u8>>) -> Result<Self> {
        let name = name.into();
        check_name(&name).map(|()| Self(Arc::new((name, contents.into()))))
    }

    /// Reads a file, and keeps the last part of its path as the name.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or its name is not UTF-8.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let failed =
            |error| Error::from(error).context(format_args!("cannot read '{}'", path.display()));
        let name = path.file_name().unwrap_or_default().to_str();
        let name = name.ok_or_else(|| failed(io::Error::other("its name is not UTF-8")))?;
        Self::new(name, fs::read(path).map_err(failed)?)
    }

    /// The name of the file.
    pub fn name(&self) -> &str {
        &self.0.0
    }

    /// The contents of the file.
    pub fn contents(&self) -> &[u8] {
        &self.0.1
    }

    /// Writes the file into `folder`, unless it is there already, and returns its path.
    ///
    /// # Errors
    ///
    /// If the folder has another file of this name, which is left as it is, or cannot be written.
    pub fn write_in(&self, folder: impl AsRef<Path>) -> Result<PathBuf> {
        let path = folder.as_ref().join(self.name());
        let written = match File::create_new(&path) {
            Ok(mut file) => {
                file.write_all(self.contents()).inspect_err(|_| drop(fs::remove_file(&path)))
            }
            Err(_) if fs::read(&path).is_ok_and(|found| found == self.contents()) => Ok(()),
            Err(error) => Err(error),
        };
        written.map_err(|error| {
            Error::from(error).context(format_args!("cannot write '{}'", path.display()))
        })?;
        Ok(path)
    }

    /// The name and the contents in the stored form, which has a NUL between them.
    pub(crate) fn split(stored: &[u8]) -> Result<(&str, &[u8])> {
        let end = stored.iter().position(|&byte| byte == 0);
        let parts =
            end.and_then(|end| Some((str::from_utf8(&stored[..end]).ok()?, &stored[end + 1..])));
        let (name, contents) =
            parts.ok_or_else(|| Error::new(ErrorKind::Value, "the attachment has no name"))?;
        check_name(name).map(|()| (name, contents))
    }

    pub(crate) fn decode(stored: &[u8]) -> Result<Self> {
        Self::split(stored).and_then(|(name, contents)| Self::new(name, contents))
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        [self.name().as_bytes(), &[0], self.contents()].concat()
    }
}

/// A name is data, so one that could lead out of a folder on any system is refused.
fn check_name(name: &str) -> Result<()> {
    let has_drive = name.as_bytes().get(1) == Some(&b':');
    if matches!(name, "" | "." | "..") || name.contains(['/', '\\', '\0']) || has_drive {
        let message = format!("'{}' cannot be the name of an attachment", printable(name));
        return Err(Error::new(ErrorKind::Value, message)
            .with_hint("give a file's name, without its folder"));
    }
    Ok(())
}

impl fmt::Display for Attachment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", printable(self.name()), count_of(self.contents().len() as u64, "byte"))
    }
}

impl fmt::Debug for Attachment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Attachment({self})")
    }
}
