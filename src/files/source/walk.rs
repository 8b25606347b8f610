//! Goes through folders to find what matches a template, and what nearly does.

use std::ffi::OsString;
use std::fs;
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::path::{Path, PathBuf};

use super::Source;
use super::template::{Component, Pattern, Values, length};
use crate::error::{Error, ErrorKind, Result};

#[derive(Default)]
pub(super) struct Walk {
    pub(super) files: Vec<Source>,
    pub(super) folders: Vec<Source>,
    /// The files whose path departs from the template in one place.
    pub(super) near: Vec<PathBuf>,
}

/// What is known of a path so far.
#[derive(Clone, Default)]
pub(super) struct Way {
    values: Values,
    /// Whether it has departed from the template, and so can only nearly match.
    is_astray: bool,
    /// Why a file on it cannot be imported, though it matches.
    fault: Option<Error>,
}

struct Entry {
    name: OsString,
    is_folder: bool,
    is_link: bool,
}

impl Walk {
    pub(super) fn visit(&mut self, folder: &Path, rest: &[Component], way: &Way) -> Result<()> {
        match entries(folder) {
            Ok(entries) => self.among(&entries, folder, rest, way),
            Err(error) if way.is_astray || matches!(error.kind(), NotFound | NotADirectory) => {
                Ok(())
            }
            Err(error) => {
                Err(Error::from(error).context(format_args!("cannot list '{}'", folder.display())))
            }
        }
    }

    fn among(
        &mut self,
        entries: &[Entry],
        folder: &Path,
        components: &[Component],
        way: &Way,
    ) -> Result<()> {
        let Some((component, rest)) = components.split_first() else { return Ok(()) };
        let astray = Way { is_astray: true, ..Way::default() };
        let Component::Pattern(pattern) = component else {
            self.among(entries, folder, rest, way)?;
            // A link could lead back up.
            let mut deeper = entries.iter().filter(|it| {
                it.is_folder && !it.is_link && !it.name.as_encoded_bytes().starts_with(b".")
            });
            return deeper
                .try_for_each(|entry| self.visit(&folder.join(&entry.name), components, way));
        };
        if let Some(dots @ ("." | "..")) = pattern.literal() {
            return self.visit(&folder.join(dots), rest, way);
        }
        if !way.is_astray && !rest.is_empty() {
            // A level of folders may be missing.
            self.among(entries, folder, rest, &astray)?;
        }
        for entry in entries {
            let name = entry.name.to_string_lossy();
            if !pattern.admits(&name) || !(entry.is_folder || rest.is_empty()) {
                continue;
            }
            let path = folder.join(&entry.name);
            match way.through(pattern, &name, entry.name.to_str().is_some())? {
                Some(way) if !rest.is_empty() => self.visit(&path, rest, &way)?,
                Some(way) if way.is_astray => self.near.extend((!entry.is_folder).then_some(path)),
                Some(Way { fault: Some(fault), .. }) if !entry.is_folder => {
                    return Err(fault.context(format_args!("'{}'", path.display())));
                }
                Some(Way { values, fault, .. }) => match entry.is_folder {
                    true => self.folders.extend(fault.is_none().then_some(Source { path, values })),
                    false => self.files.push(Source { path, values }),
                },
                None if way.is_astray => {}
                // A folder may have another name, or may be one too many.
                None if entry.is_folder => {
                    self.visit(&path, if rest.is_empty() { components } else { rest }, &astray)?
                }
                None => self.near.extend(pattern.resembles(&name).then_some(path)),
            }
        }
        Ok(())
    }
}

impl Way {
    /// The way on through the entry `name`, if that matches. Its names take the shortest values that
    /// agree with those so far.
    fn through(&self, pattern: &Pattern, name: &str, is_unicode: bool) -> Result<Option<Self>> {
        let readings = pattern.readings(name)?;
        let Some(shortest) = readings.first() else { return Ok(None) };
        let mut agreeing = readings.iter().filter(|values| self.disagreement(values).is_none());
        let (chosen, rival) = (agreeing.next().unwrap_or(shortest), agreeing.next());
        let fault = match rival.filter(|rival| length(rival) == length(chosen)) {
            _ if !is_unicode && !chosen.is_empty() => {
                Some(Error::new(ErrorKind::Format, "its path is not valid UTF-8"))
            }
            Some(rival) => chosen.iter().zip(rival).find(|(own, other)| own != other).map(
                |((name, one), (_, other))| {
                    Error::new(
                        ErrorKind::Ambiguous,
                        format!("{{{name}}} could be '{one}' or '{other}'"),
                    )
                    .with_hint("write more of the file's name into the template")
                },
            ),
            None => self.disagreement(chosen),
        };
        let mut way = Self { fault: self.fault.clone().or(fault), ..self.clone() };
        for (name, value) in chosen {
            if way.values.iter().all(|(other, _)| other != name) {
                way.values.push((name.clone(), value.clone()));
            }
        }
        Ok(Some(way))
    }

    fn disagreement(&self, values: &Values) -> Option<Error> {
        values.iter().find_map(|(name, value)| {
            let (_, first) = self.values.iter().chain(values).find(|(other, _)| other == name)?;
            (first != value).then(|| {
                Error::new(ErrorKind::Value, format!("{{{name}}} is both '{first}' and '{value}'"))
                    .about(name)
                    .with_hint("move the file, or write * for the one that is not to count")
            })
        })
    }
}

/// The entries of a folder, with numbers in their names in rising order.
fn entries(folder: &Path) -> std::io::Result<Vec<Entry>> {
    let listed = fs::read_dir(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })?;
    let entry = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry?;
        let kind = entry.file_type()?;
        let is_folder = kind.is_dir() || (kind.is_symlink() && entry.path().is_dir());
        Ok(Entry { name: entry.file_name(), is_folder, is_link: kind.is_symlink() })
    };
    let mut entries = listed.map(entry).collect::<std::io::Result<Vec<_>>>()?;
    entries.sort_by_cached_key(|entry| {
        let mut key = Vec::new();
        for run in entry
            .name
            .as_encoded_bytes()
            .chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit())
        {
            key.extend(
                run[0].is_ascii_digit().then_some([b'0', run.len() as u8]).into_iter().flatten(),
            );
            key.extend(run);
        }
        key
    });
    Ok(entries)
}
