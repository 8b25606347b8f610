//! DuckDB's statements for Parquet files.

use std::path::Path;

use super::SYNTAX;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Attribute, Heading};
use crate::value::Type;

/// Limits DuckDB's memory. What does not fit is spilled to disk.
pub(crate) const LIMIT_MEMORY: &str = "SET memory_limit = '1GiB'";

pub(crate) fn read_parquet(path: &str) -> String {
    format!("SELECT * FROM {}", parquet(path))
}

/// A query with one row for each column of the file, with the column's name first.
pub(crate) fn describe_parquet(path: &str) -> String {
    format!("DESCRIBE {}", read_parquet(path))
}

pub(crate) fn count_parquet(path: &str) -> String {
    format!("SELECT count(*) FROM {}", parquet(path))
}

pub(crate) fn write_parquet(table: &str, path: &str) -> String {
    copy_to_parquet(&SYNTAX.identifier(table), path)
}

/// Writes the rows of the files `parts`, one after the other, to the one file `path`.
pub(crate) fn join_parquet(parts: &[String], path: &str) -> String {
    let parts: Vec<String> = parts.iter().map(|part| without_wildcards(part)).collect();
    let rows = format!("(FROM read_parquet([{}], hive_partitioning = false))", parts.join(", "));
    copy_to_parquet(&rows, path)
}

/// Writes the table `rows`, which has the columns of `heading`, as the file `path` of a snapshot.
pub(crate) fn write_snapshot_file(heading: &Heading, rows: &str, path: &str) -> String {
    copy_to_parquet(
        &format!("(SELECT {} FROM {rows})", cast_columns(heading, type_in_snapshot)),
        path,
    )
}

/// Makes the file `path` of a snapshot stand for the table `name`.
pub(super) fn view(name: &str, heading: &Heading, path: &str) -> String {
    let columns = cast_columns(heading, Type::clone);
    format!("CREATE VIEW {name} AS SELECT {columns} FROM {}", parquet(path))
}

/// Some types are kept as text in a snapshot, since Spark reads no such Parquet columns.
fn type_in_snapshot(ty: &Type) -> Type {
    match ty {
        Type::Time | Type::Uuid | Type::Json => Type::Text,
        Type::List(element) => Type::List(type_in_snapshot(element).into()),
        other => other.clone(),
    }
}

fn cast_columns(heading: &Heading, to: fn(&Type) -> Type) -> String {
    let cast = |own: &Attribute| {
        let (name, ty) = (SYNTAX.identifier(&own.name), SYNTAX.type_name(&to(&own.ty)));
        format!("CAST({name} AS {ty}) AS {name}")
    };
    heading.attributes().iter().map(cast).collect::<Vec<_>>().join(", ")
}

/// Writes `rows` to `path` without a Bloom filter, which would tell `0.0` from `-0.0` and hide one
/// from a search for the other.
fn copy_to_parquet(rows: &str, path: &str) -> String {
    let path = path.replace('\'', "''");
    format!("COPY {rows} TO '{path}' (FORMAT parquet, WRITE_BLOOM_FILTER false)")
}

/// The call that reads exactly one file: no character of its path is a wildcard, and no folder adds
/// a column.
fn parquet(path: &str) -> String {
    format!("read_parquet({}, hive_partitioning = false)", without_wildcards(path))
}

fn without_wildcards(path: &str) -> String {
    SYNTAX.string(&path.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]"))
}

/// Makes `path` absolute, since DuckDB would take `s3://…` or `~/…` for something other than the
/// file that was named.
pub(crate) fn absolute(path: &Path) -> Result<String> {
    std::path::absolute(path)?.into_os_string().into_string().map_err(|path| {
        Error::new(
            ErrorKind::Io,
            format!("the path of a Parquet file must be UTF-8, and {path:?} is not"),
        )
    })
}
