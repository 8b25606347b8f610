//! The Parquet files of a snapshot, as tables. `docs/storage-format.md` describes them.

use super::store::Stored;
use super::{Dialect, files};
use crate::schema::Attribute;
use crate::value::Type;

/// What makes a file of a snapshot stand for its table.
#[derive(Clone)]
pub(crate) struct View {
    /// As a query spells it.
    #[cfg_attr(not(feature = "spark"), expect(dead_code))]
    pub(crate) name: String,
    pub(crate) statement: String,
}

/// DuckDB's statement that writes `rows`, a table with the columns of `stored`, to the file `path`.
pub(crate) fn write(stored: &Stored, rows: &str, path: &str) -> String {
    let columns = cast_columns(stored, in_file);
    files::copy_to_parquet(&format!("(SELECT {columns} FROM {rows})"), path)
}

impl Dialect {
    pub(crate) fn snapshot_view(self, stored: &Stored, folder: &str, file: &str) -> View {
        let (name, path) = (&stored.name, format!("{}/{file}", folder.trim_end_matches('/')));
        let statement = if self == Self::Spark {
            let column = |own: &Attribute| {
                format!("{} {}", self.identifier(&own.name), self.type_name(&own.ty))
            };
            let columns: Vec<String> = stored.heading.attributes().iter().map(column).collect();
            format!(
                "CREATE OR REPLACE TEMPORARY VIEW {name} ({}) USING parquet OPTIONS (path {})",
                columns.join(", "),
                self.string(&without_wildcards(&path)),
            )
        } else {
            let columns = cast_columns(stored, Type::clone);
            format!("CREATE VIEW {name} AS SELECT {columns} FROM {}", files::parquet(&path))
        };
        View { name: name.clone(), statement }
    }
}

/// Spark reads no Parquet column of times or UUIDs.
fn in_file(ty: &Type) -> Type {
    match ty {
        Type::Time | Type::Uuid | Type::Json => Type::Text,
        Type::List(element) => Type::List(in_file(element).into()),
        other => other.clone(),
    }
}

fn cast_columns(stored: &Stored, to: fn(&Type) -> Type) -> String {
    let cast = |own: &Attribute| {
        let (name, ty) =
            (Dialect::DuckDb.identifier(&own.name), Dialect::DuckDb.type_name(&to(&own.ty)));
        format!("CAST({name} AS {ty}) AS {name}")
    };
    stored.heading.attributes().iter().map(cast).collect::<Vec<_>>().join(", ")
}

fn without_wildcards(path: &str) -> String {
    let escape = |letter: char| r"\*?[]{}".contains(letter).then_some('\\');
    path.chars().flat_map(|letter| escape(letter).into_iter().chain([letter])).collect()
}
