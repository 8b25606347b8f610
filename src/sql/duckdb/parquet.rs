//! DuckDB's views of the Parquet files of a snapshot.

use std::path::Path;

use super::SYNTAX;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Attribute, Heading};
use crate::sql::storage::clauses::commas;

/// Makes the file `path` of a snapshot stand for the table `name`.
pub(super) fn view(name: &str, heading: &Heading, path: &str) -> String {
    let cast = |own: &Attribute| {
        let (name, ty) = (SYNTAX.identifier(&own.name), SYNTAX.type_name(&own.ty));
        format!("CAST({name} AS {ty}) AS {name}")
    };
    let columns = commas(heading.attributes().iter().map(cast));
    format!("CREATE VIEW {name} AS SELECT {columns} FROM {}", parquet(path))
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
