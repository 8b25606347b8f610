//! Finds the files that paths, templates and folders stand for, and the values in their paths.

mod template;
mod walk;

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use rustc_hash::FxHashSet;

use self::template::{Component, is_pattern};
use self::walk::{Walk, Way};
use super::Format;
use super::read::Input;
use crate::error::{Error, ErrorKind, Result, count_of, quoted_list};

/// How many files a note names.
const EXAMPLES: usize = 3;
/// What writers of partitioned files put for a NULL.
const NULL_PARTITIONS: [&str; 2] = ["__HIVE_DEFAULT_PARTITION__", "NULL"];

/// A file, and the names and values that its path gives.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Source {
    pub(super) path: PathBuf,
    pub(super) values: Vec<(String, String)>,
}

#[derive(Default)]
pub(super) struct Sources {
    pub(super) files: Vec<Source>,
    /// Notes on the files that were passed over.
    pub(super) notes: Vec<String>,
    /// Whether a template or a folder was given, so that a message must name its file.
    pub(super) were_found: bool,
}

impl Source {
    pub(super) fn plain(path: &Path) -> Self {
        Self { path: path.to_owned(), values: Vec::new() }
    }

    pub(super) fn name(&self) -> String {
        format!("'{}'", self.path.display())
    }

    /// Adds the values of the folders like `year=2024` between `root` and a Parquet file.
    fn add_partitions(&mut self, root: &Path) {
        let below = self.path.parent().and_then(|folder| folder.strip_prefix(root).ok());
        for folder in below.filter(|_| is_parquet(&self.path)).into_iter().flatten() {
            let Some((name, value)) = folder.to_str().and_then(|it| it.split_once('=')) else {
                continue;
            };
            let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
            if self.values.iter().all(|(other, _)| other != name) {
                let value =
                    if NULL_PARTITIONS.contains(&value) { String::new() } else { decoded(value) };
                self.values.push((decoded(name), value));
            }
        }
    }
}

fn is_parquet(path: &Path) -> bool {
    Input::format_of(path) == Some(Format::Parquet)
}

/// Whether `path` is to be read as a template. A path that exists never is.
pub(super) fn is_template(path: &Path) -> bool {
    path.to_str().is_some_and(is_pattern) && path.symlink_metadata().is_err()
}

impl Sources {
    pub(super) fn are_many(&self) -> bool {
        self.were_found || self.files.len() > 1
    }

    /// How a message names a file, unless it is the only one and was given by name.
    pub(super) fn name(&self, file: usize) -> Option<String> {
        self.are_many().then(|| self.files[file].name())
    }

    /// The files of all `paths`, each once.
    pub(super) fn find(paths: &[PathBuf]) -> Result<Self> {
        let mut sources = Self::default();
        for path in paths {
            let added = match path {
                _ if is_template(path) => sources.add_matches(path),
                _ if path.is_dir() => sources.add_folder(path),
                _ => {
                    sources.files.push(Source::plain(path));
                    path.metadata().map(drop).map_err(Error::from)
                }
            };
            added
                .map_err(|error| error.context(format_args!("cannot read '{}'", path.display())))?;
        }
        let mut seen = FxHashSet::default();
        sources.files.retain(|source| seen.insert(source.path.clone()));
        Ok(sources)
    }

    fn add_matches(&mut self, template: &Path) -> Result<()> {
        let (root, components) = split(template)?;
        let mut walk = Walk::default();
        walk.visit(&root, &components, &Way::default())?;
        let Walk { mut files, folders, mut near } = walk;
        // A file of another kind is only missed if it could hold the data, and none like it was found.
        let stems: FxHashSet<PathBuf> =
            files.iter().map(|source| source.path.with_extension("")).collect();
        let wanted =
            template.extension().map(|it| format!(".{}", it.to_string_lossy().to_lowercase()));
        near.retain(|path| {
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            (wanted.as_ref().is_none_or(|it| name.contains(it)) || Input::format_of(path).is_some())
                && !stems.contains(&path.with_extension(""))
        });
        near.sort();
        near.dedup();
        let near = passed_over(&near, "nearly matching the template");
        if files.is_empty() && folders.is_empty() {
            let error = Error::new(ErrorKind::Io, "no file matches");
            return Err(near.into_iter().fold(error, Error::with_hint));
        }
        // The template's own names take the place of the partitions that they stand in.
        if files.iter().all(|source| source.values.is_empty()) {
            files.iter_mut().for_each(|source| source.add_partitions(&root));
        }
        if let (false, Some(first)) = (files.is_empty(), folders.first()) {
            let (count, first) = (count_of(folders.len() as u64, "folder"), first.path.display());
            self.notes.push(format!("passed over {count} like '{first}', since files match too"));
        }
        self.files.extend(if files.is_empty() { folders } else { files });
        self.notes.extend(near);
        self.were_found = true;
        Ok(())
    }

    /// Adds the files of a folder of Parquet, which may be partitioned.
    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let mut walk = Walk::default();
        walk.visit(folder, &[Component::AnyDepth, Component::parse("*")?], &Way::default())?;
        // Writers keep their logs and unfinished files under names that start with an underscore.
        let is_own = |name: &std::ffi::OsStr| {
            name.to_str().is_some_and(|it| it.starts_with('_') && !it.contains('='))
        };
        if walk.folders.iter().any(|it| it.path.ends_with("_delta_log")) {
            let error = Error::new(
                ErrorKind::Unsupported,
                "it is a Delta table, whose files also hold deleted rows",
            );
            return Err(error.with_hint("export the table as Parquet"));
        }
        walk.files
            .retain(|it| !it.path.strip_prefix(folder).is_ok_and(|below| below.iter().any(is_own)));
        let (mut files, others): (Vec<Source>, Vec<Source>) =
            walk.files.into_iter().partition(|it| is_parquet(&it.path));
        if files.is_empty() {
            let example = folder.join("sub-{subject}").join("*.csv");
            let error = Error::new(ErrorKind::Io, "it is a folder with no Parquet files");
            return Err(error.with_hint(format!(
                "say which files to read with a template like '{}'",
                example.display()
            )));
        }
        files.iter_mut().for_each(|source| source.add_partitions(folder));
        self.files.extend(files);
        let others: Vec<PathBuf> = others.into_iter().map(|source| source.path).collect();
        self.notes.extend(passed_over(&others, "other than Parquet"));
        self.were_found = true;
        Ok(())
    }
}

/// The folder that a template starts from, and its components below that.
fn split(template: &Path) -> Result<(PathBuf, Vec<Component>)> {
    let root = template.ancestors().find(|it| !is_template(it)).unwrap_or(Path::new(""));
    let below = template.strip_prefix(root).unwrap_or(template).iter();
    let mut components =
        below.map(|it| Component::parse(&it.to_string_lossy())).collect::<Result<Vec<_>>>()?;
    if matches!(components.last(), Some(Component::AnyDepth)) {
        components.push(Component::parse("*")?);
    }
    Ok((root.to_owned(), components))
}

fn passed_over(paths: &[PathBuf], why: &str) -> Option<String> {
    let examples = quoted_list(paths.iter().take(EXAMPLES).map(|path| path.to_string_lossy()));
    let lead = if paths.len() > EXAMPLES { ", such as" } else { ":" };
    (!paths.is_empty()).then(|| {
        format!("passed over {} {why}{lead} {examples}", count_of(paths.len() as u64, "file"))
    })
}
