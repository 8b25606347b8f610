//! Reading a file into a table: all of it, or nothing.

mod convert;
mod faults;
mod plan;
mod report;
mod wide;
mod writer;

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

pub use self::report::ImportReport;

use self::convert::{Chunk, Converter, Sink};
use self::faults::Faults;
use self::plan::{Names, Plan};
use self::writer::TableWriter;
use super::read::{Input, Sheet};
use super::{Format, ImportOptions, ImportProgress, parquet};
use crate::database::{Database, TableName, Transaction, writable_table};
use crate::error::{Result, quoted_list};

impl Database {
    /// Inserts the rows of a file, or saves them if the table is a variable: all of them, or none.
    ///
    /// It reads CSV, TSV, JSON, JSON Lines, Parquet and xlsx, and matches columns by name.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # let db = Database::open(":memory:")?;
    /// # let folder = tempfile::tempdir()?;
    /// db.declare("@manual Bird \n bird : int32 \n --- \n mass = null : float64")?;
    /// let path = folder.path().join("birds.csv");
    /// std::fs::write(&path, "Bird,Mass\n1,14.5\n2,NA\n")?;
    /// assert_eq!(db.import("Bird", &path)?.written(), 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has two readings, has a column that matches no attribute, or has
    /// rows that an insert would refuse. The message names the line, the attribute and the value.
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
        let input = Input::open(path.as_ref())?;
        self.transaction(|transaction| import(transaction, &table.table_name()?, &input, options))
    }

    /// Like [`import_with`](Self::import_with), from a reader, which is copied to a temporary file.
    ///
    /// ```
    /// # use relata::{Database, ImportOptions};
    /// # let db = Database::open(":memory:")?;
    /// db.declare("@manual Subject \n subject : int32 \n --- \n mass = null : float64")?;
    /// let csv = "Subject;Mass\n1;71,5\n2;NA\n";
    /// assert_eq!(db.import_from("Subject", csv.as_bytes(), &ImportOptions::new())?.written(), 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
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
        let input = Input::copy(reader)?;
        self.transaction(|transaction| import(transaction, &table.table_name()?, &input, options))
    }
}

fn import(
    transaction: &Transaction,
    table: &str,
    input: &Input,
    options: &ImportOptions,
) -> Result<ImportReport> {
    let schema = transaction.schema();
    let table = writable_table(&schema, table)?;
    let names = Names::new(&table, &schema, options)?;
    let imported = input.format(options.format).and_then(|format| match format {
        Some(Format::Parquet) => import_parquet(transaction, input, &names, options),
        _ => {
            let sheet = Sheet::find(input, format, options, &|name| names.expects(name))?;
            import_sheet(transaction, &sheet, &names, options)
        }
    });
    imported.map_err(|error| {
        error.context(format_args!("cannot import {} into '{}'", input.name(), table.name))
    })
}

fn import_sheet(
    transaction: &Transaction,
    sheet: &Sheet<'_>,
    names: &Names<'_>,
    options: &ImportOptions,
) -> Result<ImportReport> {
    let plan = names.plan(&sheet.names)?;
    let mut converter = Converter::new(sheet, &plan, options);
    let mut report = load(transaction, &plan, options, sheet.unit(), |sink| converter.run(sink))?;
    let assumed = converter.notes().map(|note| note.for_caller(options.caller).to_owned());
    report.notes.extend(sheet.notes.iter().cloned().chain(assumed));
    Ok(report)
}

fn import_parquet(
    transaction: &Transaction,
    input: &Input,
    names: &Names<'_>,
    options: &ImportOptions,
) -> Result<ImportReport> {
    let mut file = parquet::Reader::open(input.path())?;
    let (plan, total) = (names.plan(&file.names)?, file.rows);
    load(transaction, &plan, options, "row", |sink| {
        let (mut faults, mut rows) = (Faults::new("row"), 0);
        file.scan(|batch| {
            let columns = convert::typed(&batch, &plan, rows, &mut faults);
            let lines = (rows + 1..).take(batch.num_rows()).collect();
            rows += batch.num_rows() as u64;
            if faults.is_empty() {
                sink(
                    Chunk { columns, lines, fraction: rows as f64 / total.max(1) as f64 },
                    &mut faults,
                )?;
            }
            Ok(if faults.is_full() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        faults.into_result().map(ControlFlow::Break)
    })
}

/// Writes the chunks that `read` gives. If `read` returns `Continue`, its chunks are discarded and
/// it is called again.
fn load(
    transaction: &Transaction,
    plan: &Plan,
    options: &ImportOptions,
    unit: &str,
    mut read: impl FnMut(Sink<'_>) -> Result<ControlFlow<()>>,
) -> Result<ImportReport> {
    loop {
        let writers =
            plan.targets.iter().map(|target| TableWriter::new(transaction, target, options));
        let (mut writers, mut rows) = (writers.collect::<Result<Vec<_>>>()?, 0);
        let outcome = read(&mut |chunk, faults| {
            writers.iter_mut().try_for_each(|writer| writer.push(&chunk, faults))?;
            rows += chunk.lines.len() as u64;
            if let Some(watcher) = &options.watcher {
                watcher.0(&ImportProgress { rows, fraction: chunk.fraction });
            }
            Ok(())
        })?;
        if outcome.is_break() {
            let written = writers.into_iter().zip(&plan.targets);
            let tables =
                written.map(|(writer, target)| Ok((target.table.clone(), writer.finish(unit)?)));
            let ignored = (!plan.ignored.is_empty())
                .then(|| format!("left out {}", quoted_list(&plan.ignored)));
            return Ok(ImportReport {
                rows,
                tables: tables.collect::<Result<_>>()?,
                notes: Vec::from_iter(ignored),
            });
        }
    }
}
