//! Writes the commands that import the files of a proposed table.

use std::path::Path;

use super::design::Proposal;
use crate::error::{printable, shell_quoted};
use crate::files::ImportOptions;
use crate::files::import::Names;
use crate::files::options::is_called;
use crate::schema::Schema;

pub(super) fn commands(proposal: &Proposal<'_>, schema: &Schema) -> Vec<String> {
    let (sample, table) = (proposal.sample, &proposal.name);
    let mut options = ImportOptions { wide: proposal.is_wide, ..sample.options.clone() };
    let given = options.clone();
    let names = Names::new(schema.shared(table), schema, &given);
    let is_used = |old: &str| sample.columns.iter().any(|it| is_called(&it.title, old));
    options.renames.retain(|(old, _)| is_used(old));
    for column in sample.columns.iter().filter(|it| !names.leads_to(&it.title, &it.name)) {
        // In a wide import, a level above may have an attribute of the same name.
        let qualified = schema.tables().map(|table| format!("{}.{}", table.name(), column.name));
        let own = std::iter::once(format!("{table}.{}", column.name));
        let mut choices = std::iter::once(column.name.clone()).chain(own).chain(qualified);
        let name =
            choices.find(|it| names.leads_to(it, &column.name)).unwrap_or(column.name.clone());
        options.renames.retain(|(old, _)| !is_called(&column.title, old));
        options.renames.insert(0, (printable(&column.title).into_owned(), name));
    }
    options.renames.reverse();
    let command = |path: &Path, options: &ImportOptions| {
        // A path that starts with a dash would be taken for an option.
        let start = if path.to_string_lossy().starts_with('-') { "./" } else { "" };
        let path = shell_quoted(&format!("{start}{}", path.display()));
        ["relata import DB".to_owned(), table.clone(), path]
            .into_iter()
            .chain(options.flags())
            .collect::<Vec<_>>()
            .join(" ")
    };
    match &sample.group.path {
        Some(path) => vec![command(path, &options)],
        None => {
            let files = sample.group.files.iter();
            let labelled = |values: &[(String, String)]| {
                values.iter().fold(options.clone(), |all, (name, value)| all.set(name, value))
            };
            files.map(|file| command(&file.path, &labelled(&file.values))).collect()
        }
    }
}
