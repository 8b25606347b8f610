//! Reads and writes Parquet through a temporary DuckDB, so that it does not matter which engine
//! holds the tables.

use std::ops::ControlFlow;
use std::path::Path;

use arrow::array::RecordBatch;

use crate::engine::{Connection, Delivery, DuckDb, traced};
use crate::error::{Error, ErrorKind, Result};
use crate::rows::Rows;
use crate::schema::{Attribute, Heading};
use crate::sql::duckdb;
use crate::sql::duckdb::parquet;
use crate::sql::storage::Storage;
use crate::value::{Type, Value, arrays};

/// DuckDB cannot append to a Parquet file, so more data than this is written in parts, which are
/// then joined.
const MAX_STAGED_BYTES: usize = 16 << 20;

/// A Parquet file that is open for reading.
pub(super) struct Reader {
    connection: Box<dyn Connection>,
    path: String,
    pub(super) names: Vec<String>,
    pub(super) rows: u64,
}

impl Reader {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut reader = Self {
            connection: scratch()?,
            path: parquet::absolute(path)?,
            names: Vec::new(),
            rows: 0,
        };
        let names = reader.first_column(&parquet::describe_parquet(&reader.path))?;
        reader.names = names.iter().map(|name| name.plain().to_string()).collect();
        if let [Value::Int(rows)] = reader.first_column(&parquet::count_parquet(&reader.path))?[..]
        {
            reader.rows = rows as u64;
        }
        Ok(reader)
    }

    pub(super) fn scan(
        &mut self,
        visit: impl FnMut(RecordBatch) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        self.query(&parquet::read_parquet(&self.path), visit)
    }

    fn first_column(&mut self, sql: &str) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        self.query(sql, |batch| {
            for row in 0..batch.num_rows() {
                values.push(arrays::value_at(batch.column(0), row, &Type::Unknown)?);
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(values)
    }

    fn query(
        &mut self,
        sql: &str,
        mut visit: impl FnMut(RecordBatch) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        let read = self.connection.query(sql, Delivery::Streamed, &mut |batch| {
            visit(batch).unwrap_or_else(|error| {
                outcome = Err(error);
                ControlFlow::Break(())
            })
        });
        outcome?;
        read.map_err(|error| {
            error.with_kind(ErrorKind::Format).context("it cannot be read as Parquet")
        })
    }
}

pub(super) fn write(
    heading: &Heading,
    batches: impl Iterator<Item = Result<Rows>>,
    path: &Path,
) -> Result<()> {
    if heading.len() == 0 {
        return Err(Error::new(ErrorKind::Format, "a Parquet file needs at least one attribute"));
    }
    let mut batches = batches.peekable();
    let stored = stored_heading(heading, batches.peek().and_then(|first| first.as_ref().ok()));
    let mut staging = Staging::new(&stored)?;
    let (folder, mut parts) = (tempfile::tempdir()?, Vec::new());
    let part = |number: usize| folder.path().join(number.to_string());
    for rows in batches {
        if staging.bytes > MAX_STAGED_BYTES {
            parts.push(staging.write_to(&part(parts.len()))?);
            staging = Staging::new(&stored)?;
        }
        staging.push(rows?)?;
    }
    if parts.is_empty() {
        return staging.write_to(path).map(drop);
    }
    parts.push(staging.write_to(&part(parts.len()))?);
    drop(staging);
    scratch()?.execute(&parquet::join_parquet(&parts, &parquet::absolute(path)?)).map(drop)
}

/// A temporary table of rows that are waiting to be written.
struct Staging<'a> {
    connection: Box<dyn Connection>,
    heading: &'a Heading,
    bytes: usize,
}

impl<'a> Staging<'a> {
    const TABLE: &'static str = "export";

    fn new(heading: &'a Heading) -> Result<Self> {
        let mut connection = scratch()?;
        connection.execute(&duckdb::DuckDb.create_temporary(Self::TABLE, heading))?;
        Ok(Self { connection, heading, bytes: 0 })
    }

    fn push(&mut self, rows: Rows) -> Result<()> {
        for batch in Rows::new(self.heading.clone(), rows.into_batches())?.batches() {
            self.connection.append(Self::TABLE, batch)?;
            self.bytes += batch.get_array_memory_size();
        }
        Ok(())
    }

    /// Writes the staged rows to `file`, and returns its path in the form that DuckDB takes.
    fn write_to(&mut self, file: &Path) -> Result<String> {
        let file = parquet::absolute(file)?;
        self.connection.execute(&parquet::write_parquet(Self::TABLE, &file))?;
        Ok(file)
    }
}

/// Returns `heading` with each unknown type replaced by the type found in the first rows.
fn stored_heading(heading: &Heading, first: Option<&Rows>) -> Heading {
    Heading::new(heading.attributes().iter().enumerate().map(|(position, attribute)| {
        let found = || arrays::type_of(first?.batches()[0].column(position).data_type());
        let ty = match &attribute.ty {
            Type::Unknown => found().unwrap_or(Type::Text),
            known => known.clone(),
        };
        Attribute { ty, nullable: true, ..attribute.clone() }
    }))
}

fn scratch() -> Result<Box<dyn Connection>> {
    let mut connection = traced::connect(&DuckDb::in_memory()?)?;
    connection.execute(parquet::LIMIT_MEMORY)?;
    Ok(connection)
}
