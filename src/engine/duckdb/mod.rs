//! The DuckDB engine, which runs inside this process.

mod arrow_scan;
mod errors;
mod library;
mod parameters;

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use arrow::array::{Array, RecordBatch, UInt32Array};
use arrow::compute::take_record_batch;
use duckdb::Config;

use self::errors::{classify, is_committed_anyway, opening};
use super::{Connection, Delivery, Engine, Interrupter, Mode, RegisteredBatch, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::sql::duckdb::instance;
use crate::sql::{Dialect, Parameterized, storage};
use crate::value::Value;

/// The number of rows in one of DuckDB's data chunks.
const CHUNK_ROWS: usize = 2048;

/// The largest result that may stay in memory with a prepared statement.
const MAX_KEPT_BYTES: usize = 1 << 20;

/// The optimizers that no SQL can keep from giving wrong answers, with commas between them.
///
/// `common_subplan` computes subqueries that look alike only once. When they read one table in two
/// roles, it takes the columns of one role for those of the other. Little is lost without it,
/// because relata itself writes a common subquery once.
const DISABLED_OPTIMIZERS: &str = "common_subplan";

const SETTINGS: [(&str, &str); 4] = [
    ("disabled_optimizers", DISABLED_OPTIMIZERS),
    ("autoinstall_known_extensions", "false"),
    ("autoload_known_extensions", "false"),
    // relata's own limits bound the depth, and `with_stack_for` makes room for it.
    ("max_expression_depth", "1000000"),
];

/// One DuckDB instance. A process must not have two on one file.
pub(crate) struct DuckDb {
    /// This connection runs nothing after opening. The other connections are cloned from it.
    root: Mutex<duckdb::Connection>,
    /// Whether a file is attached, which each new connection must then select.
    attached: bool,
}

impl DuckDb {
    pub(crate) fn in_memory() -> Result<Self> {
        let spill = std::env::temp_dir().join(unique_name());
        Ok(Self { root: Mutex::new(start(&spill.to_string_lossy())?), attached: false })
    }

    /// Opens the file at the absolute `path`. For writing, it is created if it is absent.
    ///
    /// It is attached under a fixed name: DuckDB would name it after the file, and then could not
    /// tell it from a SQL schema of that name.
    pub(crate) fn open(path: &Path, mode: Mode) -> Result<Self> {
        let Some(name) = path.to_str().filter(|name| !name.contains('\0')) else {
            let message = format!("DuckDB cannot open {path:?}: a path must be UTF-8 without NUL");
            return Err(Error::new(ErrorKind::Io, message));
        };
        let spill = match mode {
            Mode::Write => format!("{name}.tmp"),
            // Several processes may be reading, and from a folder that they cannot write to.
            Mode::Read => std::env::temp_dir().join(unique_name()).to_string_lossy().into_owned(),
        };
        let root = start(&spill)?;
        let attach = instance::attach(name, mode == Mode::Read);
        root.execute_batch(&attach).map_err(|error| opening(name, error))?;
        Ok(Self { root: Mutex::new(root), attached: true })
    }
}

/// Starts an empty instance, which makes the folder `spill` if its work outgrows memory.
fn start(spill: &str) -> Result<duckdb::Connection> {
    let mut settings = SETTINGS.into_iter().chain([("temp_directory", spill)]);
    let instance = settings
        .try_fold(Config::default(), |config, (name, value)| config.with(name, value))
        .and_then(duckdb::Connection::open_in_memory_with_flags)
        .map_err(library::explain)?;
    library::prepare(&instance)?;
    instance
        .register_table_function::<arrow_scan::ArrowScan>(arrow_scan::FUNCTION)
        .map_err(classify)?;
    Ok(instance)
}

fn unique_name() -> String {
    use std::hash::{BuildHasher, RandomState};
    format!("relata-{:016x}", RandomState::new().hash_one(std::process::id()))
}

impl Engine for DuckDb {
    fn dialect(&self) -> Dialect {
        Dialect::DuckDb
    }

    fn connect(&self) -> Result<Box<dyn Connection>> {
        let root = self.root.lock().unwrap_or_else(PoisonError::into_inner);
        let connection = root.try_clone().map_err(classify)?;
        if self.attached {
            connection.execute_batch(instance::USE_ATTACHED).map_err(classify)?;
        }
        Ok(Box::new(connection))
    }

    fn register(&self, rows: &RecordBatch) -> Option<RegisteredBatch> {
        rows.columns()
            .iter()
            .all(|it| !it.data_type().is_nested())
            .then(|| arrow_scan::register(rows))
    }
}

impl Connection for duckdb::Connection {
    fn execute(&mut self, sql: &str) -> Result<u64> {
        let changed = with_stack_for(sql, || Self::execute(self, sql, []));
        Ok(changed.map_err(classify)? as u64)
    }

    fn query(&mut self, sql: &str, delivery: Delivery, sink: Sink<'_>) -> Result<()> {
        with_stack_for(sql, || {
            let mut statement = self.prepare(sql).map_err(classify)?;
            // The iterators that these return panic on an error, so the batches come from `step`.
            match delivery {
                Delivery::Whole => statement.query_arrow([]).map(drop),
                Delivery::Streamed => statement.stream_arrow([]).map(drop),
            }
            .map_err(classify)?;
            deliver(&statement, sink).map(drop)
        })
    }

    fn query_prepared(
        &mut self,
        query: &Parameterized,
        values: &[Value],
        sink: Sink<'_>,
    ) -> Result<()> {
        if !query.arguments(values).any(parameters::forces_replanning) {
            return self.query(&query.with_literals(values), Delivery::Whole, sink);
        }
        let sql = query.numbered();
        with_stack_for(sql, || {
            let mut statement = self.prepare_cached(sql).map_err(classify)?;
            let arguments = query.arguments(values).map(parameters::argument);
            statement.execute(duckdb::params_from_iter(arguments)).map_err(classify)?;
            // A cached statement keeps its last result in memory. Beside a large result, parsing
            // the query again costs little.
            if deliver(&statement, sink)? > MAX_KEPT_BYTES {
                statement.discard();
            }
            Ok(())
        })
    }

    fn commit(&mut self) -> Result<()> {
        match self.execute_batch(storage::COMMIT) {
            // Only the checkpoint after it failed. The next statement will tell why.
            Err(error) if is_committed_anyway(&error) => Ok(()),
            outcome => outcome.map_err(classify),
        }
    }

    fn append(&mut self, table: &str, batch: &RecordBatch) -> Result<()> {
        let appender = self.appender_to_catalog_and_db(table, "temp", "main");
        let mut appender = appender.map_err(classify)?;
        for start in (0..batch.num_rows()).step_by(CHUNK_ROWS) {
            appender.append_record_batch(chunk(batch, start)?).map_err(classify)?;
        }
        appender.flush().map_err(classify)
    }

    fn interrupter(&self) -> Interrupter {
        let handle = self.interrupt_handle();
        Box::new(move || handle.interrupt())
    }
}

/// Passes the result of a statement that has run to `sink`, and returns its rough size in bytes.
fn deliver(statement: &duckdb::Statement<'_>, sink: Sink<'_>) -> Result<usize> {
    let mut bytes = 0;
    while let Some(columns) = statement.step().map_err(classify)? {
        bytes += columns.get_buffer_memory_size();
        if sink(RecordBatch::from(columns)).is_break() {
            break;
        }
    }
    Ok(bytes)
}

/// The rows from `start` that fill one of DuckDB's chunks.
///
/// Lists are copied: given a slice, the appender would convert the elements of every other row too.
fn chunk(batch: &RecordBatch, start: usize) -> Result<RecordBatch> {
    let rows = CHUNK_ROWS.min(batch.num_rows() - start);
    let slice = batch.slice(start, rows);
    if !batch.columns().iter().any(|column| column.data_type().is_nested()) {
        return Ok(slice);
    }
    take_record_batch(&slice, &UInt32Array::from_iter_values(0..rows as u32))
        .map_err(|error| Error::new(ErrorKind::Engine, error.to_string()))
}

/// Runs `work` with enough stack for `sql`. DuckDB parses, binds and optimises by recursion, and a
/// level can take as little as two bytes of SQL. The stack is only reserved: pages that are not
/// reached cost nothing.
fn with_stack_for<T>(sql: &str, work: impl FnOnce() -> T) -> T {
    const MIN_BYTES: usize = 512 << 10;
    const MAX_BYTES: usize = 1 << 30;
    const PER_BYTE: usize = 1 << 10;
    let needed = sql.len().saturating_mul(PER_BYTE).saturating_add(MIN_BYTES).min(MAX_BYTES);
    stacker::maybe_grow(needed, needed, work)
}
