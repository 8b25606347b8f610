//! The database files that this process has open.
//!
//! A file lock keeps out other processes only. Two engines on one file in one process would both
//! get the lock and overwrite each other's work, so a second `open` shares the first one's
//! `Instance`.

use std::io;
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, PoisonError, Weak};

use super::Instance;
use crate::database::connection::lock;
use crate::error::Result;

static OPEN: Mutex<Vec<(FileId, Weak<Instance>)>> = Mutex::new(Vec::new());
static CLOSED: Condvar = Condvar::new();

/// Identifies a file, whichever of its names it was opened by.
#[cfg(unix)]
type FileId = (u64, u64);
#[cfg(not(unix))]
type FileId = std::path::PathBuf;

#[cfg(unix)]
fn identify(path: &Path) -> io::Result<FileId> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().map(|metadata| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn identify(path: &Path) -> io::Result<FileId> {
    path.canonicalize()
}

/// A file's entry in the list of open files. Dropping it removes the entry.
pub(crate) struct Registration(FileId);

impl Drop for Registration {
    fn drop(&mut self) {
        lock(&OPEN).retain(|(id, _)| *id != self.0);
        CLOSED.notify_all();
    }
}

/// Returns the instance that has the file at `path` open, or else registers the one that `open`
/// makes.
pub(crate) fn share(path: &Path, open: impl FnOnce() -> Result<Instance>) -> Result<Arc<Instance>> {
    let mut files = lock(&OPEN);
    while let Ok(id) = identify(path)
        && let Some((_, instance)) = files.iter().find(|(other, _)| *other == id)
    {
        if let Some(instance) = instance.upgrade() {
            return Ok(instance);
        }
        // The instance's last handle is gone, but the engine is still closing the file.
        files = CLOSED.wait(files).unwrap_or_else(PoisonError::into_inner);
    }
    let mut instance = open()?;
    instance.registration = Some(Registration(identify(path)?));
    let instance = Arc::new(instance);
    if let Some(Registration(id)) = &instance.registration {
        files.push((id.to_owned(), Arc::downgrade(&instance)));
    }
    Ok(instance)
}

/// Whether this process has the file at `path` open as a database.
pub(crate) fn is_open(path: &Path) -> bool {
    identify(path).is_ok_and(|id| lock(&OPEN).iter().any(|(other, _)| *other == id))
}
