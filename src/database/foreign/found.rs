//! What the engine says of the tables in a database.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::database::catalog::text;
use crate::database::session::Session;
use crate::error::Result;
use crate::schema::{Attribute, StoredName, Tier};
use crate::sql::store::{COLUMNS, CONSTRAINTS};
use crate::value::{Name, Type, Value};

/// The SQL schema whose tables go by their bare names.
const DEFAULT_SCHEMA: &str = "main";

/// A table or a view, before its references are resolved.
pub(super) struct Found {
    pub(super) name: Name,
    pub(super) stored: StoredName,
    pub(super) tier: Tier,
    pub(super) master: Option<Name>,
    /// In the engine's order.
    pub(super) attributes: Vec<Attribute>,
    /// Empty if it has no primary key.
    pub(super) key: Vec<Name>,
    pub(super) references: Vec<Reference>,
}

pub(super) struct Reference {
    pub(super) parent: Name,
    pub(super) own: Vec<Name>,
    /// The parent's column for each of `own`.
    pub(super) theirs: Vec<Name>,
}

pub(super) fn tables(session: &mut Session) -> Result<Vec<Found>> {
    let mut tables: BTreeMap<Name, Found> = BTreeMap::new();
    for row in session.values(COLUMNS)? {
        let [schema, table, column, ty, nullable] = row.as_slice() else { continue };
        let (schema, table) = (text(schema), text(table));
        let found = tables.entry(full_name(schema, table)).or_insert_with(|| new(schema, table));
        let (ty, converted) = read_type(text(ty));
        found.stored.converted |= converted;
        let (name, nullable) = (text(column).into(), *nullable == Value::Bool(true));
        found.attributes.push(Attribute { name, ty, nullable, in_key: false, lineage: None });
    }
    for row in session.values(CONSTRAINTS)? {
        let [schema, table, own, parent, theirs] = row.as_slice() else { continue };
        let Some(found) = tables.get_mut(&full_name(text(schema), text(table))) else { continue };
        match text(parent) {
            "" => found.key = names(own),
            parent => {
                let parent = full_name(text(schema), parent);
                found.references.push(Reference { parent, own: names(own), theirs: names(theirs) });
            }
        }
    }
    Ok(tables.into_values().collect())
}

fn new(schema: &str, table: &str) -> Found {
    Found {
        name: full_name(schema, table),
        stored: StoredName { schema: Some(schema.into()), table: table.into(), converted: false },
        tier: Tier::Manual,
        master: None,
        attributes: Vec::new(),
        key: Vec::new(),
        references: Vec::new(),
    }
}

fn full_name(schema: &str, table: &str) -> Name {
    if schema == DEFAULT_SCHEMA { table.into() } else { format!("{schema}.{table}").into() }
}

fn names(list: &Value) -> Vec<Name> {
    match list {
        Value::List(names) => names.iter().map(|name| text(name).into()).collect(),
        _ => Vec::new(),
    }
}

/// relata's type for one of DuckDB's, and whether the column must be cast to behave as that.
fn read_type(name: &str) -> (Type, bool) {
    if let Some((element, size)) = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')) {
        let (element, converted) = read_type(element);
        return (Type::List(Arc::new(element)), converted || !size.is_empty());
    }
    if let Some(ty) = same_type(name) {
        return (ty, false);
    }
    let nearest = match name.split('(').next().unwrap_or_default() {
        "HUGEINT" | "UHUGEINT" => Type::Decimal(38, 0),
        "TIMESTAMP WITH TIME ZONE" | "TIMESTAMP_S" | "TIMESTAMP_MS" | "TIMESTAMP_NS" => {
            Type::DateTime
        }
        "STRUCT" | "MAP" | "UNION" | "VARIANT" => Type::Json,
        // An enum is among these: it must compare by code point, not in the order of its members.
        _ => Type::Text,
    };
    (nearest, true)
}

fn same_type(name: &str) -> Option<Type> {
    Some(match name {
        "TINYINT" => Type::Int8,
        "SMALLINT" => Type::Int16,
        "INTEGER" => Type::Int32,
        "BIGINT" => Type::Int64,
        "UTINYINT" => Type::UInt8,
        "USMALLINT" => Type::UInt16,
        "UINTEGER" => Type::UInt32,
        "UBIGINT" => Type::UInt64,
        "FLOAT" => Type::Float32,
        "DOUBLE" => Type::Float64,
        "BOOLEAN" => Type::Bool,
        "VARCHAR" => Type::Text,
        "DATE" => Type::Date,
        "TIME" => Type::Time,
        "TIMESTAMP" => Type::DateTime,
        "UUID" => Type::Uuid,
        "JSON" => Type::Json,
        "BLOB" => Type::Bytes,
        _ if name.starts_with("DECIMAL(") => return Type::parse(name).ok(),
        _ => return None,
    })
}
