//! Writing the rows of a query to a file.

mod destination;
mod text;
mod workbook;

use std::env;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use self::destination::{Pipe, replace};
use super::{Format, parquet};
use crate::database::Source;
use crate::error::{Advice, Argument, Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::rows::Rows;
use crate::value::Value;
use crate::value::arrays::value_at;

/// Options for [`Expr::export_with`] and [`Expr::export_to`].
///
/// ```
/// # use relata::prelude::*;
/// # let db = Database::open(":memory:")?;
/// # tables!(Bird);
/// # db.declare("@manual Bird \n bird : int32 \n --- \n mass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}])?;
/// let options = ExportOptions::new().format(relata::Format::Tsv);
/// let mut out = Vec::new();
/// Bird.export_to(&db, &mut out, &options)?;
/// assert_eq!(out, b"bird\tmass\n1\t14.5\n");
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ExportOptions {
    format: Option<Format>,
    unguarded: bool,
    byte_order_mark: bool,
}

impl ExportOptions {
    /// The default options. The format is that of the file's extension, or CSV where there is no
    /// file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format, whatever the file's name.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// In CSV and TSV, puts no apostrophe before text that a spreadsheet would run as a formula.
    pub fn no_formula_guard(self) -> Self {
        Self { unguarded: true, ..self }
    }

    /// Starts CSV and TSV with a byte-order mark, without which Excel garbles accents.
    pub fn byte_order_mark(self) -> Self {
        Self { byte_order_mark: true, ..self }
    }
}

impl Expr {
    /// Writes the rows to a file in the format of its extension, and returns how many there were.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # let db = Database::open(":memory:")?;
    /// # tables!(Bird);
    /// # db.declare("@manual Bird \n bird : int32 \n --- \n mass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}])?;
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("birds.csv");
    /// assert_eq!(Bird.export(&db, &path)?, 1);
    /// assert_eq!(std::fs::read_to_string(path)?, "bird,mass\n1,14.5\n");
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the query is refused or fails, the extension is unknown, the format cannot hold the rows,
    /// or writing fails. An existing file is then as it was.
    pub fn export(&self, source: &impl Source, path: impl AsRef<Path>) -> Result<u64> {
        self.export_with(source, path, &ExportOptions::new())
    }

    /// Like [`export`](Self::export), with options.
    ///
    /// # Errors
    ///
    /// As for `export`.
    pub fn export_with(
        &self,
        source: &impl Source,
        path: impl AsRef<Path>,
        options: &ExportOptions,
    ) -> Result<u64> {
        let path = path.as_ref();
        let Some(format) = options.format.or_else(|| Format::from_path(path)) else {
            let message = format!("cannot tell a format from the name '{}'", path.display());
            return Err(Error::new(ErrorKind::Format, message).with_hint(Advice::to_set(
                "end it in .csv, .tsv, .json, .jsonl, .parquet or .xlsx, or name a format, as in",
                "format",
                &[Argument::Variant { path: "Format::Csv", word: "csv" }],
            )));
        };
        let options = options.clone().format(format);
        replace(path, |file| self.export_to(source, file, &options))
    }

    /// Writes the rows to `out`, and returns how many there were.
    ///
    /// If `out` is a pipe and its reader goes away, the query stops and that is no error.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let mut csv = Vec::new();
    /// (Bird & Top::all()).export_to(&db, &mut csv, &ExportOptions::new())?;
    /// assert_eq!(csv, b"bird,mass\n1,14.5\n2,17.0\n3,\n");
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the query is refused or fails, the format cannot hold the rows, or writing fails.
    pub fn export_to(
        &self,
        source: &impl Source,
        out: impl Write,
        options: &ExportOptions,
    ) -> Result<u64> {
        let (mut out, mut count) = (Pipe::new(out), 0);
        let written =
            self.write(source, &mut out, options, &mut count).and_then(|()| Ok(out.flush()?));
        if out.is_closed() { Ok(count) } else { written.map(|()| count) }
    }

    fn write(
        &self,
        source: &impl Source,
        out: &mut dyn Write,
        options: &ExportOptions,
        count: &mut u64,
    ) -> Result<()> {
        let format = options.format.unwrap_or(Format::Csv);
        if format == Format::Table {
            let rows = self.fetch(source)?;
            *count = rows.len() as u64;
            return Ok(out.write_all(format!("{rows}\n").as_bytes())?);
        }
        let stream = self.stream(source)?;
        let heading = stream.heading().clone();
        let batches =
            &mut stream.inspect(|rows| *count += rows.as_ref().map_or(0, Rows::len) as u64);
        match format {
            Format::Parquet => by_scratch_file(out, |path| parquet::write(&heading, batches, path)),
            Format::Xlsx => by_scratch_file(out, |path| workbook::write(&heading, batches, path)),
            _ => text::write(&heading, batches, out, format, options),
        }
    }
}

/// The rows of a result, a batch at a time.
type Batches<'a> = &'a mut dyn Iterator<Item = Result<Rows>>;

/// Lets `write` fill a temporary file, and copies that to `out`. The Parquet and workbook writers
/// need a file of their own.
fn by_scratch_file(out: &mut dyn Write, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    // The error names the temporary folder, which may be on another disk than `out`, and be the one
    // that is full.
    let in_scratch = |error: Error| match error.kind() {
        ErrorKind::Io => error.context(format_args!("while using '{}'", env::temp_dir().display())),
        _ => error,
    };
    let folder = tempfile::tempdir().map_err(|error| in_scratch(error.into()))?;
    let path = folder.path().join("export");
    write(&path).map_err(in_scratch)?;
    io::copy(&mut File::open(path)?, out)?;
    Ok(())
}

/// Calls `visit` with the values of each row.
fn each_row(batches: Batches<'_>, mut visit: impl FnMut(&[Value]) -> Result<()>) -> Result<()> {
    let mut values = Vec::new();
    for rows in batches {
        let rows = rows?;
        for batch in rows.batches() {
            for row in 0..batch.num_rows() {
                values.clear();
                for (column, attribute) in batch.columns().iter().zip(rows.heading().attributes()) {
                    values.push(
                        value_at(column, row, &attribute.ty)
                            .map_err(|error| error.in_attribute(attribute.name()))?,
                    );
                }
                visit(&values)?;
            }
        }
    }
    Ok(())
}
