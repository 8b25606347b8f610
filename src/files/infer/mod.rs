//! Infers a schema from data files.

mod command;
mod design;
mod group;
mod guess;
mod keys;
mod layout;
mod naming;
mod print;
mod raw;
mod sample;
mod typing;

use std::path::{Path, PathBuf};

use self::sample::Sample;
use super::ImportOptions;
use crate::error::Result;
use crate::schema::Schema;

/// Proposes a schema for these files, in the schema language, to be read and edited before it is
/// declared.
///
/// It has a table for each file or template, with the types, the key, the levels and the foreign keys
/// that the first million rows bear out. Files of one shape whose names differ only in a number share
/// a table. Comments mark the guesses, and give the command that imports each file.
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
    let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
    let samples = group::groups(&paths, options)?.into_iter().map(|it| Sample::read(it, options));
    let samples = samples.collect::<Result<Vec<_>>>()?;
    let proposals = design::tables(&samples);
    // Which columns need renaming is for the import to say, and it needs the tables for that.
    let schema = Schema::parse(&print::schema(&proposals, options.caller, |_| Vec::new()))?;
    Ok(print::schema(&proposals, options.caller, |proposal| command::commands(proposal, &schema)))
}
