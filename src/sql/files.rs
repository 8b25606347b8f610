//! DuckDB's statements for Parquet files.

use std::path::Path;

use super::Dialect;
use crate::error::{Error, ErrorKind, Result};

/// What does not fit in this much memory waits on disk.
pub(crate) const BOUND_MEMORY: &str = "SET memory_limit = '1GiB'";

pub(crate) fn read_parquet(path: &str) -> String {
    format!("SELECT * FROM {}", parquet(path))
}

/// One row for each column, with its name first.
pub(crate) fn describe_parquet(path: &str) -> String {
    format!("DESCRIBE {}", read_parquet(path))
}

pub(crate) fn count_parquet(path: &str) -> String {
    format!("SELECT count(*) FROM {}", parquet(path))
}

pub(crate) fn write_parquet(table: &str, path: &str) -> String {
    copy_to_parquet(&Dialect::DuckDb.identifier(table), path)
}

/// The rows of `parts`, one after the other, as one file.
pub(crate) fn join_parquet(parts: &[String], path: &str) -> String {
    let parts: Vec<String> = parts.iter().map(|part| without_wildcards(part)).collect();
    let rows = format!("(FROM read_parquet([{}], hive_partitioning = false))", parts.join(", "));
    copy_to_parquet(&rows, path)
}

/// A Bloom filter would tell the two zeros apart, and hide one from a search for the other.
pub(super) fn copy_to_parquet(rows: &str, path: &str) -> String {
    let path = path.replace('\'', "''");
    format!("COPY {rows} TO '{path}' (FORMAT parquet, WRITE_BLOOM_FILTER false)")
}

/// That one file: no character of its path is a wildcard, and no folder adds a column.
pub(super) fn parquet(path: &str) -> String {
    format!("read_parquet({}, hive_partitioning = false)", without_wildcards(path))
}

fn without_wildcards(path: &str) -> String {
    Dialect::DuckDb.string(&path.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]"))
}

/// DuckDB would take `s3://…` or `~/…` for something other than the file that was named.
pub(crate) fn absolute(path: &Path) -> Result<String> {
    std::path::absolute(path)?.into_os_string().into_string().map_err(|path| {
        Error::new(
            ErrorKind::Io,
            format!("the path of a Parquet file must be UTF-8, and {path:?} is not"),
        )
    })
}
