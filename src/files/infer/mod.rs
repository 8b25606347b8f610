//! Proposing a schema for some files.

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

/// A schema for these files, in the schema language, to be read and edited before it is declared.
///
/// It has a table for each file, with the types, the key, the levels and the foreign keys that the
/// first million rows bear out, and a comment wherever it guessed.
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
