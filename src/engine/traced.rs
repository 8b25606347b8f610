//! Reports each statement to `tracing`. Only statements pass through here, and never the address
//! or the password of a connection.

use std::time::Instant;

use arrow::array::RecordBatch;

use super::{Connection, Delivery, Engine, Interrupter, Mode, Sink};
use crate::error::{Error, Result};
use crate::sql::Parameterized;
use crate::sql::storage::stored::View;
use crate::value::Value;

struct Traced(Box<dyn Connection>);

/// Opens a connection to `engine` whose statements are reported.
pub(crate) fn connect(engine: &dyn Engine) -> Result<Box<dyn Connection>> {
    Ok(Box::new(Traced(engine.connect()?)))
}

/// Runs a statement, which returns how many rows it gave or changed.
fn traced(sql: &str, statement: impl FnOnce() -> Result<u64>) -> Result<u64> {
    let started = Instant::now();
    let outcome = statement();
    report(sql, started.elapsed().as_secs_f64(), outcome.as_ref().copied());
    outcome
}

fn report(sql: &str, seconds: f64, outcome: Result<u64, &Error>) {
    let (rows, error) = (outcome.ok(), outcome.err().map(Error::message));
    tracing::debug!(target: "relata::sql", seconds, rows, error, sql);
}

fn traced_command(sql: &str, command: impl FnOnce() -> Result<()>) -> Result<()> {
    traced(sql, || command().map(|()| 0)).map(drop)
}

fn traced_query(
    sql: &str,
    sink: Sink<'_>,
    query: impl FnOnce(Sink<'_>) -> Result<()>,
) -> Result<()> {
    let count_rows = || {
        let mut rows = 0;
        query(&mut |batch| {
            rows += batch.num_rows() as u64;
            sink(batch)
        })?;
        Ok(rows)
    };
    traced(sql, count_rows).map(drop)
}

impl Connection for Traced {
    fn execute(&mut self, sql: &str) -> Result<u64> {
        traced(sql, || self.0.execute(sql))
    }

    fn execute_together(&mut self, statements: &[String]) -> Result<Vec<u64>> {
        let started = Instant::now();
        let outcome = self.0.execute_together(statements);
        let seconds = started.elapsed().as_secs_f64();
        match &outcome {
            // They have travelled together, so each gets an equal share of the time.
            Ok(counts) => statements
                .iter()
                .zip(counts)
                .for_each(|(sql, &rows)| report(sql, seconds / counts.len() as f64, Ok(rows))),
            Err(error) => report(&statements.join(";\n"), seconds, Err(error)),
        }
        outcome
    }

    fn query(&mut self, sql: &str, delivery: Delivery, sink: Sink<'_>) -> Result<()> {
        traced_query(sql, sink, |sink| self.0.query(sql, delivery, sink))
    }

    fn query_prepared(
        &mut self,
        query: &Parameterized,
        values: &[Value],
        sink: Sink<'_>,
    ) -> Result<()> {
        traced_query(query.numbered(), sink, |sink| self.0.query_prepared(query, values, sink))
    }

    fn define(&mut self, view: View) -> Result<()> {
        traced_command(&view.statement.clone(), || self.0.define(view))
    }

    fn begin(&mut self, mode: Mode) -> Result<()> {
        traced_command("BEGIN", || self.0.begin(mode))
    }

    fn commit(&mut self) -> Result<()> {
        traced_command("COMMIT", || self.0.commit())
    }

    fn rollback(&mut self) -> Result<()> {
        traced_command("ROLLBACK", || self.0.rollback())
    }

    fn is_reusable(&self) -> bool {
        self.0.is_reusable()
    }

    fn append(&mut self, table: &str, batch: &RecordBatch) -> Result<()> {
        let append = || self.0.append(table, batch).map(|()| batch.num_rows() as u64);
        traced(&format!("COPY {table}"), append).map(drop)
    }

    fn interrupter(&self) -> Interrupter {
        self.0.interrupter()
    }
}
