//! The statements that set up a DuckDB instance and attach a file to it.

use crate::value::print::quoted;

pub(crate) const HAS_TIME_ZONES: &str =
    "SELECT count(*) > 0 FROM duckdb_settings() WHERE name = 'TimeZone'";
pub(crate) const USE_UTC: &str = "SET GLOBAL TimeZone = 'UTC'";
pub(crate) const USE_ATTACHED: &str = "USE _relata_file";

/// The statement that attaches the file at `path`. Without `TYPE`, DuckDB would open a CSV or
/// Parquet file as a database in memory.
pub(crate) fn attach(path: &str, read_only: bool) -> String {
    format!("ATTACH {} AS _relata_file (TYPE DUCKDB, READ_ONLY {read_only})", quoted(path))
}
