//! DuckDB with its optimizers off, on a copy of a database.

use std::path::Path;

use relata::arrow::array::{Array, AsArray, RecordBatch};
use relata::arrow::compute::cast;
use relata::arrow::datatypes::{DataType, Float64Type};
use relata::arrow::util::display::array_value_to_string;
use relata::{Database, Dialect, Expr, Rows};

use crate::proof::reference::datum::{Datum, Row};
use crate::proof::trial::{Finding, same_rows};

pub struct Unoptimized(duckdb::Connection);

impl Unoptimized {
    pub fn open(file: &Path) -> Self {
        let connection = duckdb::Connection::open(file).unwrap();
        connection.execute_batch("SET threads = 1; PRAGMA disable_optimizer").unwrap();
        // Without the estimates of its optimizer, DuckDB 1.5 crashes as it plans such a loop.
        connection.execute_batch("SET asof_loop_join_threshold = 0").unwrap();
        Self(connection)
    }

    /// Whether the SQL of `expr` gives the rows that the library `fetched` from `db`.
    pub fn agrees(&self, db: &Database, expr: &Expr, fetched: &Rows) -> Finding {
        let sql = expr.to_sql(&db.schema(), Dialect::DuckDb).map_err(|error| error.to_string())?;
        let run = || -> duckdb::Result<Vec<RecordBatch>> {
            Ok(self.0.prepare(&sql)?.query_arrow([])?.collect())
        };
        let batches = run().map_err(|error| format!("without DuckDB's optimizers: {error}"))?;
        // The order of a sum may change with the plan, and its rounding with it.
        let mut plain = rows(&batches, Datum::Near);
        // SQL needs a column even where the heading has none.
        plain.iter_mut().for_each(|row| row.truncate(fetched.heading().attributes().len()));
        same_rows(rows(fetched.batches(), Datum::Float), plain, false)
            .map_err(|fault| format!("DuckDB's optimizers change the answer: {fault}"))
    }
}

fn rows(batches: &[RecordBatch], float: fn(f64) -> Datum) -> Vec<Row> {
    let row =
        |batch: &RecordBatch, at| batch.columns().iter().map(|own| cell(own, at, float)).collect();
    batches.iter().flat_map(|batch| (0..batch.num_rows()).map(|at| row(batch, at))).collect()
}

/// Anything but a float or a list is compared as text, whatever its width.
fn cell(column: &dyn Array, at: usize, float: fn(f64) -> Datum) -> Datum {
    match column.data_type() {
        _ if column.is_null(at) => Datum::Null,
        DataType::Float32 | DataType::Float64 => {
            let wide = cast(&column.slice(at, 1), &DataType::Float64).unwrap();
            float(wide.as_primitive::<Float64Type>().value(0))
        }
        DataType::List(_) => {
            let elements = column.as_list::<i32>().value(at);
            Datum::List((0..elements.len()).map(|at| cell(&elements, at, float)).collect())
        }
        _ => Datum::Text(array_value_to_string(column, at).unwrap()),
    }
}
