//! Infers a schema from data files.

mod design;
mod guess;
mod keys;
mod naming;
mod print;
mod sample;

use std::path::Path;

use self::sample::Sample;
use super::ImportOptions;
use crate::error::Result;

/// Proposes a schema for these files, in the schema language, to be read and edited before it is
/// declared.
///
/// It has a table for each file, with the types, the key, the levels and the foreign keys that the
/// first million rows bear out, and a comment wherever it guessed.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("birds.csv");
/// std::fs::write(&path, "bird,mass\n1,14.5\n2,NA\n")?;
/// let schema = relata::infer([&path])?;
/// assert!(schema.ends_with("@manual Bird\nbird : int32\n---\nmass = null : float64\n"));
/// # Ok::<(), relata::Error>(())
/// ```
///
/// # Errors
///
/// If a file cannot be read as a table.
pub fn infer(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<String> {
    infer_with(paths, &ImportOptions::new())
}

/// Like [`infer`], with the options that say how to read the files.
///
/// # Errors
///
/// As for `infer`.
pub fn infer_with(
    paths: impl IntoIterator<Item = impl AsRef<Path>>,
    options: &ImportOptions,
) -> Result<String> {
    let samples = paths.into_iter().map(|path| Sample::read(path.as_ref(), options));
    let samples = samples.collect::<Result<Vec<_>>>()?;
    Ok(print::schema(&design::tables(&samples), options.caller))
}
