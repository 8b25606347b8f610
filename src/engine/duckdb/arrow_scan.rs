//! A table function through which DuckDB reads an Arrow batch where it lies, which is several times
//! faster than filling a temporary table. The `duckdb` crate's own never frees its batches.

use std::collections::BTreeMap;
use std::error::Error;
use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use arrow::array::RecordBatch;
use duckdb::core::{DataChunkHandle, LogicalTypeHandle, LogicalTypeId};
use duckdb::vtab::arrow::{record_batch_to_duckdb_data_chunk, to_duckdb_logical_type};
use duckdb::vtab::{BindInfo, InitInfo, TableFunctionInfo, VTab};

use super::CHUNK_ROWS;
use crate::engine::RegisteredBatch;

pub(super) const FUNCTION: &str = "_relata_arrow_scan";

fn batches() -> MutexGuard<'static, BTreeMap<i64, RecordBatch>> {
    static BATCHES: Mutex<BTreeMap<i64, RecordBatch>> = Mutex::new(BTreeMap::new());
    BATCHES.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn register(rows: &RecordBatch) -> RegisteredBatch {
    static SERIAL: AtomicI64 = AtomicI64::new(0);
    let number = SERIAL.fetch_add(1, Ordering::Relaxed);
    batches().insert(number, rows.clone());
    RegisteredBatch { relation: format!("{FUNCTION}({number})"), _keeper: Box::new(Keeper(number)) }
}

struct Keeper(i64);

impl Drop for Keeper {
    fn drop(&mut self) {
        batches().remove(&self.0);
    }
}

pub(super) struct ArrowScan;

impl VTab for ArrowScan {
    type BindData = RecordBatch;
    /// The first row that has not been given.
    type InitData = AtomicUsize;

    fn parameters() -> Option<Vec<LogicalTypeHandle>> {
        Some(vec![LogicalTypeId::Bigint.into()])
    }

    fn bind(bind: &BindInfo) -> Result<RecordBatch, Box<dyn Error>> {
        let number = bind.get_parameter(0).to_int64();
        let rows = batches().get(&number).cloned().ok_or("these rows are no longer registered")?;
        for (at, column) in rows.columns().iter().enumerate() {
            bind.add_result_column(&format!("c{at}"), to_duckdb_logical_type(column.data_type())?);
        }
        bind.set_cardinality(rows.num_rows() as u64, true);
        Ok(rows)
    }

    fn init(_: &InitInfo) -> Result<AtomicUsize, Box<dyn Error>> {
        Ok(AtomicUsize::new(0))
    }

    fn func(
        scan: &TableFunctionInfo<Self>,
        output: &mut DataChunkHandle,
    ) -> Result<(), Box<dyn Error>> {
        let rows = scan.get_bind_data();
        let first = scan.get_init_data().fetch_add(CHUNK_ROWS, Ordering::Relaxed);
        match rows.num_rows().saturating_sub(first).min(CHUNK_ROWS) {
            0 => output.set_len(0),
            count => record_batch_to_duckdb_data_chunk(&rows.slice(first, count), output)?,
        }
        Ok(())
    }
}
