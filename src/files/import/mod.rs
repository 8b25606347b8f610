//! Reading files into a table: all of them, or nothing.

mod convert;
mod faults;
mod names;
mod notes;
mod output;
mod plan;
mod reading;
mod report;
mod writer;

use std::io::Read;
use std::path::{Path, PathBuf};

pub(super) use self::convert::RowNumbers;
pub(super) use self::names::Names;
use self::reading::Import;
pub use self::report::ImportReport;
use super::ImportOptions;
use super::read::Input;
use super::source::{Source, Sources};
use crate::database::{Database, TableName, writable_table};
use crate::error::{Error, ErrorKind, Result, count_of};

impl Database {
    /// Inserts the rows of a file, or saves them if the table is a variable: all of them, or none.
    /// It reads CSV, TSV, JSON, JSON Lines, Parquet and workbooks, and matches columns by name.
    ///
    /// A `path` that does not exist may be a template like `data/sub-{subject}/*.csv`. Every file
    /// that matches is read, and each name in braces is an attribute whose value the path gives. A
    /// folder is read as partitioned Parquet.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, has two readings, has a column that matches no attribute, or has
    /// rows that an insert would refuse. The message names the file, the line, the attribute and
    /// the value.
    pub fn import(&self, table: impl TableName, path: impl AsRef<Path>) -> Result<ImportReport> {
        self.import_with(table, path, &ImportOptions::new())
    }

    /// Like [`import`](Self::import), with options.
    ///
    /// # Errors
    ///
    /// As for `import`.
    pub fn import_with(
        &self,
        table: impl TableName,
        path: impl AsRef<Path>,
        options: &ImportOptions,
    ) -> Result<ImportReport> {
        self.import_files(table, [path], options)
    }

    /// Like [`import_with`](Self::import_with), for several files, templates or folders at once.
    ///
    /// # Errors
    ///
    /// As for `import`, and if there are no paths.
    pub fn import_files(
        &self,
        table: impl TableName,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &ImportOptions,
    ) -> Result<ImportReport> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        let sources = Sources::find(&paths)?;
        let what = match &paths[..] {
            [] => return Err(Error::new(ErrorKind::Value, "there is no file to import")),
            [only] => Source::plain(only).name(),
            _ => count_of(sources.files.len() as u64, "file"),
        };
        self.import_sources(&table.table_name()?, &what, &sources, None, options)
    }

    /// Like [`import_with`](Self::import_with), from a reader, which is copied to a temporary file.
    ///
    /// # Errors
    ///
    /// As for `import`.
    pub fn import_from(
        &self,
        table: impl TableName,
        reader: impl Read,
        options: &ImportOptions,
    ) -> Result<ImportReport> {
        let input =
            Input::from_reader(reader).map_err(|error| error.context("cannot read the input"))?;
        let sources = Sources { files: vec![Source::plain(Path::new(""))], ..Sources::default() };
        self.import_sources(&table.table_name()?, "the input", &sources, Some(&input), options)
    }

    /// `opened` is the content of the only source, if that is no file.
    fn import_sources(
        &self,
        table: &str,
        what: &str,
        sources: &Sources,
        opened: Option<&Input>,
        options: &ImportOptions,
    ) -> Result<ImportReport> {
        self.transaction(|transaction| {
            let schema = transaction.schema();
            let table = writable_table(&schema, table)?;
            let names = Names::new(&table, &schema, options);
            let imported = Import::new(transaction, &names, sources).and_then(|it| it.run(opened));
            imported.map_err(|error| {
                error.context(format_args!("cannot import {what} into '{}'", table.name))
            })
        })
    }
}
