//! Reads and writes the files of one store.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use super::reference::Reference;
use crate::error::{Advice, Argument, Error, ErrorKind, Result, printable};
use crate::value::print::hex;

/// How the name of a file starts until it is whole.
pub(super) const DRAFT: &str = ".draft";
const BUFFER_BYTES: usize = 256 << 10;

/// A store, as it is found on this machine.
#[derive(Clone)]
pub(crate) struct StoreFolder {
    pub(super) name: String,
    pub(super) root: PathBuf,
    /// The folder in `root` that only this database writes to.
    pub(super) own: PathBuf,
    /// Whether someone chose `root`. If so it is never made here, since its disk may not be mounted.
    pub(super) is_given: bool,
}

impl StoreFolder {
    /// Stores `contents` under its hash, unless it is there already. The file outlives a crash.
    pub(super) fn put(&self, reference: &Reference, contents: &[u8]) -> Result<()> {
        let path = self.path_of_hash(&reference.sha256);
        // Comparing the contents lets a second save mend a damaged file.
        if fs::metadata(&path).is_ok_and(|it| it.len() == reference.size)
            && fs::read(&path).is_ok_and(|it| it == contents)
        {
            return self.on_disk(&path, flush_folder(folder_of(&path)));
        }
        self.write(&path, |file| Ok(file.write_all(contents)?))
    }

    /// The contents of a file that [`put`](Self::put) stored.
    pub(super) fn get(&self, reference: &Reference) -> Result<Vec<u8>> {
        let path = self.find(reference)?;
        let contents = self.on_disk(&path, fs::read(&path))?;
        if hash_of(&contents) == reference.sha256 { Ok(contents) } else { Err(self.changed(&path)) }
    }

    /// The path of a reference's file, which is there and has its size.
    pub(super) fn find(&self, reference: &Reference) -> Result<PathBuf> {
        let path = self.path_of(reference);
        let real = self.on_disk(&path, path.canonicalize())?;
        self.inside(&real)?;
        let found = self.on_disk(&path, fs::metadata(&real))?;
        if found.is_file() && found.len() == reference.size {
            Ok(path)
        } else {
            Err(self.changed(&path))
        }
    }

    /// Reads the whole of a reference's file, to see that it is as it was.
    pub(super) fn check(&self, reference: &Reference) -> Result<()> {
        let path = self.find(reference)?;
        let is_same = self.on_disk(&path, hash_of_file(&path, io::sink()))?.1 == reference.sha256;
        if is_same { Ok(()) } else { Err(self.changed(&path)) }
    }

    /// The reference to a file that is already in the store. A relative path starts from its folder.
    pub(super) fn adopt(&self, given: &str) -> Result<Reference> {
        let path = self.root.join(given);
        let refusal =
            |fault: &str| Error::new(ErrorKind::Value, format!("'{}' {fault}", shown(&path)));
        let real =
            path.canonicalize().map_err(|error| refusal(&format!("cannot be read: {error}")))?;
        let inside = self.inside(&real).map_err(|error| error.with_kind(ErrorKind::Value))?;
        let parts = inside.iter().map(|part| part.to_str()).collect::<Option<Vec<_>>>();
        let relative = parts.ok_or_else(|| refusal("has a name that is not UTF-8"))?.join("/");
        if !real.is_file() || self.root.join(inside).starts_with(&self.own) {
            return Err(refusal("is not a file of your own in the store"));
        }
        let (size, sha256) = self.on_disk(&path, hash_of_file(&real, io::sink()))?;
        Ok(Reference { size, sha256, path: Some(relative), ..Reference::default() })
    }

    /// Copies a reference's file from another store, unless it is here already.
    pub(super) fn copy_from(&self, source: &Self, reference: &Reference) -> Result<()> {
        let (from, to) = (source.find(reference)?, self.path_of(reference));
        if to.symlink_metadata().is_ok() {
            match self.check(reference) {
                Err(_) if reference.path.is_none() => {}
                // A file of the user's own is never overwritten.
                outcome => return outcome,
            }
        }
        self.write(&to, |file| match hash_of_file(&from, file)?.1 == reference.sha256 {
            true => Ok(()),
            false => Err(source.changed(&from)),
        })
    }

    /// Refuses to leave the store's files behind when it is given the folder `new`.
    pub(super) fn require_moved_to(&self, new: &Path) -> Result<()> {
        let moved = new.join(self.own.file_name().unwrap_or_default());
        if self.own.exists() && !moved.exists() {
            let error =
                Error::new(ErrorKind::Io, format!("its files are in '{}'", shown(&self.own)));
            return Err(
                error.with_hint(format!("first copy or move that folder to '{}'", shown(&moved)))
            );
        }
        Ok(())
    }

    fn path_of(&self, reference: &Reference) -> PathBuf {
        reference
            .path
            .as_ref()
            .map_or_else(|| self.path_of_hash(&reference.sha256), |path| self.root.join(path))
    }

    fn path_of_hash(&self, hash: &str) -> PathBuf {
        self.own.join(&hash[..2]).join(hash)
    }

    /// The part of `real`, a path with no links in it, that is below the store's folder.
    fn inside<'p>(&self, real: &'p Path) -> Result<&'p Path> {
        real.strip_prefix(self.on_disk(&self.root, self.root.canonicalize())?).map_err(|_| {
            let message = format!("'{}' is outside the store '{}'", shown(real), self.name);
            Error::new(ErrorKind::Io, message)
                .with_hint(format!("the store's folder is '{}'", shown(&self.root)))
        })
    }

    /// Makes the file `path`, which appears whole or not at all, and waits until it is on the disk.
    fn write(&self, path: &Path, fill: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
        let folder = folder_of(path);
        if self.is_given {
            self.on_disk(&self.root, fs::metadata(&self.root))?;
        }
        // A link among the folders that exist must not lead the new ones out of the store.
        if let Some(found) =
            folder.ancestors().take_while(|it| it.starts_with(&self.root)).find(|it| it.exists())
        {
            self.inside(&self.on_disk(found, found.canonicalize())?)?;
        }
        let mut draft = self.on_disk(path, make_folder(folder).and_then(|()| draft_in(folder)))?;
        fill(draft.as_file_mut()).map_err(|error| {
            error.context(format_args!("cannot write to the store '{}'", self.name))
        })?;
        let kept = draft
            .as_file()
            .sync_all()
            .and_then(|()| Ok(draft.persist(path)?))
            .and_then(|_| flush_folder(folder));
        self.on_disk(path, kept)
    }

    fn on_disk<T>(&self, path: &Path, outcome: io::Result<T>) -> Result<T> {
        outcome.map_err(|cause| {
            let (name, path) = (&self.name, shown(path));
            if cause.kind() != io::ErrorKind::NotFound {
                return Error::from(cause)
                    .context(format_args!("cannot use '{path}' in the store '{name}'"));
            }
            let error =
                Error::new(ErrorKind::Io, format!("'{path}' is missing from the store '{name}'"))
                    .about(name);
            let elsewhere = [Argument::Text(name), Argument::Placeholder("FOLDER")];
            error.with_hint(Advice::to_set(
                "if this machine has the store in another folder, name that with",
                "store",
                &elsewhere,
            ))
        })
    }

    fn changed(&self, path: &Path) -> Error {
        let message = format!(
            "'{}' in the store '{}' has changed since it was written",
            shown(path),
            self.name
        );
        Error::new(ErrorKind::Io, message).about(&self.name)
    }
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy()).into_owned()
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

fn draft_in(folder: &Path) -> io::Result<NamedTempFile> {
    // Unlike a temporary file, it gets the usual permissions, so that colleagues can read it.
    tempfile::Builder::new().prefix(DRAFT).make_in(folder, |path| File::create_new(path))
}

/// Makes a folder and those above it, so that they outlive a crash.
fn make_folder(folder: &Path) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    folder.parent().map_or(Ok(()), make_folder)?;
    fs::create_dir_all(folder).and_then(|()| flush_folder(folder_of(folder)))
}

/// Waits until the names in a folder are on the disk.
pub(crate) fn flush_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

pub(super) fn hash_of(contents: &[u8]) -> String {
    hex(&Sha256::digest(contents))
}

/// The size and the hash of a file, whose contents also go to `copy`.
pub(crate) fn hash_of_file(path: &Path, mut copy: impl Write) -> io::Result<(u64, String)> {
    let (mut file, mut hash, mut size, mut buffer) =
        (File::open(path)?, Sha256::new(), 0, Vec::new());
    while (&mut file).take(BUFFER_BYTES as u64).read_to_end(&mut buffer)? > 0 {
        hash.update(&buffer);
        copy.write_all(&buffer)?;
        size += buffer.len() as u64;
        buffer.clear();
    }
    Ok((size, hex(&hash.finalize())))
}
