//! Sorts files into groups that share a table: those of a template, and those of one shape whose
//! paths differ only in numbers.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::layout::Layout;
use super::naming;
use crate::error::{Result, count_of};
use crate::files::ImportOptions;
use crate::files::source::{Source, Sources, is_template};

pub(super) struct Group {
    /// The file, template or folder that stands for all the files, if there is one.
    pub(super) path: Option<PathBuf>,
    pub(super) files: Vec<Source>,
    /// What a comment calls the group.
    pub(super) title: String,
    /// The words from which its table is named.
    pub(super) stem: String,
    pub(super) notes: Vec<String>,
}

pub(super) fn groups(paths: &[PathBuf], options: &ImportOptions) -> Result<Vec<Group>> {
    let mut alike: BTreeMap<Vec<String>, Vec<&PathBuf>> = BTreeMap::new();
    for path in paths.iter().filter(|path| path.is_file() && path.to_str().is_some()) {
        let files = alike
            .entry(
                runs(path)
                    .into_iter()
                    .map(|it| if is_number(it) { "0" } else { it }.to_owned())
                    .collect(),
            )
            .or_default();
        files.extend((!files.contains(&path)).then_some(path));
    }
    let mut numbered: Vec<(Layout, Vec<&PathBuf>)> = Vec::new();
    for files in alike.into_values().filter(|files| files.len() > 1) {
        let start = numbered.len();
        for path in files {
            let layout = Layout::of(&Source::plain(path), options, true)?;
            match numbered[start..]
                .iter_mut()
                .find(|(other, _)| other.is_like(&layout) && other.names == layout.names)
            {
                Some((_, files)) => files.push(path),
                None => numbered.push((layout, vec![path])),
            }
        }
    }
    let mut groups = Vec::new();
    for (index, path) in paths.iter().enumerate() {
        match numbered.iter().find(|(_, files)| files.len() > 1 && files.contains(&path)) {
            _ if paths[..index].contains(path) => {}
            Some((layout, files)) => {
                groups.extend((files[0] == path).then(|| Group::numbered(files, &layout.names)))
            }
            None => groups.push(Group::of(path)?),
        }
    }
    Ok(groups)
}

impl Group {
    fn of(path: &Path) -> Result<Self> {
        let Sources { files, notes, .. } = Sources::find(&[path.to_owned()])?;
        let (title, stem) = (path.display().to_string(), stem(path, is_template(path)));
        Ok(Self { path: Some(path.to_owned()), files, title, stem, notes })
    }

    /// Each number in which the paths differ becomes a name, after the word before it.
    fn numbered(paths: &[&PathBuf], columns: &[String]) -> Self {
        let all: Vec<Vec<&str>> = paths.iter().map(|path| runs(path)).collect();
        let (mut template, mut labels) = (String::new(), Vec::<(String, usize)>::new());
        for (at, run) in all[0].iter().enumerate() {
            if all.iter().all(|other| other[at] == *run) {
                template += run;
                continue;
            }
            if !labels.iter().any(|&(_, other)| all.iter().all(|runs| runs[other] == runs[at])) {
                let is_taken = |name: &str| {
                    labels.iter().any(|(other, _)| other == name)
                        || columns.iter().any(|it| naming::attribute(it) == name)
                };
                let name = naming::label(at.checked_sub(1).map_or("", |before| all[0][before]));
                labels.push((
                    naming::unused(
                        if is_taken(&name) { "file".to_owned() } else { name },
                        is_taken,
                    ),
                    at,
                ));
            }
            let label =
                labels.iter().find(|&&(_, other)| all.iter().all(|runs| runs[other] == runs[at]));
            template.extend(label.map(|(name, _)| format!("{{{name}}}")));
        }
        let source = |(path, runs): (&&PathBuf, &Vec<&str>)| Source {
            path: (*path).clone(),
            values: labels.iter().map(|(name, at)| (name.clone(), runs[*at].to_owned())).collect(),
        };
        let (files, template): (Vec<Source>, _) =
            (paths.iter().zip(&all).map(source).collect(), PathBuf::from(template));
        // The template will only do if it finds these files, and no others that lie beside them.
        let is_exact = Sources::find(std::slice::from_ref(&template)).is_ok_and(|found| {
            found.files.len() == files.len() && found.files.iter().all(|it| files.contains(it))
        });
        let title = format!("{} like {}", count_of(files.len() as u64, "file"), paths[0].display());
        Self {
            stem: stem(&template, true),
            path: is_exact.then_some(template),
            files,
            title,
            notes: Vec::new(),
        }
    }
}

/// The runs of digits in a path, and what lies between them.
fn runs(path: &Path) -> Vec<&str> {
    let text = path.to_str().unwrap_or_default();
    let runs = text.as_bytes().chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit());
    runs.filter_map(|run| std::str::from_utf8(run).ok()).collect()
}

fn is_number(run: &str) -> bool {
    run.starts_with(|first: char| first.is_ascii_digit())
}

/// The name of a file without its extensions. Of a template, only what follows its last name counts,
/// or else the nearest folder that has none.
fn stem(path: &Path, is_template: bool) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let stem = Path::new(name.strip_suffix(".gz").unwrap_or(&name))
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    if !is_template {
        return stem.into_owned();
    }
    let end = stem.rsplit('}').next().unwrap_or_default();
    let folders = path.ancestors().skip(1).filter_map(|folder| folder.file_name()?.to_str());
    let mut choices =
        std::iter::once(end).chain(folders.filter(|name| !name.contains(['{', '.'])).take(1));
    choices.find(|text| text.contains(char::is_alphabetic)).unwrap_or_default().to_owned()
}
