//! What the engine says of the tables in a database.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{datajoint, postgres};
use crate::database::catalog::text;
use crate::database::session::Session;
use crate::error::Result;
use crate::schema::{Attribute, StoredName, Tier};
use crate::sql::Dialect;
use crate::value::{Name, Type, Value};

/// A table or a view, before its references are resolved.
pub(super) struct Found {
    pub(super) name: Name,
    pub(super) stored: StoredName,
    pub(super) tier: Tier,
    pub(super) master: Option<Name>,
    /// In the engine's order.
    pub(super) attributes: Vec<Attribute>,
    /// By the attribute's name.
    pub(super) comments: FxHashMap<Name, String>,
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
    let dialect = session.dialect;
    let full_name = |schema: &str, table: &str| -> Name {
        if schema == dialect.default_schema() {
            table.into()
        } else {
            format!("{schema}.{table}").into()
        }
    };
    let read_type = if dialect == Dialect::Postgres { postgres::read_type } else { read_type };
    for row in session.values(dialect.all_columns())? {
        let [schema, table, column, ty, nullable, comment] = row.as_slice() else { continue };
        let (schema, table) = (text(schema), text(table));
        let found = tables
            .entry(full_name(schema, table))
            .or_insert_with_key(|name| Found::new(name, Some(schema), table));
        let (ty, converted) = read_type(text(ty));
        found.stored.converted |= converted;
        let (name, nullable) = (text(column).into(), *nullable == Value::Bool(true));
        found.comments.insert(text(column).into(), text(comment).to_owned());
        found.attributes.push(Attribute { name, ty, nullable, in_key: false, lineage: None });
    }
    for row in session.values(dialect.all_constraints())? {
        let [schema, table, own, parents_schema, parent, theirs] = row.as_slice() else { continue };
        let Some(found) = tables.get_mut(&full_name(text(schema), text(table))) else { continue };
        match text(parent) {
            "" => found.key = names(own),
            parent => {
                let parent = full_name(text(parents_schema), parent);
                found.references.push(Reference { parent, own: names(own), theirs: names(theirs) });
            }
        }
    }
    Ok(datajoint::recognise(tables.into_values().collect()))
}

impl Found {
    pub(super) fn new(name: &Name, schema: Option<&str>, table: &str) -> Self {
        Self {
            name: name.clone(),
            stored: StoredName {
                schema: schema.map(Into::into),
                table: table.into(),
                converted: false,
            },
            tier: Tier::Manual,
            master: None,
            attributes: Vec::new(),
            comments: FxHashMap::default(),
            key: Vec::new(),
            references: Vec::new(),
        }
    }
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
