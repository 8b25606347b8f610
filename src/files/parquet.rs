//! Parquet, by way of a scratch DuckDB, so that it does not matter which engine holds the tables.

use std::ops::ControlFlow;
use std::path::Path;

use arrow::array::RecordBatch;

use super::export::Batches;
use crate::database::Rows;
use crate::engine::{Connection, Delivery, DuckDb, Engine};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Attribute, Heading};
use crate::sql::{Dialect, files};
use crate::value::{Type, Value, arrays};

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
            path: files::absolute(path)?,
            names: Vec::new(),
            rows: 0,
        };
        let names = reader.first_column(&files::describe_parquet(&reader.path))?;
        reader.names = names.iter().map(|name| name.plain().to_string()).collect();
        if let [Value::Int(rows)] = reader.first_column(&files::count_parquet(&reader.path))?[..] {
            reader.rows = rows as u64;
        }
        Ok(reader)
    }

    pub(super) fn scan(
        &mut self,
        visit: impl FnMut(RecordBatch) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        self.query(&files::read_parquet(&self.path), visit)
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

pub(super) fn write(heading: &Heading, batches: Batches<'_>, path: &Path) -> Result<()> {
    const TABLE: &str = "export";
    if heading.len() == 0 {
        return Err(Error::new(ErrorKind::Format, "a Parquet file needs at least one attribute"));
    }
    let mut batches = batches.peekable();
    let stored = stored_heading(heading, batches.peek().and_then(|first| first.as_ref().ok()));
    let mut connection = scratch()?;
    connection.execute(&Dialect::DuckDb.create_temporary(TABLE, &stored))?;
    for rows in batches {
        for batch in Rows::new(stored.clone(), rows?.into_batches())?.batches() {
            connection.append(TABLE, batch)?;
        }
    }
    connection.execute(&files::write_parquet(TABLE, &files::absolute(path)?)).map(drop)
}

/// `heading`, with the types that it leaves to the engine taken from the first rows.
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
    let mut connection = DuckDb::in_memory()?.connect()?;
    connection.execute(files::BOUND_MEMORY)?;
    Ok(connection)
}
