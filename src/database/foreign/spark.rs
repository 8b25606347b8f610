//! Tables in Spark's catalog. It knows no keys, so a schema file says which to look at.

use std::sync::Arc;

use super::found::Found;
use crate::database::catalog::text;
use crate::database::session::Session;
use crate::error::Result;
use crate::plan::computed;
use crate::schema::{Schema, Table};
use crate::sql::Dialect;
use crate::value::Type;

pub(super) fn tables(session: &mut Session, definitions: &str) -> Result<Vec<Found>> {
    let schema = Schema::parse_with_unchecked_views(definitions)?;
    schema.tables().map(|table| find(session, &schema, table)).collect()
}

fn find(session: &mut Session, schema: &Schema, table: &Table) -> Result<Found> {
    let mut root = table;
    while let Some(master) = &root.master {
        root = schema.shared(master);
    }
    let namespace = root.name.rsplit_once('.').map(|(namespace, _)| namespace);
    // A name in Spark's catalog cannot hold a dot.
    let own = table.name[namespace.map_or(0, |name| name.len() + 1)..].replace('.', "__");
    let mut found = Found::new(&table.name, namespace, &own);
    for row in session.values(&session.dialect.columns_of(&found.stored))? {
        let [column, ty, ..] = row.as_slice() else { continue };
        let mut described = table.heading.attributes().iter();
        let described = described.find(|own| own.name.eq_ignore_ascii_case(text(column)));
        let (ty, converted) = read_type(text(ty));
        found.stored.converted |= converted;
        found.attributes.push(match described {
            Some(own) if is_kept_as(&own.ty, &ty) => own.clone(),
            Some(own) => computed(own.name.clone(), ty, true),
            None => computed(text(column), ty, true),
        });
    }
    Ok(found)
}

/// Whether a column of the type `stored` is how Spark holds a `described`. Times and UUIDs would
/// have to be spelt in one way, which nothing vouches for.
fn is_kept_as(described: &Type, stored: &Type) -> bool {
    match (described, stored) {
        (Type::Time | Type::Uuid, _) => false,
        (Type::List(described), Type::List(stored)) => is_kept_as(described, stored),
        _ => Dialect::Spark.type_name(described) == Dialect::Spark.type_name(stored),
    }
}

/// relata's type for one of Spark's, and whether the column must be cast to behave as that.
fn read_type(name: &str) -> (Type, bool) {
    if let Some(element) = name.strip_prefix("array<").and_then(|rest| rest.strip_suffix('>')) {
        let (element, converted) = read_type(element);
        return (Type::List(Arc::new(element)), converted);
    }
    let same = match name {
        "tinyint" => Type::Int8,
        "smallint" => Type::Int16,
        "int" => Type::Int32,
        "bigint" => Type::Int64,
        "float" => Type::Float32,
        "double" => Type::Float64,
        "boolean" => Type::Bool,
        "string" => Type::Text,
        "date" => Type::Date,
        "timestamp_ntz" => Type::DateTime,
        "binary" => Type::Bytes,
        "timestamp" => return (Type::DateTime, true),
        "variant" => return (Type::Json, true),
        _ if name.starts_with("decimal(") => {
            return Type::parse(name).map_or((Type::Text, true), |ty| (ty, false));
        }
        // A string with a collation is among these: it must compare by code point.
        _ => return (Type::Text, true),
    };
    (same, false)
}
