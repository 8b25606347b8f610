//! Where an export goes: a file that is replaced whole, or a pipe that may close.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::error::{Error, ErrorKind, Result};

/// Calls `write` to fill a new file, which replaces `path` only once it is complete. Any I/O error
/// names `path`.
pub(super) fn replace<T>(path: &Path, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    let named = |error: Error| match error.kind() {
        ErrorKind::Io => error.context(format_args!("cannot write '{}'", path.display())),
        _ => error,
    };
    replace_file(path, write).map_err(named)
}

fn replace_file<T>(path: &Path, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a named pipe is written in place, because it must not be replaced by a file.
        return write(&mut File::options().write(true).open(path)?);
    }
    if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
        return Err(io::Error::from(io::ErrorKind::PermissionDenied).into());
    }
    // The target of a symbolic link is replaced, so that the link itself stays.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    if crate::database::is_open(&target) {
        return Err(Error::new(ErrorKind::Io, "it is an open database"));
    }
    let mut draft = draft_beside(&target)?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    let outcome = write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(target).map_err(|refusal| refusal.error)?;
    Ok(outcome)
}

/// Creates a temporary file in the folder of `target`. It is opened here and not by `tempfile`, so
/// that it gets the usual permissions of a new file rather than owner-only ones.
fn draft_beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().unwrap_or(target);
    tempfile::Builder::new().prefix(".relata-").make_in(folder, |path| File::create_new(path))
}

/// A writer that remembers whether its reader went away.
pub(super) struct Pipe<W> {
    out: W,
    closed: bool,
}

impl<W> Pipe<W> {
    pub(super) fn new(out: W) -> Self {
        Self { out, closed: false }
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closed
    }

    fn watch<T>(&mut self, outcome: io::Result<T>) -> io::Result<T> {
        outcome.inspect_err(|error| self.closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl<W: Write> Write for Pipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.out.write(bytes);
        self.watch(outcome)
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.out.flush();
        self.watch(outcome)
    }
}
