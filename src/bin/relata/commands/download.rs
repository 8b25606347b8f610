//! `relata query --download-path`, which writes attachments back to files.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use relata::{Attachment, Attribute, Database, Expr, Type, Value};

use crate::failure::{Failure, Outcome};
use crate::output::print;
use crate::text::printable;

/// Writes each attachment of the query's rows into `folder`, and prints its path and its row's key.
pub fn download(query: &Expr, database: &Database, folder: &Path) -> Outcome {
    let batches = query.stream(database)?;
    if !query.heading(&database.schema())?.attributes().iter().any(holds_attachments) {
        return Err(Failure::refused("the query has no attribute of the type attach"));
    }
    fs::create_dir_all(folder).map_err(|error| Failure::in_file(folder, error))?;
    let mut folder = Folder { path: folder, next_numbers: HashMap::new() };
    for rows in batches {
        let rows = rows?;
        for (row, key) in rows.iter().zip(rows.keys()?) {
            for (_, value) in row?.iter() {
                let Value::Attachment(file) = value else { continue };
                let path = folder.with_free_name(file)?.write_in(folder.path)?;
                let (path, key) = (path.to_string_lossy(), key.to_string());
                print(format_args!("{}\t{}", printable(&path), printable(&key)))?;
            }
        }
    }
    Ok(())
}

fn holds_attachments(attribute: &Attribute) -> bool {
    match attribute.data_type() {
        Type::Stored(content, _) => **content == Type::Attach,
        plain => *plain == Type::Attach,
    }
}

struct Folder<'a> {
    path: &'a Path,
    /// Where the search goes on for each name, which thousands of rows may share.
    next_numbers: HashMap<String, u64>,
}

impl Folder<'_> {
    /// As in DataJoint, a name that another file has taken gets a number.
    fn with_free_name(&mut self, file: &Attachment) -> Outcome<Attachment> {
        let next = self.next_numbers.entry(file.name().to_owned()).or_default();
        loop {
            let name = numbered(file.name(), *next);
            *next += 1;
            let path = self.path.join(&name);
            if !path.exists() || fs::read(path).is_ok_and(|found| found == file.contents()) {
                return Ok(Attachment::new(name, file.contents())?);
            }
        }
    }
}

fn numbered(name: &str, number: u64) -> String {
    match (number, name.rsplit_once('.')) {
        (0, _) => name.to_owned(),
        (_, Some((stem, ending))) if !stem.is_empty() => format!("{stem}_{number}.{ending}"),
        _ => format!("{name}_{number}"),
    }
}
