//! Reading another tool's table as if it were one of relata's own.

use super::{Dialect, postgres, spark};
use crate::schema::{Heading, StoredName};
use crate::value::Type;

impl Dialect {
    /// The table itself, or a subquery that gives each column its attribute's type and name.
    pub(super) fn foreign_table(self, stored: &StoredName, heading: &Heading) -> String {
        let parts = stored.schema.iter().chain([&stored.table]);
        let name = parts.map(|part| self.foreign_identifier(part)).collect::<Vec<_>>().join(".");
        if !stored.converted {
            return name;
        }
        let columns = heading.attributes().iter().map(|attribute| {
            let column = self.foreign_identifier(&attribute.name);
            let value = self.converted(&column, &attribute.ty, stored.collated);
            format!("{value} AS {}", self.identifier(&attribute.name))
        });
        format!("(SELECT {} FROM {name})", columns.collect::<Vec<_>>().join(", "))
    }

    /// Another tool's name is stored as it is, even one that relata would store under another.
    fn foreign_identifier(self, name: &str) -> String {
        match self {
            Self::Postgres => format!("\"{}\"", name.replace('"', "\"\"")),
            _ => self.identifier(name),
        }
    }

    fn converted(self, column: &str, ty: &Type, is_collated: bool) -> String {
        let cast = |value: &str| format!("CAST({value} AS {})", self.type_name(ty));
        match self {
            Self::Postgres => {
                // A slice starts at 1, wherever the array does.
                let slice = if matches!(ty, Type::List(_)) { "[:]" } else { "" };
                // Two columns that each have a collation of their own could not be compared.
                let has_collation = !postgres::collation(ty).is_empty();
                let collation = if has_collation { " COLLATE \"default\"" } else { "" };
                format!("({}){slice}{collation}", cast(column))
            }
            // A cast keeps the collation, and a list cannot be given another.
            Self::DuckDb if is_collated && ty.is_text() => {
                format!("{} COLLATE \"C\"", cast(column))
            }
            Self::DuckDb if is_collated && is_list_of_text(ty) => {
                cast(&format!("to_json({column})"))
            }
            Self::DuckDb => cast(column),
            Self::Spark => spark::read_column(column, ty),
        }
    }
}

fn is_list_of_text(ty: &Type) -> bool {
    matches!(ty, Type::List(element) if element.is_text() || is_list_of_text(element))
}
