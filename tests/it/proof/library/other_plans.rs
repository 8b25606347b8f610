//! DuckDB on a copy of a database, made to plan in ways that it would not for so few rows.

use std::path::Path;

use relata::arrow::array::{Array, AsArray, RecordBatch};
use relata::arrow::compute::cast;
use relata::arrow::datatypes::{DataType, Float64Type};
use relata::arrow::util::display::array_value_to_string;
use relata::{Database, Dialect, Expr, Rows};

use crate::proof::reference::datum::{Datum, Row};
use crate::proof::trial::{Finding, same_rows};

/// DuckDB picks its algorithms by the size of the tables. These settings pick those for large ones.
/// The first also keeps DuckDB 1.5 from crashing on an as-of join when its optimizers are off.
const AS_IF_LARGE: &str = "
    SET asof_loop_join_threshold = 0;
    SET nested_loop_join_threshold = 0;
    SET merge_join_threshold = 0;
    SET perfect_ht_threshold = 0";

pub struct OtherPlans {
    optimized: duckdb::Connection,
    unoptimized: duckdb::Connection,
}

impl OtherPlans {
    pub fn open(file: &Path) -> Self {
        let optimized = duckdb::Connection::open(file).unwrap();
        let unoptimized = optimized.try_clone().unwrap();
        for connection in [&optimized, &unoptimized] {
            connection.execute_batch(AS_IF_LARGE).unwrap();
        }
        optimized
            .execute_batch("SET threads = 1; SET disabled_optimizers = 'common_subplan'")
            .unwrap();
        unoptimized.execute_batch("PRAGMA disable_optimizer").unwrap();
        Self { optimized, unoptimized }
    }

    /// Whether the algorithms for large tables give the rows that the library `fetched` from `db`.
    pub fn agree_as_if_large(&self, db: &Database, expr: &Expr, fetched: &Rows) -> Finding {
        agrees(&self.optimized, db, expr, fetched)
            .map_err(|fault| format!("as if the tables were large: {fault}"))
    }

    /// Whether they do so with the optimizers off.
    pub fn agree_unoptimized(&self, db: &Database, expr: &Expr, fetched: &Rows) -> Finding {
        agrees(&self.unoptimized, db, expr, fetched)
            .map_err(|fault| format!("without DuckDB's optimizers: {fault}"))
    }
}

fn agrees(connection: &duckdb::Connection, db: &Database, expr: &Expr, fetched: &Rows) -> Finding {
    let sql = expr.to_sql(&db.schema(), Dialect::DuckDb).map_err(|error| error.to_string())?;
    let run = || -> duckdb::Result<Vec<RecordBatch>> {
        Ok(connection.prepare(&sql)?.query_arrow([])?.collect())
    };
    // The order of a sum may change with the plan, and its rounding with it.
    let mut plain = rows(&run().map_err(|error| error.to_string())?, Datum::Near);
    // SQL needs a column even where the heading has none.
    plain.iter_mut().for_each(|row| row.truncate(fetched.heading().attributes().len()));
    same_rows(rows(fetched.batches(), Datum::Float), plain, false)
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
